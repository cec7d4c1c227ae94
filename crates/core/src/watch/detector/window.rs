//! The modified z-score of Iglewicz and Hoaglin, over a sliding window.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::Finding;

const THRESHOLD: f64 = 3.5;
/// The median absolute deviation of a standard normal distribution.
const MEDIAN_DEVIATION: f64 = 0.6745;
/// Its mean absolute deviation.
const MEAN_DEVIATION: f64 = 0.7979;
/// A median deviation of fewer values says little.
const FEWEST: usize = 10;
const LONG: usize = 100;
/// A smaller share of the median is rounding, not change.
const ROUNDING: f64 = 1e-12;

/// The latest values of one metric, in order of arrival and of size.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(in crate::watch) struct Window {
    length: usize,
    values: VecDeque<f64>,
    sorted: Vec<f64>,
}

impl Window {
    pub(super) fn new(length: usize) -> Self {
        Self { length, values: VecDeque::new(), sorted: Vec::new() }
    }

    /// The window that stands in for a whole data set, where a paper works offline.
    pub(super) fn long() -> Self {
        Self::new(LONG)
    }

    pub(super) fn push(&mut self, value: f64) {
        if self.values.len() == self.length
            && let Some(oldest) = self.values.pop_front()
        {
            self.sorted.remove(self.sorted.partition_point(|&other| other < oldest));
        }
        self.values.push_back(value);
        self.sorted.insert(self.sorted.partition_point(|&other| other < value), value);
    }

    /// The values, oldest first, once there are as many as the window holds.
    pub(super) fn full(&self) -> Option<&VecDeque<f64>> {
        (self.values.len() == self.length).then_some(&self.values)
    }

    /// The newest value against the median, if it is an outlier.
    pub(super) fn outlier(&self, metric: usize) -> Option<Finding> {
        let (value, count) = (*self.values.back()?, self.sorted.len());
        let median = self.sorted[(count - 1) / 2].midpoint(self.sorted[count / 2]);
        let distance = (value - median).abs();
        if count < FEWEST || distance <= ROUNDING * median.abs() {
            return None;
        }
        let score = distance / self.spread(median);
        (score > THRESHOLD).then_some(Finding {
            metric,
            value,
            expected: median,
            score,
            firm: true,
        })
    }

    /// A robust standard deviation. Where most values are equal, the mean deviation gives it.
    fn spread(&self, median: f64) -> f64 {
        let count = self.sorted.len();
        let [low, high] = [(count - 1) / 2, count / 2].map(|rank| self.deviation(median, rank));
        if high > 0.0 {
            return low.midpoint(high) / MEDIAN_DEVIATION;
        }
        let total: f64 = self.sorted.iter().map(|value| (value - median).abs()).sum();
        total / count as f64 / MEAN_DEVIATION
    }

    /// The distance from `median` that `rank` other values do not exceed.
    ///
    /// The nearest values are neighbours in sorted order, so bisection finds their run.
    fn deviation(&self, median: f64, rank: usize) -> f64 {
        let (mut first, mut last) = (0, self.sorted.len() - rank - 1);
        while first < last {
            let middle = first.midpoint(last);
            if median - self.sorted[middle] > self.sorted[middle + rank + 1] - median {
                first = middle + 1;
            } else {
                last = middle;
            }
        }
        (median - self.sorted[first]).max(self.sorted[first + rank] - median)
    }
}
