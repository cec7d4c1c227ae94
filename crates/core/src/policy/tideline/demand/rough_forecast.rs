//! A rough forecast of any slot ahead, from the expected day and the latest readings, with the
//! inputs from which a block corrects it.

use serde::{Deserialize, Serialize};

use super::hourly_leaps::HourlyLeaps;
use super::past_days::{PastDays, Profile};
use crate::policy::tideline::averages::{Averages, SPANS};

/// How many inputs a correction has.
pub(super) const INPUTS: usize = 2 * SPANS + 7;
/// Past days are smoothed over this many minutes on each side.
const SMOOTHING: usize = 20;
/// An excess of this many usual errors is half believed to be a surge.
const SURGE: f32 = 5.0;
/// This share of the last hours' excess is no surge any more, but the level of the day.
const SETTLED: f32 = 0.6;
/// Until surges have been seen, one is taken to fade over this many hours.
const SURGE_HOURS: f32 = 2.0;
/// A surge's inputs are made this small, so that it takes real surges to overrule that guess.
/// Otherwise the noise that is half taken for one would.
const CAUTIOUS: f32 = 0.2;

/// What a block's forecast is made from.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct RoughForecast {
    /// The forecast without any correction.
    pub(super) level: f32,
    pub(super) inputs: [f32; INPUTS],
}

/// The latest readings, as the forecast sees them.
#[derive(Clone, Copy)]
pub(crate) struct LatestReadings {
    pub(crate) levels: Averages,
    /// How far they lie above the expected day.
    pub(crate) excess: Averages,
    /// A short-term forecaster's level.
    pub(crate) hint: Option<f32>,
    pub(crate) usual_error: f32,
}

/// What is known at the start of a slot.
pub(crate) struct RoughForecaster<'a> {
    days: &'a PastDays,
    hourly: &'a HourlyLeaps,
    latest: LatestReadings,
    position: usize,
    /// The expected day from the bin `first` on, and the bins on each side that smooth it.
    profile: Profile,
    first: usize,
    near: usize,
    /// How far the readings are believed to be a surge, from 0 to 1.
    surging: f32,
}

impl LatestReadings {
    /// How far the last reading has moved away from the expected day.
    pub(crate) fn leap(self) -> f32 {
        self.excess.0[0] - self.excess.0[2]
    }
}

impl<'a> RoughForecaster<'a> {
    /// The view from `position` in the day, up to `reach` slots ahead.
    pub(crate) fn new(
        days: &'a PastDays,
        hourly: &'a HourlyLeaps,
        latest: LatestReadings,
        position: usize,
        reach: usize,
    ) -> Self {
        let near = days.bin(days.positions * SMOOTHING / 1440);
        let first = days.bin(position).saturating_sub(near);
        let profile =
            days.profile(first, days.bin(position + reach) + near + 1, latest.levels.0[2]);
        let rise = (latest.excess.0[0] - SETTLED * latest.excess.0[4]).max(0.0);
        let odds = (rise / (SURGE * latest.usual_error)).powi(4);
        Self { days, hourly, latest, position, profile, first, near, surging: odds / (1.0 + odds) }
    }

    /// The expected day's level, so many slots ahead.
    pub(crate) fn usual(&self, ahead: usize) -> f32 {
        self.profile.mean[self.bin(ahead)]
    }

    /// How far that stands out from the slots around it.
    pub(crate) fn ripple(&self, ahead: usize) -> f32 {
        self.usual(ahead) - self.smoothed(&self.profile.mean, ahead)
    }

    /// How much past days differ there.
    pub(crate) fn spread(&self, ahead: usize) -> f32 {
        self.smoothed(&self.profile.spread, ahead)
    }

    /// Ordinary days teach that a sudden excess is noise. So a surge has inputs of its own, and
    /// starts from the guess that it lasts. `later` is how long after the boot the slot is.
    pub(crate) fn forecast(&self, ahead: usize, later: usize) -> RoughForecast {
        let LatestReadings { levels: Averages(levels), excess: Averages(excess), hint, .. } =
            self.latest;
        let (usual, surging) = (self.smoothed(&self.profile.mean, ahead), self.surging);
        let mut inputs = [0.0; INPUTS];
        let (ordinary, rest) = inputs.split_at_mut(2 * SPANS);
        let (of_excess, of_levels) = ordinary.split_at_mut(SPANS);
        for (steps, averages, base) in [(of_excess, excess, 0.0), (of_levels, levels, usual)] {
            for (span, step) in steps.iter_mut().enumerate() {
                *step =
                    (1.0 - surging) * (averages[span] - averages.get(span + 1).unwrap_or(&base));
            }
        }
        rest.copy_from_slice(&[
            CAUTIOUS * surging * (excess[0] - excess[1]),
            CAUTIOUS * surging * (excess[1] - excess[3]),
            CAUTIOUS * surging * excess[3],
            self.usual(ahead) - usual,
            self.hourly.leap(self.position + ahead),
            hint.map_or(0.0, |hint| hint - levels[0]),
            1.0,
        ]);
        let hours = 24.0 * later as f32 / self.days.positions as f32;
        let surge = excess[3] + (excess[0] - excess[3]) * (-hours / SURGE_HOURS).exp();
        RoughForecast { level: usual + excess[1] + surging * (surge - excess[1]), inputs }
    }

    fn bin(&self, ahead: usize) -> usize {
        self.days.bin(self.position + ahead) - self.first
    }

    fn smoothed(&self, values: &[f32], ahead: usize) -> f32 {
        let bin = self.bin(ahead);
        let around = &values[bin.saturating_sub(self.near)..=bin + self.near];
        around.iter().sum::<f32>() / around.len() as f32
    }
}
