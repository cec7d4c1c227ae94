//! The detectors. Each takes a row of readings and gives the metrics that stand out in it.

mod divergence;
mod ellipse;
mod method;
mod novelty;
mod pairs;
mod window;

use serde::{Deserialize, Serialize};

pub(super) use ellipse::Ellipse;
pub use method::{Method, UnknownMethod};
pub(super) use pairs::{BLOCK, Pairs};

use self::divergence::Divergence;
use self::novelty::Novelty;
use self::window::Window;
use super::Direction;
use crate::time::{Grid, LocalSlot};

/// A metric that stands out.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Finding {
    /// Its place in the row.
    pub(super) metric: usize,
    pub(super) value: f64,
    pub(super) expected: f64,
    /// How far out it is, in the detector's own measure.
    pub(super) score: f64,
    /// Whether it is unusual in its own right, and does not just lean the way of another metric.
    pub(super) firm: bool,
}

impl Finding {
    pub(super) fn direction(&self) -> Direction {
        if self.value < self.expected { Direction::Down } else { Direction::Up }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum Detector {
    Novelty(Novelty),
    Divergence(Divergence),
    ZScore(Vec<Window>),
    Pairs(Pairs),
    Ellipse(Ellipse),
}

impl Detector {
    pub(super) fn new(method: Method, metrics: usize, grid: Grid) -> Self {
        match method {
            Method::Novelty => Self::Novelty(Novelty::new(metrics, grid)),
            Method::KullbackLeibler => Self::Divergence(Divergence::new(metrics)),
            Method::ZScore => Self::ZScore(vec![Window::long(); metrics]),
            Method::PairedZScore => Self::Pairs(Pairs::new(metrics)),
            Method::Mahalanobis => Self::Ellipse(Ellipse::new(metrics)),
        }
    }

    /// What stands out in a row, the most unusual first. Nothing, if the row is ordinary.
    pub(super) fn observe(&mut self, local: LocalSlot, values: &[Option<f64>]) -> Vec<Finding> {
        let mut findings = match self {
            Self::Novelty(novelty) => novelty.observe(local, values),
            Self::Divergence(divergence) => divergence.observe(values),
            Self::ZScore(windows) => readings(windows, values)
                .filter_map(|(metric, window, value)| {
                    window.push(value);
                    window.outlier(metric)
                })
                .collect(),
            Self::Pairs(pairs) => pairs.observe(values),
            Self::Ellipse(ellipse) => ellipse.observe(values),
        };
        findings.sort_by(|a, b| b.score.total_cmp(&a.score));
        findings
    }

    /// Keeps the latest rows out of what is normal. The papers' sliding windows take every row.
    pub(super) fn forget_latest(&mut self) {
        if let Self::Novelty(novelty) = self {
            novelty.forget_latest();
        }
    }
}

/// The place, the state and the reading of each metric that has a reading.
fn readings<'a, T>(
    states: &'a mut [T],
    values: &'a [Option<f64>],
) -> impl Iterator<Item = (usize, &'a mut T, f64)> {
    let metrics = states.iter_mut().zip(values).enumerate();
    metrics.filter_map(|(metric, (state, value))| Some((metric, state, (*value)?)))
}

#[cfg(test)]
mod tests;
