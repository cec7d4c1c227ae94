//! A rough forecast of any slot ahead, from the expected day and the latest readings, with the
//! inputs from which a block corrects it.

use serde::{Deserialize, Serialize};

use super::hourly_leaps::HourlyLeaps;
use super::past_days::PastDays;
use super::profile::{Profile, TELLING};
use crate::policy::tideline::averages::{Averages, SPANS};

/// How many inputs a correction has.
pub(super) const INPUTS: usize = 2 * SPANS + 9;
/// Past days are smoothed over this many minutes on each side.
const SMOOTHING: usize = 20;
/// An excess of this many usual errors is half believed to be a surge.
const SURGE: f32 = 5.0;
/// One of this many is half believed to be a leap, which no noise and no slow crowd would give.
const LEAP: f32 = 15.0;
/// During a leap, an error is expected to be at most the readings' last move and the first of these
/// many usual errors, and never more than the second.
const LEAP_ERRORS: [f32; 2] = [2.0, 5.0];
/// This share of the last hours' excess is no surge any more, but the level of the day.
const SETTLED: f32 = 0.6;
/// Until surges have been seen, one is taken to fade over this many hours.
const SURGE_HOURS: f32 = 2.0;
/// A surge's inputs are made this small, so that it takes real surges to overrule that guess.
/// Otherwise the noise that is half taken for one would.
const CAUTIOUS: f32 = 0.25;

/// What a block's forecast is made from.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct RoughForecast {
    /// The forecast without any correction.
    pub(super) level: f32,
    pub(super) inputs: [f32; INPUTS],
}

/// The latest readings, as the forecast sees them.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct LatestReadings {
    pub(crate) levels: Averages,
    /// How far they lie above the expected day.
    pub(crate) excess: Averages,
    /// A short-term forecaster's level.
    pub(crate) hint: Option<f32>,
    pub(crate) usual_error: f32,
    /// The step that the expected day takes from them to the next slot.
    pub(crate) step: f32,
    /// From the reading before to the last one.
    pub(crate) moved: f32,
}

