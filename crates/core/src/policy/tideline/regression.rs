//! A ridge regression that learns as it goes, and forgets slowly.

use serde::{Deserialize, Serialize};

use crate::numeric::LeastSquares;

/// The coefficients are worked out again after so many examples.
const SOLVE_EVERY: u32 = 24;
/// A service has many regressions, so their sums are kept in single precision. Steady inputs would
/// be rounded the same way each time, and those errors would add up. So each example also scales
/// all the sums by a different factor, within this of 1, which makes the errors cancel.
const DITHER: f32 = 3e-5;
/// This is well above the rounding errors that remain.
const LEAST_RIDGE: f64 = 5e-4;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Regression {
    fit: LeastSquares<f32>,
    coefficients: Vec<f32>,
    examples: u32,
    /// The examples over which a weight falls by a factor of e.
    memory: f32,
    /// How firmly each coefficient is held at zero, in the unit of the examples' weights.
    caution: f32,
}

impl Regression {
    pub(super) fn new(inputs: usize, memory: f32, caution: f32) -> Self {
        let (mut fit, coefficients) = (LeastSquares::new(inputs), vec![0.0; inputs]);
        fit.hold_at_zero(caution);
        Self { fit, coefficients, examples: 0, memory, caution }
    }

    pub(super) fn predict<const N: usize>(&self, inputs: &[f32; N]) -> f32 {
        self.coefficients.iter().zip(inputs).map(|(coefficient, input)| coefficient * input).sum()
    }

    pub(super) fn learn<const N: usize>(&mut self, inputs: &[f32; N], target: f32, weight: f32) {
        self.examples = self.examples.wrapping_add(1);
        // Multiples of the golden ratio spread evenly from 0 to 1.
        let draw = (f64::from(self.examples) * std::f64::consts::GOLDEN_RATIO).fract() as f32;
        self.fit.grow_and_add(DITHER * (2.0 * draw - 1.0), inputs, target, weight);
        if self.examples.is_multiple_of(SOLVE_EVERY) {
            let kept = (-(SOLVE_EVERY as f32) / self.memory).exp();
            self.fit.fade(kept);
            self.fit.hold_at_zero((1.0 - kept) * self.caution);
            let solved = self.fit.solve(LEAST_RIDGE).into_iter().flatten();
            self.coefficients.iter_mut().zip(solved).for_each(|(old, new)| *old = new as f32);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// With the largest weights, and the memory of five-second slots.
    #[test]
    fn rounding_does_not_set_inputs_that_move_together_against_each_other() {
        for swing in [0.0, 0.5] {
            let mut regression = Regression::new(3, 483_840.0, 15.0);
            for example in 0..500_000 {
                let x = 1.0 + swing * (example as f32 / 50.0).sin();
                regression.learn(&[x, 0.7 * x, 1.3 * x], 2.0 * x, 1e4);
            }
            assert!((regression.predict(&[1.0, 0.7, 1.3]) - 2.0).abs() < 0.05, "{regression:?}");
            assert!(regression.coefficients.iter().all(|one| one.abs() < 3.0), "{regression:?}");
        }
    }
}
