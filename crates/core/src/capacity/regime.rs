//! The samples from a time in which requests cost the same, and the capacity that they show.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::CapacityEstimate;
use super::curve::{Curve, Sample};

/// Two weeks of five-minute slots. A capacity that has risen is found once its old limit is forgotten.
const KEPT: usize = 4032;
/// The curve is fitted again once this share of the samples is new, or at most so many.
const REFIT: (usize, usize) = (16, 12);
/// Luck does not explain so many samples.
const MANY: usize = 48;
/// At the limit, the objective is broken half of the time, so the capacity is this share of it.
const BELOW_LIMIT: f32 = 0.96;
/// How much more load than was seen is tried, while the quality is this far from its limit. With
/// less room, the step is smaller in proportion.
const STEP: f32 = 0.1;
const FULL_ROOM: f32 = 0.4;
/// Noise takes a quality no more than so many deviations above the usual one.
const BEYOND_NOISE: f32 = 2.5;
/// A quality counts as usual up to one deviation and this share of the limit above it.
const SLACK: f32 = 0.05;
/// A shift is looked for in so many samples. It takes so many more of them that are worse, by this
/// factor, than that are not.
const SHIFT_WITHIN: usize = 576;
const SHIFT_SHOWN_BY: i32 = 24;
const WORSE: f32 = 1.1;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Regime {
    pub(super) samples: VecDeque<Sample>,
    pub(super) curve: Curve,
    unfitted: usize,
    /// The capacity to use until the samples show a higher or a lower one.
    pub(super) initial: Option<f32>,
}

impl Regime {
    pub(super) fn new(initial: Option<f32>) -> Self {
        Self { samples: VecDeque::new(), curve: Curve::default(), unfitted: 0, initial }
    }

    pub(super) fn add(&mut self, samples: impl IntoIterator<Item = Sample>) {
        let mut is_urgent = false;
        for sample in samples {
            self.samples.push_back(sample);
            self.unfitted += 1;
            is_urgent |= !sample.is_met();
        }
        self.samples.drain(..self.samples.len().saturating_sub(KEPT));
        if is_urgent {
            self.forget_before_shift();
        }
        if is_urgent || self.unfitted >= (self.samples.len() / REFIT.0).min(REFIT.1) {
            (self.curve, self.unfitted) = (Curve::fit(self.samples.clone().into()), 0);
            self.remember_capacity();
        }
    }

    /// What many samples have shown must not be undone when they are forgotten.
    fn remember_capacity(&mut self) {
        let Some((found, capacity)) = self.estimate().zip(self.capacity()) else { return };
        let seen = found.per_instance as f32;
        if found.is_lower_bound {
            self.initial = Some(self.initial.unwrap_or(0.0).max(seen));
        } else if self.samples.iter().filter(|one| one.load <= seen).count() >= MANY {
            self.initial = self.initial.map(|initial| initial.min(capacity));
        }
    }

    /// Whether there are many samples, and they show no load that clearly meets the objective.
    pub(super) fn is_inconclusive(&self) -> bool {
        self.samples.len() >= MANY && self.estimate().is_none()
    }

    /// Finds a change that no single breach shows, by a cumulative sum from the newest sample back:
    /// since then, most samples have been worse than their load used to give.
    fn forget_before_shift(&mut self) {
        let older = self.samples.len().saturating_sub(SHIFT_WITHIN);
        let before = Curve::fit(self.samples.range(..older).copied().collect());
        let (mut sum, mut highest, mut start) = (0, SHIFT_SHOWN_BY, 0);
        for (at, sample) in self.samples.iter().enumerate().skip(older).rev() {
            // An incident breaks the objective for many slots in a row, and is no shift.
            let Some(usual) = before.usual(sample.load).filter(|_| sample.is_met()) else {
                continue;
            };
            sum += if sample.quality > WORSE * usual { 1 } else { -1 };
            if sum > highest {
                (highest, start) = (sum, at);
            }
        }
        self.samples.drain(..start);
    }

    /// No more than has been seen.
    pub(super) fn estimate(&self) -> Option<CapacityEstimate> {
        let (seen, limit) = (self.curve.last_met()?.load, self.curve.limit());
        let per_instance = limit.map_or(seen, |limit| seen.min(BELOW_LIMIT * limit)).into();
        Some(CapacityEstimate { per_instance, is_lower_bound: limit.is_none() })
    }

    /// The capacity to size by, which tries a little more than was seen.
    pub(super) fn capacity(&self) -> Option<f32> {
        let Some(seen) = self.curve.last_met() else { return self.initial };
        let room = ((1.0 - seen.quality) / FULL_ROOM).min(1.0);
        let tried = (seen.load * (1.0 + STEP * room)).max(self.initial.unwrap_or(0.0));
        Some(self.curve.limit().map_or(tried, |limit| tried.min(BELOW_LIMIT * limit)))
    }

    /// Whether a sample breaks the objective at a load that usually meets it, by more than noise.
    pub(super) fn is_unexpected(&self, sample: Sample) -> bool {
        let usual = self.curve.usual(sample.load).filter(|&usual| usual <= self.curve.highest_met);
        usual.is_some_and(|usual| {
            sample.quality > usual * (BEYOND_NOISE * self.curve.noise).exp() + SLACK
        })
    }

    /// Whether a sample is about as good as its load used to give.
    pub(super) fn is_usual(&self, sample: Sample) -> bool {
        let usual = self.curve.usual(sample.load);
        sample.is_met()
            && usual.is_none_or(|usual| sample.quality <= usual * self.curve.noise.exp() + SLACK)
    }
}
