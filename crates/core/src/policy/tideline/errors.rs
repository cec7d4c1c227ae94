//! How far above the forecast demand may turn out, learned from the forecast's own errors.
//!
//! Two sizes are predicted from the same signs: that of an ordinary error, and that of a burst,
//! which is what lies past the knee.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::records::Records;
use super::regression::Regression;
use super::signs::{Circumstances, LEAST_ERROR, SIGNS, Signs};
use super::tail::{Guess, KNEE, Tail};
use crate::Settings;
use crate::time::Slot;

/// The weight of each sign before anything is learned. `docs/policy.md` says how they were found.
const ORDINARY: [f32; SIGNS] = [-0.15, 0.05, 0.25, 0.2, 0.35, 0.0, 0.15, -0.15, 0.0, 0.0, 0.0, 0.0];
const BURST: [f32; SIGNS] = [0.3, 0.1, -0.3, 0.25, 0.25, 0.3, -0.15, 0.15, 0.3, 0.25, 0.75, 0.0];
/// The mean burst is taken over so many, after so many of the usual error's size.
const BURSTS_KEPT: f32 = 200.0;
const BURSTS_ASSUMED: f32 = 5.0;
/// An over-estimate counts this much toward the ordinary size, and an under-estimate the rest of 2.
const OVER_ESTIMATE: f32 = 0.25;
/// No error counts as more than this many times the size expected, in the signs and in the fits.
const WILDEST: (f32, f32) = (30.0, 8.0);
/// Neither size exceeds this share of the record, however far the signs lie from any seen before.
const LARGEST: f32 = 0.3;

/// A size whose logarithm is linear in the signs.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Size {
    prior: [f32; SIGNS],
    learned: Regression,
}

/// A prediction of a [`Size`], and the part of its logarithm that was learned.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Predicted {
    size: f32,
    learned: f32,
}

impl Size {
    fn predict(&self, usual: f32, signs: &[f32; SIGNS]) -> Predicted {
        let prior: f32 = self.prior.iter().zip(signs).map(|(weight, sign)| weight * sign).sum();
        let learned = self.learned.predict(signs).clamp(-2.5, 2.5);
        Predicted { size: (usual * (prior + learned).exp()).max(LEAST_ERROR), learned }
    }

    /// One step of scoring for a log-linear model of a mean.
    fn learn(&mut self, signs: &[f32; SIGNS], predicted: Predicted, seen: f32) {
        let surprise = (seen / predicted.size).min(WILDEST.1) - 1.0;
        self.learned.learn(signs, predicted.learned + surprise, 1.0);
    }
}

/// A forecast whose slot has not been read yet.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Claim {
    at: Circumstances,
    signs: [f32; SIGNS],
    ordinary: Predicted,
    burst: Predicted,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Errors {
    signs: Signs,
    ordinary: Size,
    burst: Size,
    /// The sum of the latest bursts, and their number.
    bursts: (f32, f32),
    waiting: VecDeque<(Slot, Claim)>,
    records: Records,
    pub(super) tail: Tail,
}

impl Errors {
    pub(super) fn new(settings: &Settings) -> Self {
        let per_day = settings.clock.grid.slots_per_day() as f32;
        let size = |prior, memory: f32, caution| Size {
            prior,
            learned: Regression::new(SIGNS, memory.into(), caution),
        };
        Self {
            signs: Signs::new(settings.clock.grid),
            ordinary: size(ORDINARY, 28.0 * per_day, 200.0),
            burst: size(BURST, 1000.0, 25.0),
            bursts: (0.0, 0.0),
            waiting: VecDeque::new(),
            records: Records::new(per_day),
            tail: Tail::new(112.0 * per_day),
        }
    }

    fn claim(&self, at: Circumstances) -> Claim {
        let (signs, usual) = (self.signs.read(at), self.signs.usual_error());
        let burst = (self.bursts.0 + BURSTS_ASSUMED * usual) / (self.bursts.1 + BURSTS_ASSUMED);
        let (ordinary, burst) =
            (self.ordinary.predict(usual, &signs), self.burst.predict(burst, &signs));
        Claim { at, signs, ordinary, burst }
    }

    fn guess_of(&self, Claim { at, ordinary, burst, .. }: Claim) -> Guess {
        let record = self.signs.record;
        let most = (LARGEST * record.max(at.level)).max(LEAST_ERROR);
        Guess {
            level: at.level,
            scale: ordinary.size.min(most),
            burst: burst.size.min(most),
            record,
            past_record: self.records.believed(),
        }
    }

    pub(super) fn usual(&self) -> f32 {
        self.signs.usual_error()
    }

    /// A forecast with the size of error to expect.
    pub(super) fn guess(&self, at: Circumstances) -> Guess {
        self.guess_of(self.claim(at))
    }

    /// Keeps a forecast until its slot has been read.
    pub(super) fn remember(&mut self, due: Slot, at: Circumstances) {
        self.waiting.push_back((due, self.claim(at)));
    }

    pub(super) fn learn(&mut self, slot: Slot, level: Option<f32>) {
        let claim = self.waiting.pop_front_if(|(due, _)| *due <= slot);
        let Some(((_, claim), level)) = claim.zip(level) else { return };
        let (guess, error) = (self.guess_of(claim), level - claim.at.level);
        self.records.learn(guess, &self.tail, level);
        self.signs.learn(claim.at, level, error.abs().min(WILDEST.0 * guess.scale));

        // The shape matters most when errors are large, since the margin then costs most.
        let stake = (guess.scale + guess.burst) / 2.0 / self.signs.usual_error();
        self.tail.add(guess.error(level), stake.min(10.0));
        let weight = if error > 0.0 { 2.0 - OVER_ESTIMATE } else { OVER_ESTIMATE };
        self.ordinary.learn(&claim.signs, claim.ordinary, weight * error.abs());
        let burst = error - KNEE * guess.scale;
        if burst > 0.0 {
            let kept = 1.0 - 1.0 / BURSTS_KEPT;
            self.bursts = (self.bursts.0 * kept + burst, self.bursts.1 * kept + 1.0);
            self.burst.learn(&claim.signs, claim.burst, burst);
        }
    }
}