/// What is known at the start of a slot.
pub(crate) struct RoughForecaster<'a> {
    days: &'a PastDays,
    hourly: &'a HourlyLeaps,
    latest: LatestReadings,
    position: usize,
    /// The expected day from the bin `first` on.
    profile: Profile,
    smoothed: Profile,
    /// The sum of its steps, up to each bin.
    steps: Vec<f32>,
    first: usize,
    /// The bins on each side that smooth it.
    near: usize,
    /// How far the readings are believed to be a surge, from 0 to 1.
    surging: f32,
    /// How far they are believed to have leapt above the day that the calendar alone would expect.
    leaping: f32,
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
        let near = days.bins.of(days.bins.positions * SMOOTHING / 1440);
        let first = days.bins.of(position).saturating_sub(near);
        let end = days.bins.of(position + reach) + near + 1;
        let profile = days.profile(first, end, latest.levels.0[2], latest.usual_error);
        let smoothed = profile.smoothed(near, latest.usual_error);
        let belief = |Averages(excess): Averages, errors: f32| {
            let rise = (excess[0] - SETTLED * excess[4]).max(0.0);
            let odds = (rise / (errors * latest.usual_error)).powi(4);
            odds / (1.0 + odds)
        };
        let surging = belief(latest.excess, SURGE);
        let leaping = belief(days.excess_over_calendar(), LEAP);
        Self {
            days,
            hourly,
            latest,
            position,
            steps: profile.steps(latest.usual_error),
            profile,
            smoothed,
            first,
            near,
            surging,
            leaping,
        }
    }

    /// The expected day's level, so many slots ahead.
    pub(crate) fn usual(&self, ahead: usize) -> f32 {
        self.profile.mean[self.bin(ahead)]
    }

    /// How far a surge that the calendar foretells raises that level.
    pub(crate) fn lift(&self, ahead: usize) -> f32 {
        self.days.lift(self.first + self.bin(ahead), self.usual(ahead))
    }

    /// The sum of its steps from the next slot until then.
    pub(crate) fn climb(&self, ahead: usize) -> f32 {
        self.steps[self.bin(ahead)] - self.steps[self.bin(0)]
    }

    /// How far that stands out from the slots around it. Of a step, only as much counts as past days
    /// are unsure of.
    pub(crate) fn ripple(&self, ahead: usize) -> f32 {
        let bin = self.bin(ahead);
        let around = &self.profile.mean[bin.saturating_sub(self.near)..=bin + self.near];
        let whole = self.usual(ahead) - around.iter().sum::<f32>() / around.len() as f32;
        whole
            .min(TELLING * self.profile.spread[bin])
            .max(self.usual(ahead) - self.smoothed.mean[bin])
    }

    /// How far it rises from the bin before to the bin after.
    pub(crate) fn slope(&self, ahead: usize) -> f32 {
        let (bin, mean) = (self.bin(ahead), &self.smoothed.mean);
        mean[(bin + 1).min(mean.len() - 1)] - mean[bin.saturating_sub(1)]
    }

    /// The most that an error is expected to be. A leap gives huge errors, but they measure the leap,
    /// and say little of the slots that follow it.
    pub(crate) fn largest_error(&self) -> f32 {
        let [least, most] = LEAP_ERRORS.map(|errors| errors * self.latest.usual_error);
        (least + self.latest.moved.abs()).min(most) / self.leaping.max(1e-3)
    }

    /// How much past days differ there.
    pub(crate) fn spread(&self, ahead: usize) -> f32 {
        self.smoothed.spread[self.bin(ahead)]
    }

    /// Ordinary days teach that a sudden excess is noise. So a surge has inputs of its own, and
    /// starts from the guess that it lasts. `later` is how long after the boot the slot is.
    pub(crate) fn forecast(&self, ahead: usize, later: usize) -> RoughForecast {
        let LatestReadings { levels: Averages(levels), excess: Averages(excess), hint, .. } =
            self.latest;
        let (smooth, surging) = (self.smoothed.mean[self.bin(ahead)], self.surging);
        // A leap that a past day had too is in the expected day by now. It must not be smoothed away,
        // nor taken for noise.
        let repeating = (self.leaping - surging).max(0.0);
        let usual = smooth + repeating * (self.usual(ahead) - smooth).max(0.0);
        // The latest levels are compared with the expected day without its steps, which they could not foretell.
        let stepless = usual - self.latest.step - self.climb(ahead);
        let mut inputs = [0.0; INPUTS];
        let (ordinary, rest) = inputs.split_at_mut(2 * SPANS);
        let (of_excess, of_levels) = ordinary.split_at_mut(SPANS);
        for (steps, averages, base) in [(of_excess, excess, 0.0), (of_levels, levels, stepless)] {
            for (span, step) in steps.iter_mut().enumerate() {
                *step = (1.0 - surging - repeating)
                    * (averages[span] - averages.get(span + 1).unwrap_or(&base));
            }
        }
        rest.copy_from_slice(&[
            CAUTIOUS * surging * (excess[0] - excess[1]),
            CAUTIOUS * surging * (excess[1] - excess[3]),
            CAUTIOUS * surging * excess[3],
            self.usual(ahead) - usual,
            self.hourly.leap(self.position + ahead),
            hint.map_or(0.0, |hint| hint - levels[0]),
            self.latest.leap().abs(),
            self.spread(ahead),
            1.0,
        ]);
        let hours = 24.0 * later as f32 / self.days.bins.positions as f32;
        let surge = excess[3] + (excess[0] - excess[3]) * (-hours / SURGE_HOURS).exp();
        RoughForecast { level: usual + excess[2] + surging * (surge - excess[2]), inputs }
    }

    fn bin(&self, ahead: usize) -> usize {
        self.days.bins.of(self.position + ahead) - self.first
    }
}
