//! Running means of past errors, from which the signs of the next one are read.

use serde::{Deserialize, Serialize};

use super::error_signs::ErrorSigns;
use crate::policy::tideline::averages::rate;
use crate::time::Grid;

/// No error is expected to be smaller, however steady the demand has been.
pub(super) const LEAST_ERROR: f32 = 0.01;
/// The day is cut into half-hours.
const PARTS: usize = 48;
/// The hours over which errors are averaged. The last average is the usual error.
const SPANS: [f32; 4] = [0.25, 2.5, 36.0, 168.0];
/// The hours over which the worst under-estimate, the recent peak and the record fade.
const FADES: [f32; 3] = [2.0, 3.0, 1000.0];
/// A part of the day is averaged over this many times the longest span.
const PART_MEMORY: f32 = 3.0;

/// What sets one forecast apart from another.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct ForecastConditions {
    /// The share of the day that has gone.
    pub(crate) time: f32,
    pub(crate) level: f32,
    /// How much past days differ at this time.
    pub(crate) spread: f32,
    /// How far the expected day stands out there, as it does for a regular job.
    pub(crate) ripple: f32,
    /// How far the demand has just moved away from the expected day.
    pub(crate) surge: f32,
    /// How steep the expected day is there.
    pub(crate) slope: f32,
    /// How far the demand has lately been below the expected day.
    pub(crate) lull: f32,
    /// How many slots later it is than the first that an order made now could serve.
    pub(crate) later: f32,
    /// No larger error is expected, whatever the signs say.
    pub(crate) largest_error: f32,
}

impl ForecastConditions {
    fn part(self) -> usize {
        (self.time * PARTS as f32) as usize % PARTS
    }
}

/// The mean size of some errors, and the mean square of their under-estimates.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Part {
    size: f32,
    square: f32,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct ErrorHistory {
    rates: [f32; 4],
    fades: [f32; 3],
    count: f32,
    /// The mean size of the errors over each span.
    sizes: [f32; 4],
    parts: Vec<Part>,
    /// The means of the whole day.
    square: f32,
    level: f32,
    spread: f32,
    /// The worst under-estimate and the highest level of the last hours.
    worst: f32,
    peak: f32,
    /// The highest level of the last weeks.
    pub(super) record: f32,
}

impl ErrorHistory {
    pub(super) fn new(grid: Grid) -> Self {
        let Part { size, square } = Part { size: 0.1, square: 0.01 };
        Self {
            rates: SPANS.map(|hours| rate(grid, hours)),
            fades: FADES.map(|hours| rate(grid, hours)),
            count: 0.0,
            sizes: [size; 4],
            parts: vec![Part { size, square }; PARTS],
            square,
            level: 0.0,
            spread: 0.0,
            worst: 0.0,
            peak: 0.0,
            record: 0.0,
        }
    }

    pub(super) fn usual_error(&self) -> f32 {
        self.sizes[3] + LEAST_ERROR
    }

    /// The constants inside each logarithm keep a sign near zero from outweighing the rest.
    pub(super) fn signs(&self, at: ForecastConditions) -> ErrorSigns {
        let usual = self.usual_error();
        let relative = |size: f32| ((size + LEAST_ERROR) / usual + 0.1).ln();
        // What has just happened says less about a later slot.
        let lasting = |span: usize| 1.0 / (1.0 + at.later * self.rates[span] / 2.0);
        let fading = |height: f32| (height.max(0.0) * lasting(1) / usual / 2.0 + 0.5).ln();
        let hours = self.sizes[2] + (self.sizes[1] - self.sizes[2]) * lasting(1);
        let minutes = hours + (self.sizes[0] - hours) * lasting(0);
        let [before, part, after] = [PARTS - 1, 0, 1].map(|n| self.parts[(at.part() + n) % PARTS]);
        let square = (before.square + 2.0 * part.square + after.square) / 4.0;
        ErrorSigns {
            constant: 1.0,
            errors_of_last_minutes: relative(minutes),
            errors_of_last_hours: relative(hours),
            errors_of_last_day: relative(self.sizes[2]),
            errors_at_this_time: relative((before.size + part.size + after.size) / 3.0),
            under_estimates_at_this_time: (0.8 * square / (self.square + 1e-6) + 0.2).ln() / 2.0,
            level: ((at.level + 0.3) / (self.level + 0.3)).ln(),
            spread_of_past_days: ((at.spread + 0.3 * usual) / (self.spread + 0.3 * usual)).ln(),
            surge: (at.surge.max(0.0) * lasting(0) / usual).ln_1p(),
            worst_under_estimate: fading(self.worst),
            recent_peak: fading(self.peak - at.level),
            slope: (at.slope.abs() / usual).ln_1p(),
            lull: (at.lull.max(0.0) * lasting(1) / usual).ln_1p(),
            regular_spike: (at.ripple / usual).max(1.0).ln(),
        }
    }

    /// Takes in a forecast, the `level` that came true, and the `size` that its error counts as.
    pub(super) fn learn(&mut self, at: ForecastConditions, level: f32, size: f32) {
        let approach = |mean: &mut f32, value: f32, rate: f32| *mean += rate * (value - *mean);
        self.count += 1.0;
        let rates = self.rates.map(|rate| rate.max(1.0 / self.count));
        self.sizes.iter_mut().zip(rates).for_each(|(mean, rate)| approach(mean, size, rate));
        approach(&mut self.level, at.level, rates[3]);
        approach(&mut self.spread, at.spread, rates[3]);

        let (under, parts) = ((level - at.level).max(0.0), PARTS as f32);
        let rate = (self.rates[3] / PART_MEMORY).clamp(1.0 / (self.count + parts), 1.0 / parts);
        let part = &mut self.parts[at.part()];
        approach(&mut part.size, size, rate * parts);
        approach(&mut part.square, under * under, rate * parts);
        approach(&mut self.square, under * under, rate);

        let heights =
            [(&mut self.worst, under), (&mut self.peak, level), (&mut self.record, level)];
        for ((height, value), fade) in heights.into_iter().zip(self.fades) {
            approach(height, value, if value > *height { 1.0 } else { fade });
        }
    }
}
