//! What has lately happened at each point of the hour, as when a job runs hourly.
//!
//! Past days know of such a job too, but not how heavy it has been today.

use serde::{Deserialize, Serialize};

/// A point is a slot, but no finer than a minute.
const MOST_POINTS: usize = 60;
/// The share of a point's value that a new reading replaces.
const RATE: f32 = 0.25;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct HourlyLeaps {
    /// The slots in a day.
    positions: usize,
    /// For each point, how far demand has leapt from the slots before it.
    leaps: Vec<f32>,
}

impl HourlyLeaps {
    pub(crate) fn new(positions: usize) -> Self {
        Self { positions, leaps: vec![0.0; (positions / 24).clamp(1, MOST_POINTS)] }
    }

    pub(crate) fn learn(&mut self, position: usize, leap: f32) {
        let point = self.point(position);
        self.leaps[point] += RATE * (leap - self.leaps[point]);
    }

    pub(super) fn leap(&self, position: usize) -> f32 {
        self.leaps[self.point(position)]
    }

    fn point(&self, position: usize) -> usize {
        position * 24 * self.leaps.len() / self.positions % self.leaps.len()
    }
}
