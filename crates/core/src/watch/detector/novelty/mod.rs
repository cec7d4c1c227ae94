//! The default detector: a reading is unusual when nothing like it was seen in the last weeks.
//!
//! It assumes no distribution. A metric that spikes every night has its spikes among what was
//! seen, and a smooth one is held to its own narrow range.

mod extremes;
mod mean;
mod profile;
mod seen;
mod tracker;
mod views;

use std::time::Duration;

use serde::{Deserialize, Serialize};

use self::tracker::Tracker;
use super::{Finding, readings};
use crate::time::{Grid, LocalSlot};

/// The days for which a value is remembered.
const MEMORY_DAYS: usize = 21;
/// A metric leans with an unusual one from this many standard deviations,
const LEANING: f64 = 3.0;
/// if that is also this share of the other's.
const LEANING_SHARE: f64 = 0.25;

/// How many readings make up the detector's spans of time.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
struct TimeScales {
    /// The readings in five minutes, from one to five.
    beat: usize,
    /// The readings in a day of memory. Long slots get longer days, to have enough to go by.
    day: usize,
    /// The readings before the whole daily cycle has been seen.
    first_day: usize,
}

impl TimeScales {
    fn of(grid: Grid) -> Self {
        let slots = grid.slots_per_day();
        let beat = grid.slots_in(Duration::from_mins(5)).min(5);
        Self { beat, day: slots.max(288), first_day: slots.max(48) }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(in crate::watch) struct Novelty(Vec<Tracker>);

impl Novelty {
    pub(super) fn new(metrics: usize, grid: Grid) -> Self {
        Self(vec![Tracker::new(grid); metrics])
    }

    /// A row is unusual when the root mean square of its metrics' novelty is above one. So one
    /// metric among many must be far out, while several together need not be.
    pub(super) fn observe(&mut self, local: LocalSlot, values: &[Option<f64>]) -> Vec<Finding> {
        let verdicts: Vec<_> = readings(&mut self.0, values)
            .map(|(metric, tracker, value)| (metric, value, tracker.observe(local, value)))
            .collect();
        let squares: f64 = verdicts.iter().map(|(.., verdict)| verdict.novelty.powi(2)).sum();
        if squares <= verdicts.len() as f64 {
            return Vec::new();
        }
        let novel = verdicts.iter().filter(|(.., verdict)| verdict.novelty > 1.0);
        let farthest = novel.fold(0.0, |far, (.., verdict)| verdict.deviations.max(far));
        let leaning = LEANING.max(LEANING_SHARE * farthest);
        let findings = verdicts.into_iter().filter_map(|(metric, value, verdict)| {
            let (expected, score, firm) =
                (verdict.expected, verdict.novelty, verdict.novelty > 1.0);
            let finding = Finding { metric, value, expected, score, firm };
            (firm || verdict.deviations > leaning).then_some(finding)
        });
        findings.collect()
    }

    pub(super) fn forget_latest(&mut self) {
        self.0.iter_mut().for_each(Tracker::forget_latest);
    }
}
