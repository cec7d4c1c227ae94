//! The 90% range around a forecast, taken from that forecast's own past errors.

use serde::{Deserialize, Serialize};

use super::Estimate;

/// The share of readings that may fall beyond each end of the range.
const TAIL: f64 = 0.05;
/// How many errors the quick and the slow measure of their size remember.
const MEMORIES: [f64; 2] = [12.0, 200.0];
/// The ends of a normal curve's 90% range, in mean absolute errors.
const NORMAL_REACH: f64 = 2.06;
/// How far one reading moves an end of the range, or the widening.
const STEP: f64 = 0.03;

/// Each end lies a multiple of the recent error away. A reading beyond an end pushes it out 19
/// times as far as any other draws it in, so it settles where one in twenty is beyond, whatever
/// the shape of the errors.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Spread {
    errors_seen: f64,
    /// The usual size of a reading.
    level: f64,
    /// In multiples of [`Self::unit`].
    error_sizes: [f64; 2],
    below: f64,
    above: f64,
    /// The range grows as the distance to this power: 0 for pure noise, 0.5 for a random walk.
    widening: f64,
}

impl Default for Spread {
    fn default() -> Self {
        let (below, above) = (NORMAL_REACH, NORMAL_REACH);
        Self { errors_seen: 0.0, level: 0.0, error_sizes: [0.0; 2], below, above, widening: 0.4 }
    }
}

impl Spread {
    /// The range around `value` for the slot that is `ahead` slots past the next.
    pub(super) fn around(&self, value: f64, ahead: usize) -> Estimate {
        let [quick, slow] = self.error_sizes;
        let widened = self.unit(value) * (1.0 + ahead as f64).powf(self.widening);
        let size = (0.7 * quick + 0.3 * slow) * widened;
        Estimate { value, low: value - self.below * size, high: value + self.above * size }
    }

    /// Noise grows as the root of the load, as it does for a count, but never quite vanishes.
    fn unit(&self, value: f64) -> f64 {
        (value.abs() + 0.1 * self.level).max(f64::MIN_POSITIVE).sqrt()
    }

    /// Learns from an estimate of the next slot.
    pub(super) fn score_next(&mut self, estimate: Estimate, reading: f64) {
        let moved = |reach: f64, beyond: bool| {
            (reach * (1.0 + STEP * (f64::from(beyond) - TAIL))).clamp(0.1, 20.0)
        };
        self.below = moved(self.below, reading < estimate.low);
        self.above = moved(self.above, reading > estimate.high);
        self.errors_seen += 1.0;
        self.level += (reading.abs() - self.level) / MEMORIES[1].min(self.errors_seen);
        let error = (reading - estimate.value).abs() / self.unit(estimate.value);
        for (size, memory) in self.error_sizes.iter_mut().zip(MEMORIES) {
            *size += (error - *size) / memory.min(self.errors_seen);
        }
    }

    /// Learns from an estimate of a later slot.
    pub(super) fn score_later(&mut self, estimate: Estimate, reading: f64) {
        let missed = !(estimate.low..=estimate.high).contains(&reading);
        let moved = self.widening + STEP * (f64::from(missed) - 2.0 * TAIL);
        self.widening = moved.clamp(0.0, 1.0);
    }
}
