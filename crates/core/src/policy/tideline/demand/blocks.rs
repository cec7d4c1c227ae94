//! The hours ahead, cut into blocks of growing length, each with its own correction of the
//! expected day.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::rough_forecast::{INPUTS, RoughForecast};
use crate::Settings;
use crate::policy::tideline::regression::Regression;
use crate::time::Slot;

/// The blocks after the boot reach over the time for this many changes.
const REACH_IN_CHANGES: f32 = 5.0;
/// The least and the most that they reach, in days.
const LEAST_REACH: f32 = 0.2;
const MOST_REACH: f32 = 0.6;
/// The most blocks that this reach is cut into.
const LATER_BLOCKS: u8 = 14;
/// A block keeps up to so many examples in the time of its own length.
const EXAMPLES_PER_LENGTH: f64 = 2.0;
/// A correction remembers as many examples as its length goes into so many days, or else the least.
const DAYS_REMEMBERED: f32 = 28.0;
const LEAST_EXAMPLES_REMEMBERED: f32 = 500.0;
/// How firmly a correction is held at zero.
const CAUTION: f32 = 15.0;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Block {
    /// How many slots ahead it starts.
    pub(crate) start: usize,
    pub(crate) slots: usize,
    correction: Regression,
    /// Forecasts until their slot is read, each with the size of error to expect.
    waiting: VecDeque<(Slot, RoughForecast, f32)>,
}

impl Block {
    /// Single slots where an order takes effect, which is after the `lag` for shrinking and a
    /// boot later for growth, and longer blocks from there on.
    pub(crate) fn all(settings: &Settings, lag: usize) -> Vec<Self> {
        let boot = settings.boot_slots();
        let per_day = settings.clock.grid.slots_per_day() as f32;
        let days =
            (REACH_IN_CHANGES / settings.changes_per_day as f32).clamp(LEAST_REACH, MOST_REACH);
        let reach = (days * per_day).max(2.0);
        let later = (0..=LATER_BLOCKS).map(|n| {
            let start = reach.powf(f32::from(n) / f32::from(LATER_BLOCKS)) as usize;
            boot + start.max(n.into()).min(reach as usize)
        });
        let ahead = [0, boot.min(1), boot].into_iter().chain(later);
        let mut starts: Vec<usize> =
            [0].into_iter().chain(ahead.map(|start| lag + start)).collect();
        starts.dedup();
        let block = |pair: &[usize]| {
            let (start, slots) = (pair[0], pair[1] - pair[0]);
            let memory = (DAYS_REMEMBERED * per_day / slots as f32).max(LEAST_EXAMPLES_REMEMBERED);
            let correction = Regression::new(INPUTS, memory, CAUTION);
            Self { start, slots, correction, waiting: VecDeque::new() }
        };
        starts.windows(2).map(block).collect()
    }

    /// Takes over the correction of a block that lay a little nearer or further.
    pub(crate) fn inherit(&mut self, other: Self) {
        self.correction = other.correction;
    }

    /// How many slots ahead the slot is that stands for the whole block.
    pub(crate) fn middle(&self) -> usize {
        self.start + self.slots / 2
    }

    /// The forecast, kept to the levels that can be.
    pub(crate) fn level(&self, rough: &RoughForecast) -> f32 {
        let corrected = self.corrected(rough);
        if corrected > 0.0 { corrected.min(1e4) } else { 0.0 }
    }

    fn corrected(&self, rough: &RoughForecast) -> f32 {
        rough.level + self.correction.predict(&rough.inputs)
    }

    /// Keeps a forecast made at the start of `now` until its slot has been read. A long block
    /// keeps few, as those of neighbouring slots say much the same. Multiples of the golden ratio
    /// pick them, since every twelfth slot would always miss an hourly job, or always meet it.
    pub(crate) fn remember(&mut self, now: Slot, rough: RoughForecast, scale: f32) {
        let draw = (now.0 as f64 * std::f64::consts::GOLDEN_RATIO).rem_euclid(1.0);
        if draw * (self.slots.max(self.start / 16) as f64) < EXAMPLES_PER_LENGTH {
            // Doubling the room would waste much in a region.
            self.waiting.reserve_exact(1);
            self.waiting.push_back((now + self.middle(), rough, scale));
        }
    }

    pub(crate) fn learn(&mut self, slot: Slot, level: Option<f32>) {
        if let Some((_, rough, scale)) = self.waiting.pop_front_if(|(due, ..)| *due <= slot)
            && let Some(level) = level
        {
            // A wild reading counts for less, so that it does not spoil weeks of forecasts.
            let error = (level - self.corrected(&rough)).abs();
            let weight = 1.0 / (scale * scale.max(error / 6.0));
            self.correction.learn(&rough.inputs, level - rough.level, weight);
        }
    }
}
