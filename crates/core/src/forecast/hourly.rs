//! Runs a method that thinks in whole days of hourly means on slots of any length.

use serde::{Deserialize, Serialize};

use super::{Fallback, Model};
use crate::stats::mean;
use crate::time::{Grid, LocalSlot};

const DAYS_KEPT: usize = 28;
const DAYS_NEEDED: usize = 2;
/// The hours worked out in advance, which is enough for most forecasts until the next hour ends.
const HOURS_READY: usize = 2;

/// Continues a day from its hours so far. With slots longer than an hour, an hour is a slot.
pub(super) trait DayModel: Default {
    /// Called after each hour that had readings or changed `days`, which are all of one length.
    fn learn(&mut self, days: &[Vec<f64>], new_day: bool);

    /// The `hours` hours after `today`, which all lie within the day.
    fn continue_day(&self, days: &[Vec<f64>], today: &[f64], hours: usize) -> Vec<f64>;
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Hourly<M> {
    model: M,
    slots_per_day: usize,
    days: Vec<Vec<f64>>,
    /// The hours of today that have ended. One without readings repeats the hour before it.
    today: Vec<f64>,
    hours_read: usize,
    this_hour: Vec<f64>,
    last_hour: Option<f64>,
    /// The expected means of this hour and those after it.
    ready: Vec<f64>,
    next_position: usize,
    last_reading: Option<f64>,
}

impl<M: DayModel> Hourly<M> {
    pub(super) fn new(grid: Grid) -> Self {
        Self { slots_per_day: grid.slots_per_day(), ..Self::default() }
    }

    fn hours_per_day(&self) -> usize {
        self.slots_per_day.min(24)
    }

    fn hour_of(&self, position: usize) -> usize {
        position * self.hours_per_day() / self.slots_per_day
    }

    fn end_hour(&mut self, hour: usize) {
        let read = mean(self.this_hour.drain(..));
        self.last_hour = read.or(self.last_hour);
        let Some(value) = self.last_hour else { return };
        self.today.resize(hour, value);
        self.today.push(value);
        self.hours_read += usize::from(read.is_some());
        let mut new_day = false;
        if self.today.len() >= self.hours_per_day() {
            let day = std::mem::take(&mut self.today);
            // A service that is metered only in office hours still has days.
            new_day = 3 * std::mem::take(&mut self.hours_read) >= day.len();
            if new_day {
                self.days.drain(..self.days.len().saturating_sub(DAYS_KEPT - 1));
                self.days.push(day);
            }
        }
        if !self.days.is_empty() {
            if read.is_some() || new_day {
                self.model.learn(&self.days, new_day);
            }
            self.ready = self.outlook(HOURS_READY);
        }
    }

    fn outlook(&self, hours: usize) -> Vec<f64> {
        let mut outlook = Vec::with_capacity(hours);
        let mut so_far = self.today.as_slice();
        while outlook.len() < hours {
            let wanted = (hours - outlook.len()).min(self.hours_per_day() - so_far.len());
            outlook.extend(self.model.continue_day(&self.days, so_far, wanted));
            so_far = &[];
        }
        outlook
    }
}

impl<M: DayModel> Model for Hourly<M> {
    fn observe(&mut self, slot: LocalSlot, reading: Option<f64>) {
        let position = slot.position % self.slots_per_day;
        self.this_hour.extend(reading);
        self.last_reading = reading;
        self.next_position = (position + 1) % self.slots_per_day;
        if self.hour_of(position + 1) != self.hour_of(position) {
            self.end_hour(self.hour_of(position));
        }
    }

    /// A line through the middles of the hours, shifted to meet the last reading. The shift fades
    /// by a factor of e each hour.
    fn predict(&self, slots: usize) -> Result<Vec<f64>, Fallback> {
        let last_hour = self.last_hour.filter(|_| self.days.len() >= DAYS_NEEDED);
        let mut means = vec![last_hour.ok_or(Fallback::NeedsDays(DAYS_NEEDED))?];
        // Time is counted in hours from the middle of the hour that ended last.
        let slot = self.hours_per_day() as f64 / self.slots_per_day as f64;
        let start = self.hour_of(self.next_position) as f64 - 0.5;
        let now = ((self.next_position as f64 - 0.5) * slot - start).max(0.0);
        let hours = (now + slots as f64 * slot).ceil() as usize;
        means.extend(if hours <= self.ready.len() {
            self.ready.clone()
        } else {
            self.outlook(hours)
        });

        let line = |time: f64| {
            let (before, after) = (means[time as usize], means[time.ceil() as usize]);
            before + time.fract() * (after - before)
        };
        let shift = self.last_reading.map_or(0.0, |reading| reading - line(now));
        let aheads = (1..=slots).map(|ahead| ahead as f64 * slot);
        Ok(aheads.map(|ahead| line(now + ahead) + shift * (-ahead).exp()).collect())
    }
}
