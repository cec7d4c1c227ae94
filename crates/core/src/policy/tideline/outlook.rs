//! The demand expected in each block ahead, and how sure that is.
//!
//! A level is the root of the demand in instances, on which noise is more even.

use serde::{Deserialize, Serialize};

use super::averages::{Averages, Rates, SPANS};
use super::blocks::{Block, INPUTS, Question};
use super::days::Days;
use super::errors::Errors;
use super::path::Stretch;
use super::signs::Circumstances;
use super::tail::{Guess, Tail};
use crate::policy::Observation;
use crate::time::{LocalSlot, Slot};
use crate::{Reading, Settings};

/// Past days are kept in bins of a slot, but no finer than five minutes.
const MOST_BINS: usize = 288;
/// A saturated reading is learned as this much more than it shows.
const HIDDEN_DEMAND: f64 = 1.2;
/// Past days are smoothed over this many minutes on each side.
const SMOOTHING: usize = 20;
/// Without a reading, this share of the last hours' excess over the expected day is taken to last.
const LASTING: f32 = 0.8;
/// What two readings in a row exceed the expected day by, less this many usual errors, is a step.
/// It is taken to last an hour, since a history without steps teaches that every excess is noise.
const STEP: f32 = 3.0;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Outlook {
    positions: usize,
    rates: Rates,
    pub(super) days: Days,
    levels: Option<Averages>,
    /// The expected day's level in the next slot.
    usual: f32,
    /// The last reading's excess over the expected day.
    last_excess: f32,
    blocks: Vec<Block>,
    errors: Errors,
    pub(super) stretches: Vec<Stretch>,
}

pub(super) fn level(demand: f64, settings: &Settings) -> f32 {
    (demand / settings.capacity_per_instance).clamp(0.0, 1e7).sqrt() as f32
}

impl Outlook {
    pub(super) fn new(settings: &Settings) -> Self {
        let positions = settings.clock.grid.slots_per_day();
        Self {
            positions,
            rates: Rates::new(settings.clock.grid),
            days: Days::new(positions.min(MOST_BINS)),
            levels: None,
            usual: 0.0,
            last_excess: 0.0,
            blocks: Block::all(settings),
            errors: Errors::new(settings),
            stretches: Vec::new(),
        }
    }

    pub(super) fn tail(&self) -> &Tail {
        &self.errors.tail
    }

    fn bin(&self, position: usize) -> usize {
        position * self.positions.min(MOST_BINS) / self.positions
    }

    pub(super) fn observe(&mut self, settings: &Settings, slot: Observation, hint: Option<f32>) {
        let Observation { at, reading, doubted, .. } = slot;
        self.days.turn_to(at.date, settings);
        let expected = (self.usual + LASTING * self.days.excess().0[SPANS - 1]).max(0.0);
        let seen = reading.map(|reading| match reading {
            Reading::Exact(demand) if !doubted => level(demand, settings),
            Reading::Exact(demand) | Reading::Partial(demand) => {
                level(demand, settings).max(expected)
            }
            Reading::Saturated(demand) => level(demand * HIDDEN_DEMAND, settings).max(expected),
        });
        if let (None, Some(first)) = (self.levels, seen) {
            (self.levels, self.usual) = (Some(Averages([first; SPANS])), first);
        }
        let bin = self.bin(at.position);
        let Some(levels) = &mut self.levels else { return };
        levels.add(seen.unwrap_or(expected), &self.rates);
        let levels = *levels;
        self.days.compare(bin, seen.unwrap_or(expected), self.usual, &self.rates);
        let seen = seen.filter(|_| !doubted);
        if let Some(seen) = seen {
            self.days.record(bin, seen);
        }
        self.blocks.iter_mut().for_each(|block| block.learn(at.slot, seen));
        self.errors.learn(at.slot, seen);
        let next = settings.clock.local(at.slot + 1);
        self.days.turn_to(next.date, settings);
        self.look_ahead(settings, next, levels, seen.is_some(), hint);
    }

