//! How far below the learned capacity to size, so that the objective is met in nearly every slot.
//!
//! A policy weighs how much demand goes unserved, so it accepts many slots that are only just
//! short. Each of them breaks the objective. This tracks the quantile at which few of them do.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

/// The share of the slots that may be near misses.
const ALLOWED: f64 = 0.004;
/// The loads, as shares of the capacity, at which a little more room would have avoided a breach.
/// No headroom helps against a surge or a slow database.
const NEAR_MISS: RangeInclusive<f64> = 0.9..=1.15;
/// What one near miss adds, and the most in all.
const STEP: f64 = 0.005;
const MOST: f64 = 0.15;

/// A share of the capacity.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Headroom(f64);

impl Headroom {
    /// Takes in a slot whose load was this `share` of the capacity.
    pub(crate) fn observe(&mut self, share: f64, is_met: bool) {
        let is_near_miss = !is_met && NEAR_MISS.contains(&share);
        self.0 = (self.0 + STEP * (f64::from(is_near_miss) - ALLOWED)).clamp(0.0, MOST);
    }

    pub(crate) fn taken_from(self, capacity: f64) -> f64 {
        capacity * (1.0 - self.0)
    }
}
