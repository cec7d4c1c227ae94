//! An unbroken run of slots that miss the objective, and the test of whether load is its cause.
//!
//! A slow database and a heavier release look alike at first. So the load is lowered in two steps.
//! If the quality is then hardly better, no size would help, and nothing more is tried.

use serde::{Deserialize, Serialize};

use super::curve::Sample;

/// One slot alone may be noise.
pub(super) const CONFIRMED_BY: usize = 2;
/// Each step leaves this share of the load.
const STEP: f32 = 0.75;
/// The test is judged at this share of the load that it began with, which two steps reach.
const JUDGED_AT: f32 = 0.6;
/// Less load has helped if the quality is now this share of what it was.
const HELPED: f32 = 0.5;
/// A longer breach keeps only its first samples.
const KEPT: usize = 288;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Breach {
    pub(super) samples: Vec<Sample>,
    /// The index of the sample with which the present test began.
    tested_from: usize,
    /// Whether less load did not help.
    pub(super) has_other_cause: bool,
}

impl Breach {
    pub(super) fn add(&mut self, sample: Sample) {
        if self.has_other_cause || self.samples.len() == KEPT {
            return;
        }
        self.samples.push(sample);
        let tested = &self.samples[self.tested_from..];
        let (relieved, loaded): (Vec<Sample>, Vec<Sample>) =
            tested.iter().partition(|one| one.load <= JUDGED_AT * tested[0].load);
        let Some((now, before)) = Sample::median(&relieved).zip(Sample::median(&loaded)) else {
            return;
        };
        if now.quality <= HELPED * before.quality {
            self.tested_from = self.samples.len() - 1;
        } else {
            self.has_other_cause = relieved.len() >= CONFIRMED_BY;
        }
    }

    /// The load to try next, while the test goes on. `earlier` is the highest load that broke the
    /// objective lately: an objective that breaks on and off gets one test, and not one each time.
    pub(super) fn load_to_try(&self, earlier: f32) -> Option<f32> {
        let is_on = self.samples.len() >= CONFIRMED_BY && !self.has_other_cause;
        let (first, last) = (self.samples.get(self.tested_from)?, self.samples.last()?);
        let start = if self.tested_from == 0 { first.load.max(earlier) } else { first.load };
        is_on.then(|| (STEP * last.load).max(STEP * STEP * start))
    }
}
