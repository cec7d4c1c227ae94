//! A ridge regression that learns as it goes, and forgets slowly.

use serde::{Deserialize, Serialize};

use crate::numeric::{LeastSquares, dot};

/// The coefficients are worked out again after so many examples.
const SOLVE_EVERY: u32 = 24;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Regression {
    fit: LeastSquares,
    coefficients: Vec<f64>,
    examples: u32,
    /// The examples over which a weight falls by a factor of e.
    memory: f64,
    /// How firmly each coefficient is held at zero, in the unit of the examples' weights.
    caution: f64,
}

impl Regression {
    pub(super) fn new(inputs: usize, memory: f64, caution: f64) -> Self {
        let (fit, coefficients) = (LeastSquares::new(inputs), vec![0.0; inputs]);
        let mut regression = Self { fit, coefficients, examples: 0, memory, caution };
        regression.restrain(1.0);
        regression
    }

    /// Adds examples that say that each coefficient is zero.
    fn restrain(&mut self, share: f64) {
        let mut inputs = vec![0.0; self.coefficients.len()];
        for at in 0..inputs.len() {
            inputs[at] = 1.0;
            self.fit.add(&inputs[..=at], 0.0, share * self.caution);
            inputs[at] = 0.0;
        }
    }

    pub(super) fn predict<const N: usize>(&self, inputs: &[f32; N]) -> f32 {
        dot(&self.coefficients, &inputs.map(f64::from)) as f32
    }

    pub(super) fn learn<const N: usize>(&mut self, inputs: &[f32; N], target: f32, weight: f32) {
        self.fit.add(&inputs.map(f64::from), target.into(), weight.into());
        self.examples = (self.examples + 1) % SOLVE_EVERY;
        if self.examples == 0 {
            let kept = (-f64::from(SOLVE_EVERY) / self.memory).exp();
            self.fit.fade(kept);
            self.restrain(1.0 - kept);
            if let Some(coefficients) = self.fit.solve(1e-6) {
                self.coefficients = coefficients;
            }
        }
    }
}
