//! Kullback-Leibler divergence between the halves of a short window (Benmakrelouf, 3.5).

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::window::Window;
use super::{Finding, readings};

const WINDOW: usize = 10;
const THRESHOLD: f64 = 0.1;
/// The share of the largest value that is added to each, since a zero has no logarithm.
const FLOOR: f64 = 1e-9;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(in crate::watch) struct Divergence(Vec<Window>);

impl Divergence {
    pub(super) fn new(metrics: usize) -> Self {
        Self(vec![Window::new(WINDOW); metrics])
    }

    /// Once any metric diverges, the modified z-score says which ones moved, and which way.
    pub(super) fn observe(&mut self, values: &[Option<f64>]) -> Vec<Finding> {
        let outliers: Vec<_> = readings(&mut self.0, values)
            .filter_map(|(metric, window, value)| {
                window.push(value);
                window.outlier(metric)
            })
            .collect();
        let mut windows = readings(&mut self.0, values).filter_map(|(_, window, _)| window.full());
        let diverges = !outliers.is_empty() && windows.any(|window| divergence(window) > THRESHOLD);
        if diverges { outliers } else { Vec::new() }
    }
}

/// How far the newer half is from the older, each scaled to a distribution over its positions.
fn divergence(window: &VecDeque<f64>) -> f64 {
    let lowest = window.iter().copied().fold(0.0, f64::min);
    let highest = window.iter().copied().fold(lowest, f64::max);
    let range = (highest - lowest).max(f64::MIN_POSITIVE);
    let weights = || window.iter().map(|value| (value - lowest) / range + FLOOR);
    let (older, newer) = (|| weights().take(WINDOW / 2), || weights().skip(WINDOW / 2));
    let (older_sum, newer_sum) = (older().sum::<f64>(), newer().sum::<f64>());
    let shares = newer().zip(older()).map(|(new, old)| (new / newer_sum, old / older_sum));
    shares.map(|(new, old)| new * (new / old).ln()).sum()
}
