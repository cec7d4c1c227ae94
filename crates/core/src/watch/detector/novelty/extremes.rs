//! The lowest and highest value of the days remembered.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::MEMORY_DAYS;

/// The values from `low` to `high`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Range {
    pub(super) low: f64,
    pub(super) high: f64,
}

impl Range {
    pub(super) fn at(value: f64) -> Self {
        Self { low: value, high: value }
    }

    pub(super) fn join(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    pub(super) fn width(self) -> f64 {
        self.high - self.low
    }

    /// How far outside `value` lies.
    pub(super) fn distance(self, value: f64) -> f64 {
        (value - self.high).max(self.low - value).max(0.0)
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Extremes {
    /// Today first.
    days: VecDeque<Range>,
    all: Range,
    /// The width without the highest and the lowest day, once there are days to spare.
    trimmed: Option<f64>,
}

impl Extremes {
    pub(super) fn learn(&mut self, value: f64, new_day: bool) {
        let value = Range::at(value);
        match self.days.front_mut() {
            Some(today) if !new_day => {
                (*today, self.all) = (today.join(value), self.all.join(value))
            }
            _ => {
                self.trimmed = self.trim();
                self.days.truncate(MEMORY_DAYS - 1);
                self.days.push_front(value);
                self.all = self.days.iter().copied().fold(value, Range::join);
            }
        }
    }

    pub(super) fn range(&self) -> Range {
        self.all
    }

    /// The width of the range, within what keeps one wild day from dulling the detector for weeks.
    pub(super) fn width(&self) -> f64 {
        self.trimmed.map_or(self.all.width(), |trimmed| self.all.width().min(4.0 * trimmed))
    }

    fn trim(&self) -> Option<f64> {
        let second_highest = |edge: fn(&Range) -> f64| {
            let mut edges: Vec<_> = self.days.iter().map(edge).collect();
            edges.sort_by(|a, b| b.total_cmp(a));
            edges.get(1).copied()
        };
        let width = second_highest(|day| day.high)? + second_highest(|day| -day.low)?;
        (width >= 0.0).then_some(width)
    }
}
