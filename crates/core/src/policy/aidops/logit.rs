//! Multinomial logistic regression, which picks the day's pattern and notices deviation from it.

use nalgebra::{DMatrix, DVector};
use serde::{Deserialize, Serialize};

/// Keeps the weights finite when the classes separate perfectly, as weekdays and weekends do.
const RIDGE: f64 = 0.1;
const MOST_STEPS: usize = 25;

/// One row of weights per class, each ending in its constant.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Logit {
    width: usize,
    weights: Vec<f64>,
}

impl Logit {
    /// Fits by Newton's method. Each sample is its features and a class below `classes`.
    pub(super) fn fit(samples: &[(Vec<f64>, usize)], classes: usize) -> Self {
        let width = samples.first().map_or(0, |(features, _)| features.len()) + 1;
        let mut model = Self { width, weights: vec![0.0; classes * width] };
        for _ in 0..MOST_STEPS {
            let Some(step) = model.newton_step(samples) else { break };
            model.weights.iter_mut().zip(&step).for_each(|(weight, step)| *weight -= step);
            if step.amax() < 1e-6 {
                break;
            }
        }
        model
    }

    pub(super) fn probabilities(&self, features: &[f64]) -> Vec<f64> {
        let score =
            |row: &[f64]| row.iter().zip(features.iter().chain(&[1.0])).map(|(w, x)| w * x).sum();
        let scores: Vec<f64> = self.weights.chunks(self.width).map(score).collect();
        let top = scores.iter().copied().fold(f64::MIN, f64::max);
        let total: f64 = scores.iter().map(|score| (score - top).exp()).sum();
        scores.iter().map(|score| (score - top).exp() / total).collect()
    }

    fn newton_step(&self, samples: &[(Vec<f64>, usize)]) -> Option<DVector<f64>> {
        let (count, width) = (self.weights.len(), self.width);
        let mut slope = DVector::from_column_slice(&self.weights) * RIDGE;
        let mut curvature = DMatrix::identity(count, count) * RIDGE;
        for (features, class) in samples {
            let x = DVector::from_iterator(width, features.iter().copied().chain([1.0]));
            let p = self.probabilities(features);
            for a in 0..p.len() {
                slope.rows_mut(a * width, width).axpy(p[a] - f64::from(a == *class), &x, 1.0);
                for b in 0..p.len() {
                    let mut block = curvature.view_mut((a * width, b * width), (width, width));
                    block.ger(p[a] * (f64::from(a == b) - p[b]), &x, &x, 1.0);
                }
            }
        }
        Some(curvature.cholesky()?.solve(&slope)).filter(|step| step.iter().all(|x| x.is_finite()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// With one binary feature the model can fit any frequencies, so it must find those observed.
    #[test]
    fn probabilities_are_the_observed_frequencies() {
        let counts = [(0.0, [600, 300, 100]), (1.0, [100, 100, 800])];
        let samples: Vec<_> = counts
            .iter()
            .flat_map(|&(x, counts)| {
                (0..3).flat_map(move |class| vec![(vec![x], class); counts[class]])
            })
            .collect();
        let model = Logit::fit(&samples, 3);
        for (x, counts) in counts {
            for (p, count) in model.probabilities(&[x]).into_iter().zip(counts) {
                assert!((p - count as f64 / 1000.0).abs() < 1e-3, "{p} for {count}");
            }
        }
    }
}
