//! A day's levels, in one byte each. Six weeks of them are the largest thing that a service keeps
//! in memory.

use std::ops::Range;

use serde::{Deserialize, Serialize};

/// The code of a bin without a reading. The others divide the day's range into equal steps.
const GAP: u8 = u8::MAX;

/// A level is off by at most 0.2% of the difference between the day's highest and lowest.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct DayLevels {
    lowest: f32,
    step: f32,
    codes: Vec<u8>,
}

impl DayLevels {
    /// NaN stands for a gap.
    pub(crate) fn new(levels: &[f32]) -> Self {
        let (mut lowest, mut highest) = (f32::MAX, 0.0);
        for &level in levels {
            // A comparison with NaN is false.
            lowest = if level < lowest { level } else { lowest };
            highest = if level > highest { level } else { highest };
        }
        let step = ((highest - lowest) / f32::from(GAP - 1)).max(1e-9);
        let code =
            |level: &f32| if level.is_nan() { GAP } else { ((level - lowest) / step + 0.5) as u8 };
        Self { lowest, step, codes: levels.iter().map(code).collect() }
    }

    pub(crate) fn at(&self, bin: usize) -> f32 {
        let (level, is_read) = self.decode(self.codes[bin]);
        if is_read { level } else { f32::NAN }
    }

    pub(super) fn len(&self) -> usize {
        self.codes.len()
    }

    pub(crate) fn scale(&mut self, factor: f32) {
        (self.lowest, self.step) = (factor * self.lowest, factor * self.step);
    }

    /// Makes gaps of these bins.
    pub(super) fn erase(&mut self, bins: Range<usize>) {
        self.codes[bins].fill(GAP);
    }

    pub(crate) fn all(&self) -> impl Iterator<Item = f32> {
        (0..self.codes.len()).map(|bin| self.at(bin))
    }

    /// Each bin's level, and whether it had a reading. In this form the compiler can work on many
    /// bins at a time.
    #[inline]
    pub(crate) fn within(&self, bins: Range<usize>) -> impl Iterator<Item = (f32, bool)> {
        self.codes[bins].iter().map(|&code| self.decode(code))
    }

    #[inline]
    fn decode(&self, code: u8) -> (f32, bool) {
        (self.lowest + f32::from(code) * self.step, code != GAP)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn levels_come_back_within_half_a_step_and_gaps_stay_gaps() {
        let wave = |bin: u16| 40.0 + 25.0 * f32::from(bin).sin();
        for (levels, range) in [
            (Vec::from_iter((0..288).map(wave).chain([f32::NAN])), 50.0),
            (vec![0.0, 3162.0, f32::NAN, 1.0], 3162.0),
            (vec![7.25; 3], 0.0),
            (vec![f32::NAN; 3], 0.0),
        ] {
            let kept = Vec::from_iter(DayLevels::new(&levels).all());
            assert_eq!(kept.len(), levels.len());
            for (kept, level) in kept.into_iter().zip(levels) {
                let is_near = (kept - level).abs() <= 0.002 * range;
                assert!(if level.is_nan() { kept.is_nan() } else { is_near }, "{kept} {level}");
            }
        }
    }
}
