//! The penalty that would have served a chosen share of the last weeks' demand.
//!
//! Every slot is scored for a ladder of penalties at once. So the right one can be read off, with
//! no slow search, and history alone gives it back after a restart.

use std::collections::VecDeque;

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::risk::{Tail, UncertainLevel};
use crate::time::{LocalSlot, Slot};
use crate::{Settings, Share, Unmet};

/// The penalties are the lowest, doubled again and again.
const RUNGS: usize = 15;
const LOWEST_PENALTY: f32 = 1.5;
/// Until errors are known, a slot that falls short is taken to lack this share of its demand.
const ASSUMED_LACK: f32 = 0.05;
/// Shortfalls are rare, so what the error model expected counts for this share of a slot's score.
const FORETOLD: f32 = 0.3;
/// The days that are judged. Those of the first week, when little is known, give way to later ones.
const FEWEST_DAYS: usize = 3;
const MOST_DAYS: usize = 28;
/// The share of the allowance that is aimed at, so that chance less often carries it past.
const AIM: f32 = 0.9;
/// No day counts for more than this share of what all the days may leave unserved.
const WORST_DAY: f32 = 0.5;

/// Sums of a day's demand, in units.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Day {
    date: Date,
    demand: f32,
    above_maximum: f32,
    /// What each penalty would have left unserved below the maximum.
    unserved: [f32; RUNGS],
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct ServedTarget {
    /// The share of the demand that may go unserved.
    allowed: f32,
    penalty: f32,
    /// The newest first.
    days: VecDeque<Day>,
    days_seen: usize,
    /// The sizes proposed since a boot before the last reading.
    proposed: VecDeque<(Slot, u32)>,
}

fn penalty_at(rung: f32) -> f32 {
    LOWEST_PENALTY * rung.exp2()
}

impl ServedTarget {
    pub(super) fn new(served: Share) -> Self {
        let allowed = (1.0 - served.0) as f32;
        let penalty = (ASSUMED_LACK / allowed).max(LOWEST_PENALTY);
        Self { allowed, penalty, days: VecDeque::new(), days_seen: 0, proposed: VecDeque::new() }
    }

    pub(super) fn penalty(&self) -> f64 {
        self.penalty.into()
    }

    pub(super) fn note_proposal(&mut self, now: Slot, size: u32) {
        self.proposed.pop_back_if(|&mut (slot, _)| slot == now);
        self.proposed.push_back((now, size));
    }

    /// Takes in a slot's `demand`, in units, and the forecast by which it was sized.
    pub(super) fn learn(
        &mut self,
        settings: &Settings,
        at: LocalSlot,
        (forecast, tail): (UncertainLevel, &Tail),
        demand: f32,
    ) {
        self.proposed.retain(|&(slot, _)| slot >= at.slot - settings.boot_slots());
        let ordered = self.proposed.iter().take_while(|&&(slot, _)| slot <= at.slot);
        let ideal = |penalty: f32| forecast.demand(tail.exceeded(1.0 / penalty));
        // Whole sizes and few changes put a size off the ideal, by much the same at any penalty.
        let serving = ordered.map(|&(_, size)| size).min();
        let offset = serving.map_or(0.5, |serving| settings.units(serving) - ideal(self.penalty));
        let [minimum, maximum] =
            [settings.least_size(), settings.bounded(u32::MAX)].map(|size| settings.units(size));

        if self.days.front().is_none_or(|day| day.date < at.date) {
            self.days_seen += 1;
            self.days.truncate(self.days_seen.saturating_sub(7).clamp(FEWEST_DAYS, MOST_DAYS) - 1);
            let unserved = [0.0; RUNGS];
            self.days.push_front(Day { date: at.date, demand: 0.0, above_maximum: 0.0, unserved });
        }
        let today = &mut self.days[0];
        today.demand += demand;
        today.above_maximum += (demand - maximum).max(0.0);
        let foretold = tail.shortfall(forecast);
        for (rung, unserved) in today.unserved.iter_mut().enumerate() {
            let size = (ideal(penalty_at(rung as f32)) + offset).max(minimum).min(maximum);
            let expected = (foretold(size.sqrt()) - foretold(maximum.sqrt())).max(0.0);
            *unserved +=
                (1.0 - FORETOLD) * (demand.min(maximum) - size).max(0.0) + FORETOLD * expected;
        }
        if self.days.len() >= FEWEST_DAYS {
            self.penalty = self.enough();
        }
    }

    /// The demand that all the days may leave unserved.
    fn allowance(&self) -> f32 {
        self.allowed * self.days.iter().map(|day| day.demand).sum::<f32>()
    }

    fn unserved(&self, rung: usize, allowance: f32) -> f32 {
        self.days.iter().map(|day| day.unserved[rung].min(WORST_DAY * allowance)).sum()
    }

    /// The least penalty that keeps within the allowance, or else the highest.
    fn enough(&self) -> f32 {
        let allowance = AIM * self.allowance();
        let mut below = None;
        for rung in 0..RUNGS {
            let unserved = self.unserved(rung, allowance);
            if unserved <= allowance {
                let back = below.map_or(0.0, |below| (allowance - unserved) / (below - unserved));
                return penalty_at(rung as f32 - back);
            }
            below = Some(unserved);
        }
        penalty_at((RUNGS - 1) as f32)
    }

    /// What no penalty could have fixed.
    pub(super) fn unmet(&self) -> Option<Unmet> {
        let allowance = Some(self.allowance()).filter(|_| self.days.len() >= FEWEST_DAYS)?;
        if self.days.iter().map(|day| day.above_maximum).sum::<f32>() > allowance {
            Some(Unmet::Maximum)
        } else {
            (self.unserved(RUNGS - 1, allowance) > allowance).then_some(Unmet::Surges)
        }
    }
}
