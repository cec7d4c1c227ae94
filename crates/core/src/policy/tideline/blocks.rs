//! The hours ahead, cut into blocks of growing length, each with its own correction of the
//! expected day.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::present::{INPUTS, Question};
use super::regression::Regression;
use crate::Settings;
use crate::time::Slot;

/// The blocks after the boot reach over the time for this many changes, within these days.
const REACH: (f32, [f32; 2]) = (5.0, [0.2, 0.6]);
const LATER_BLOCKS: u8 = 14;
const DAYS_REMEMBERED: f32 = 42.0;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Block {
    /// How many slots ahead it starts.
    pub(super) start: usize,
    pub(super) slots: usize,
    correction: Regression,
    /// Questions until their slot is read, each with the size of error to expect.
    waiting: VecDeque<(Slot, Question, f32)>,
}

impl Block {
    /// Single slots where an order takes effect, which is now for shrinking and after the boot
    /// for growth, and longer blocks from there on.
    pub(super) fn all(settings: &Settings) -> Vec<Self> {
        let boot = settings.boot_slots();
        let per_day = settings.clock.grid.slots_per_day() as f32;
        let days = (REACH.0 / settings.changes_per_day as f32).clamp(REACH.1[0], REACH.1[1]);
        let reach = (days * per_day).max(2.0);
        let later = (0..=LATER_BLOCKS).map(|n| {
            let start = reach.powf(f32::from(n) / f32::from(LATER_BLOCKS)) as usize;
            boot + start.max(n.into()).min(reach as usize)
        });
        let mut starts: Vec<usize> = [0, boot.min(1), boot].into_iter().chain(later).collect();
        starts.dedup();
        let block = |pair: &[usize]| {
            let (start, slots) = (pair[0], pair[1] - pair[0]);
            let memory = (DAYS_REMEMBERED * per_day / slots as f32).max(500.0);
            let correction = Regression::new(INPUTS, memory.into(), 30.0);
            Self { start, slots, correction, waiting: VecDeque::new() }
        };
        starts.windows(2).map(block).collect()
    }

    /// How many slots ahead the slot is that stands for the whole block.
    pub(super) fn middle(&self) -> usize {
        self.start + self.slots / 2
    }

    /// The forecast, kept to the levels that can be.
    pub(super) fn level(&self, question: &Question) -> f32 {
        let answer = self.answer(question);
        if answer > 0.0 { answer.min(1e4) } else { 0.0 }
    }

    fn answer(&self, question: &Question) -> f32 {
        question.guess + self.correction.predict(&question.inputs)
    }

    /// Keeps a question asked at the start of `now` until its answer is known. A long block
    /// keeps few, as those of neighbouring slots say much the same. Multiples of the golden ratio
    /// pick them, since every twelfth slot would always miss an hourly job, or always meet it.
    pub(super) fn remember(&mut self, now: Slot, question: Question, scale: f32) {
        let draw = (now.0 as f64 * std::f64::consts::GOLDEN_RATIO).rem_euclid(1.0);
        if draw * (self.slots.max(self.start / 16) as f64) < 1.0 {
            self.waiting.push_back((now + self.middle(), question, scale));
        }
    }

    pub(super) fn learn(&mut self, slot: Slot, level: Option<f32>) {
        if let Some((_, question, scale)) = self.waiting.pop_front_if(|(due, ..)| *due <= slot)
            && let Some(level) = level
        {
            // A wild reading counts for less, so that it does not spoil weeks of forecasts.
            let error = (level - self.answer(&question)).abs();
            let weight = 1.0 / (scale * scale.max(error / 6.0));
            self.correction.learn(&question.inputs, level - question.guess, weight);
        }
    }
}
