//! How far above the forecast demand may turn out, learned from the forecast's own errors.
//!
//! Two sizes are predicted from the same signs: that of an ordinary error, and that of a burst,
//! which is what lies past the knee.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::error_history::{ErrorHistory, ForecastConditions, LEAST_ERROR};
use super::error_signs::{BURST_PRIOR, ORDINARY_PRIOR, SIGNS};
use super::record_breaking::RecordBreaking;
use super::tail::Tail;
use super::uncertain_level::{KNEE, UncertainLevel};
use crate::Settings;
use crate::policy::tideline::regression::Regression;
use crate::time::Slot;

/// The days that the fit of the ordinary size remembers, and how firmly it is held to its prior.
const ORDINARY_DAYS: f32 = 28.0;
const ORDINARY_CAUTION: f32 = 80.0;
/// Bursts are rare, so their fit remembers a number of them, and takes fewer to leave its prior.
const BURSTS_FITTED: f32 = 300.0;
const BURST_CAUTION: f32 = 15.0;
/// The days that the tail remembers.
const TAIL_DAYS: f32 = 112.0;
/// The mean burst is taken over so many, after so many of the usual error's size.
/// With more, one day of spikes would widen the margin for weeks.
const BURSTS_KEPT: f32 = 50.0;
const BURSTS_ASSUMED: f32 = 5.0;
/// An over-estimate counts this much toward the ordinary size, and an under-estimate the rest of 2.
const OVER_ESTIMATE: f32 = 0.25;
/// No error counts as more than this many times the size expected, in the signs and in the fits.
const WILDEST_IN_SIGNS: f32 = 12.0;
const WILDEST_IN_FITS: f32 = 8.0;
/// Neither size exceeds this share of the record, however far the signs lie from any seen before.
const LARGEST: f32 = 0.3;

/// A size whose logarithm is linear in the signs.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct SizeModel {
    prior: [f32; SIGNS],
    learned: Regression,
}

/// A prediction of a [`SizeModel`], and the part of its logarithm that was learned.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct PredictedSize {
    size: f32,
    learned: f32,
}

impl SizeModel {
    fn predict(&self, usual: f32, signs: &[f32; SIGNS]) -> PredictedSize {
        let prior: f32 = self.prior.iter().zip(signs).map(|(weight, sign)| weight * sign).sum();
        let learned = self.learned.predict(signs).clamp(-2.5, 2.5);
        PredictedSize { size: (usual * (prior + learned).exp()).max(LEAST_ERROR), learned }
    }

    /// One step of scoring for a log-linear model of a mean.
    fn learn(&mut self, signs: &[f32; SIGNS], predicted: PredictedSize, seen: f32) {
        let surprise = (seen / predicted.size).min(WILDEST_IN_FITS) - 1.0;
        self.learned.learn(signs, predicted.learned + surprise, 1.0);
    }
}

/// Both sizes of error predicted for a forecast, and what they were predicted from.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct ErrorPrediction {
    at: ForecastConditions,
    signs: [f32; SIGNS],
    ordinary: PredictedSize,
    burst: PredictedSize,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct ErrorModel {
    history: ErrorHistory,
    ordinary: SizeModel,
    burst: SizeModel,
    /// The sum of the latest bursts, and their number.
    bursts: (f32, f32),
    waiting: VecDeque<(Slot, ErrorPrediction)>,
    record_breaking: RecordBreaking,
    pub(crate) tail: Tail,
}

impl ErrorModel {
    pub(crate) fn new(settings: &Settings) -> Self {
        let per_day = settings.clock.grid.slots_per_day() as f32;
        let size = |prior, memory: f32, caution| SizeModel {
            prior,
            learned: Regression::new(SIGNS, memory, caution),
        };
        Self {
            history: ErrorHistory::new(settings.clock.grid),
            ordinary: size(ORDINARY_PRIOR, ORDINARY_DAYS * per_day, ORDINARY_CAUTION),
            burst: size(BURST_PRIOR, BURSTS_FITTED, BURST_CAUTION),
            bursts: (0.0, 0.0),
            waiting: VecDeque::new(),
            record_breaking: RecordBreaking::new(per_day),
            tail: Tail::new(TAIL_DAYS * per_day),
        }
    }

    fn predict(&self, at: ForecastConditions) -> ErrorPrediction {
        let (signs, usual) = (self.history.signs(at).values(), self.history.usual_error());
        let burst = (self.bursts.0 + BURSTS_ASSUMED * usual) / (self.bursts.1 + BURSTS_ASSUMED);
        let (ordinary, burst) =
            (self.ordinary.predict(usual, &signs), self.burst.predict(burst, &signs));
        ErrorPrediction { at, signs, ordinary, burst }
    }

    fn uncertain_level(&self, prediction: ErrorPrediction) -> UncertainLevel {
        let ErrorPrediction { at, ordinary, burst, .. } = prediction;
        let record = self.history.record;
        let most = (LARGEST * record.max(at.level)).min(at.largest_error).max(LEAST_ERROR);
        UncertainLevel {
            level: at.level,
            scale: ordinary.size.min(most),
            burst: burst.size.min(most),
            record,
            past_record: self.record_breaking.believed(),
        }
    }

    pub(crate) fn usual_error(&self) -> f32 {
        self.history.usual_error()
    }

    /// A forecast with the size of error to expect.
    pub(crate) fn assess(&self, at: ForecastConditions) -> UncertainLevel {
        self.uncertain_level(self.predict(at))
    }

    /// Keeps a forecast until its slot has been read.
    pub(crate) fn remember(&mut self, due: Slot, at: ForecastConditions) {
        self.waiting.push_back((due, self.predict(at)));
    }

    pub(crate) fn forget_forecasts(&mut self) {
        self.waiting.clear();
    }

    /// Gives the forecast that was kept for the slot, if it has a level to judge it by.
    pub(crate) fn learn(&mut self, slot: Slot, level: Option<f32>) -> Option<UncertainLevel> {
        let prediction = self.waiting.pop_front_if(|(due, _)| *due <= slot);
        let ((_, prediction), level) = prediction.zip(level)?;
        let (forecast, error) = (self.uncertain_level(prediction), level - prediction.at.level);
        self.record_breaking.learn(forecast, &self.tail, level);
        let size = error.abs().min(WILDEST_IN_SIGNS * forecast.scale);
        self.history.learn(prediction.at, level, size);

        // The shape matters most when errors are large, since the margin then costs most.
        let stake = (forecast.scale + forecast.burst) / 2.0 / self.history.usual_error();
        self.tail.add(forecast.error(level), stake.min(10.0));
        let weight = if error > 0.0 { 2.0 - OVER_ESTIMATE } else { OVER_ESTIMATE };
        self.ordinary.learn(&prediction.signs, prediction.ordinary, weight * error.abs());
        let burst = error - KNEE * forecast.scale;
        if burst > 0.0 {
            let kept = 1.0 - 1.0 / BURSTS_KEPT;
            self.bursts = (self.bursts.0 * kept + burst, self.bursts.1 * kept + 1.0);
            self.burst.learn(&prediction.signs, prediction.burst, burst);
        }
        Some(forecast)
    }
}
