//! What a change of size is taken to cost, moved so that the budget is met on average.

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use crate::Settings;
use crate::policy::Situation;
use crate::time::LocalSlot;

/// The share of the budget that is aimed at, so that chance does not carry the average past it.
const AIM: f32 = 0.95;
/// The least and the most debt, in days of the budget.
const LEAST_DEBT: f32 = -0.7;
const MOST_DEBT: f32 = 4.0;
/// How far a day with a day's debt moves the base, and the base's bounds.
const DRIFT: f32 = 0.25;
const LEAST_BASE: f32 = -2.5;
const MOST_BASE: f32 = 5.0;
/// The usual size is a mean over this many days.
const SIZE_DAYS: f32 = 5.0;
/// However many changes are left, turning back must gain this share of what a day costs. A smaller
/// gain is most likely the forecast's own noise.
const LEAST_GAIN: f32 = 0.002;
/// A change made without a reading cannot be undone until one comes, so it costs more.
const BLIND: f32 = 5.0;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Price {
    /// Changes made beyond those earned, in days of the budget.
    debt: f32,
    /// The logarithm of the price when there is no debt, relative to the usual.
    base: f32,
    /// History from before any decision earns nothing.
    is_running: bool,
    today: Option<Date>,
    /// The share of today whose changes have been earned.
    earned: f32,
    /// The usual size.
    size: f32,
    /// The size at the last decision, and the one that it had followed.
    course: (u32, u32),
}

impl Price {
    pub(crate) fn note_change(&mut self, settings: &Settings) {
        self.is_running = true;
        self.debt = (self.debt + 1.0 / settings.changes_per_day as f32).min(MOST_DEBT);
    }

    fn earn(&mut self, days: f32) {
        self.debt = (self.debt - AIM * days).max(LEAST_DEBT);
        self.base = (self.base + days * self.debt * DRIFT).clamp(LEAST_BASE, MOST_BASE);
    }

    /// Lets time pass until `now`, from the first change or decision on. A day without readings
    /// earns nothing.
    pub(crate) fn pass(&mut self, now: LocalSlot, has_reading: bool, settings: &Settings) {
        let time = now.position as f32 / settings.clock.grid.slots_per_day() as f32;
        match self.today {
            _ if !self.is_running || self.today > Some(now.date) => return,
            None => self.earned = time,
            Some(before) if before != now.date => {
                if self.earned > 0.0 {
                    self.earn(1.0 - self.earned);
                }
                self.earned = 0.0;
            }
            Some(_) => {}
        }
        self.today = Some(now.date);
        if has_reading && time > self.earned {
            self.earn(time - self.earned);
            self.earned = time;
        }
    }

    /// The price in instance-slots.
    pub(crate) fn at(&mut self, situation: &Situation<'_>, has_reading: bool, demand: f32) -> f32 {
        let Situation { settings, now, size, changes_left, .. } = *situation;
        self.is_running = true;
        if size != self.course.0 {
            self.course = (size, self.course.0);
        }
        self.pass(now, has_reading, settings);
        let per_day = settings.clock.grid.slots_per_day() as f32;
        let time = now.position as f32 / per_day;
        if self.size == 0.0 {
            self.size = demand;
        }
        self.size += (demand - self.size) / per_day / SIZE_DAYS;
        let budget = settings.changes_per_day as f32;
        // Above 1 when the changes left would not last the day.
        let scarcity =
            ((budget * (1.0 - time) + 1.0) / (changes_left.max(0) as f32 + 1.0)).max(1.0);
        // Following a swing in n steps wastes about 1/n of it, so one more step saves about 1/n².
        let usual = 0.6 * (self.size + 1.0) * per_day / (budget * budget);
        let blind = if has_reading { 1.0 } else { BLIND };
        let debt = self.debt * 0.7 + self.debt.max(0.0).powi(2);
        usual * (self.base + debt).exp() * scarcity * scarcity * blind
    }

    /// The least price of going on to `size`, if that undoes the last change.
    pub(crate) fn of_turning_back(&self, size: u32, settings: &Settings) -> Option<f32> {
        let (present, before) = self.course;
        let turns = size != present && size.cmp(&present) == before.cmp(&present);
        turns.then(|| LEAST_GAIN * (self.size + 1.0) * settings.clock.grid.slots_per_day() as f32)
    }
}
