//! Modified z-scores of the changes in short means, paired across metrics (Boulares, chapter 2).

use serde::{Deserialize, Serialize};

use super::window::Window;
use super::{Finding, readings};
use crate::stats;

/// The rows in each mean.
pub(in crate::watch) const BLOCK: usize = 3;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Changes {
    block: Vec<f64>,
    last_mean: Option<f64>,
    window: Window,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(in crate::watch) struct Pairs {
    metrics: Vec<Changes>,
    rows_in_block: usize,
}

impl Pairs {
    pub(in crate::watch) fn new(metrics: usize) -> Self {
        let changes = Changes { block: Vec::new(), last_mean: None, window: Window::long() };
        Self { metrics: vec![changes; metrics], rows_in_block: 0 }
    }

    /// The outliers of the block that this row completes. One needs a partner, unless it is the
    /// only metric.
    pub(in crate::watch) fn observe(&mut self, values: &[Option<f64>]) -> Vec<Finding> {
        for (_, changes, value) in readings(&mut self.metrics, values) {
            changes.block.push(value);
        }
        self.rows_in_block = (self.rows_in_block + 1) % BLOCK;
        if self.rows_in_block > 0 {
            return Vec::new();
        }
        let metrics = self.metrics.iter_mut().enumerate();
        let outliers: Vec<_> = metrics.filter_map(|(at, changes)| changes.close(at)).collect();
        if outliers.len() >= self.metrics.len().min(2) { outliers } else { Vec::new() }
    }
}

impl Changes {
    fn close(&mut self, metric: usize) -> Option<Finding> {
        let mean = stats::mean(self.block.drain(..))?;
        let before = self.last_mean.replace(mean)?;
        self.window.push(mean - before);
        let change = self.window.outlier(metric)?;
        let finding = Finding { value: mean, expected: before + change.expected, ..change };
        Some(finding).filter(|finding| finding.value != finding.expected)
    }
}