    /// Forecasts every block from `now` on. Only a forecast made from a `fresh` reading is learned from.
    fn look_ahead(
        &mut self,
        settings: &Settings,
        now: LocalSlot,
        levels: Averages,
        fresh: bool,
        hint: Option<f32>,
    ) {
        let (positions, boot) = (self.positions, settings.boot_slots());
        let bin = |position: usize| position * positions.min(MOST_BINS) / positions;
        let near = bin(positions * SMOOTHING / 1440);
        let reach = self.blocks.last().map_or(0, |block| block.start + block.slots);
        let first = bin(now.position).saturating_sub(near);
        let profile = self.days.profile(first, bin(now.position + reach) + near + 1, levels.0[2]);
        let (excess, levels) = (self.days.excess().0, levels.0);
        let usual_now = profile.mean[bin(now.position) - first];
        self.usual = usual_now;
        let surge = excess[0] - excess[2];
        let twice = std::mem::replace(&mut self.last_excess, excess[0]).min(excess[0]);
        let step = twice - STEP * self.errors.usual();
        let smoothed = |values: &[f32], ahead: usize| {
            let bin = bin(now.position + ahead) - first;
            let around = &values[bin.saturating_sub(near)..=bin + near];
            around.iter().sum::<f32>() / around.len() as f32
        };
        let mut inputs = [1.0; INPUTS];
        for span in 0..SPANS - 1 {
            inputs[span] = excess[span] - excess[span + 1];
            inputs[SPANS + span] = levels[span] - levels[span + 1];
        }
        inputs[SPANS - 1] = excess[SPANS - 1];
        let ask = |ahead: usize| {
            let usual = smoothed(&profile.mean, ahead);
            let mut inputs = inputs;
            inputs[2 * SPANS - 1..2 * SPANS + 2].copy_from_slice(&[
                levels[SPANS - 1] - usual,
                profile.mean[bin(now.position + ahead) - first] - usual,
                hint.map_or(0.0, |hint| hint - levels[0]),
            ]);
            Question { guess: usual + excess[1], inputs, scale: 0.0 }
        };
        let answer = |block: &Block, ahead: usize| {
            let has_stepped = step > 0.0 && ahead <= boot + positions / 24;
            let floor = has_stepped.then(|| smoothed(&profile.mean, ahead).min(usual_now) + step);
            block.answer(&ask(ahead)).max(floor.unwrap_or(0.0)).min(1e4)
        };
        self.stretches.clear();
        for block in &mut self.blocks {
            let middle = block.middle();
            let circumstances = Circumstances {
                time: (now.position + middle) as f32 / positions as f32,
                level: answer(block, middle),
                spread: smoothed(&profile.spread, middle),
                surge,
                later: middle.saturating_sub(boot) as f32,
            };
            let guess = self.errors.guess(circumstances);
            if fresh && self.days.has_past() {
                block.remember(now.slot, Question { scale: guess.scale, ..ask(middle) });
                if block.start == boot {
                    self.errors.remember(now.slot + boot, circumstances);
                }
            }
            let (width, end) = (positions.div_ceil(MOST_BINS), block.start + block.slots);
            for start in (block.start..end).step_by(width) {
                let slots = width.min(end - start);
                let level = answer(block, start + slots / 2);
                self.stretches.push(Stretch { start, slots, guess: Guess { level, ..guess } });
            }
        }
    }

    /// The slots from `first` until `end`, a local day, if it goes as expected.
    pub(super) fn day(&self, settings: &Settings, first: Slot, end: Slot) -> Option<Vec<Guess>> {
        self.days.likest()?;
        let profile = self.days.profile(0, self.bin(self.positions), self.usual);
        let guess = |slot: Slot| {
            let position = settings.clock.local(slot).position;
            let (level, spread) =
                (profile.mean[self.bin(position)], profile.spread[self.bin(position)]);
            let time = position as f32 / self.positions as f32;
            self.errors.guess(Circumstances {
                time,
                level,
                spread,
                surge: 0.0,
                later: self.positions as f32,
            })
        };
        Some(first.until(end).map(guess).collect())
    }
}
