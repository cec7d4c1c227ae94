//! What an instance uses when it has nothing to do.
//!
//! Sizes follow the demand, so a plain regression of one on the other says nothing. But demand does
//! not jump when the size does, and the idle use does. So each change gives one estimate: the jump
//! in the readings, beyond their trend, for each instance that came or went.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use crate::stats;
use crate::time::Slot;

/// The readings that are used on each side of a change, and the fewest that will do.
const SIDE: usize = 4;
const FEWEST_ON_SIDE: usize = 2;
/// They must all lie within so many slots.
const WINDOW: usize = 16;
/// The estimates that are kept of each direction, and the fewest that are believed.
const KEPT: usize = 128;
const FEWEST: usize = 6;
/// As shares of the capacity: less than the first is not worth knowing, and more than the second
/// would leave so little for work that noise would decide the size.
const BOUNDS: (f64, f64) = (0.05, 0.75);
/// The lowest load that was seen rises by this factor with each reading, so that it is forgotten.
const FADING: f64 = 1.0002;

/// Learns the idle use from readings that are sums over the instances.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct IdleUse {
    capacity: f64,
    /// The latest readings at one size, and the first at the size that followed it.
    before: VecDeque<Seen>,
    after: VecDeque<Seen>,
    /// From growing and from shrinking. Growth is often ordered for a jump in the demand itself,
    /// so both must agree.
    estimates: [VecDeque<f32>; 2],
    /// No instance can use less than its idle use.
    lowest_load: f64,
    per_instance: Option<f64>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Seen {
    slot: Slot,
    size: u32,
    reading: f64,
}

impl IdleUse {
    /// For instances that serve well up to a reading of `capacity` each, idle use included.
    pub fn new(capacity: f64) -> Self {
        let (before, after, estimates) = Default::default();
        Self { capacity, before, after, estimates, lowest_load: capacity, per_instance: None }
    }

    /// Takes in an exact reading from a slot in which the size did not change.
    pub fn observe(&mut self, slot: Slot, size: u32, reading: f64) {
        self.lowest_load = (FADING * self.lowest_load)
            .min(reading / f64::from(size))
            .max(BOUNDS.0 * self.capacity / 2.0);
        if self.after.back().is_some_and(|last| last.size != size) {
            self.end_change();
            self.before = std::mem::take(&mut self.after);
        }
        self.after.push_back(Seen { slot, size, reading });
        if self.after.len() > SIDE {
            self.end_change();
            self.after.pop_front();
        }
    }

    /// `None` until the changes of size have shown any.
    pub fn per_instance(&self) -> Option<f64> {
        self.per_instance
    }

    /// What a reading from `size` instances would be at the size that its demand just fills.
    pub(crate) fn at_full_load(&self, reading: f64, size: u32) -> f64 {
        self.per_instance.map_or(reading, |idle| {
            (reading - idle * f64::from(size)).max(0.0) / (1.0 - idle / self.capacity)
        })
    }

    /// The inverse of [`Self::at_full_load`].
    pub(crate) fn at_size(&self, demand: f64, size: u32) -> f64 {
        self.per_instance
            .map_or(demand, |idle| demand * (1.0 - idle / self.capacity) + idle * f64::from(size))
    }

    fn end_change(&mut self) {
        let before = Vec::from(std::mem::take(&mut self.before));
        let after: Vec<_> = self.after.iter().copied().take(SIDE).collect();
        let Some((grew, estimate)) = jump_per_instance(&before, &after) else { return };
        let estimates = &mut self.estimates[usize::from(grew)];
        estimates.truncate(KEPT - 1);
        estimates.push_front(estimate as f32);
        let [shrinking, growing] = self.estimates.each_ref().map(clear_median);
        let idle = shrinking.zip(growing).map(|(a, b)| a.midpoint(b).min(self.lowest_load));
        self.per_instance = idle
            .map(|idle| idle.min(BOUNDS.1 * self.capacity))
            .filter(|&idle| idle >= BOUNDS.0 * self.capacity);
    }
}

/// Whether the size grew, and the gap between two parallel lines through the readings.
fn jump_per_instance(before: &[Seen], after: &[Seen]) -> Option<(bool, f64)> {
    let (first, last) = (before.first()?, after.last()?);
    if before.len().min(after.len()) < FEWEST_ON_SIDE || last.slot.since(first.slot) > WINDOW {
        return None;
    }
    let time = |one: &Seen| one.slot.since(first.slot) as f64;
    let (mut products, mut squares, mut centres) = (0.0, 0.0, [(0.0, 0.0); 2]);
    for (side, centre) in [before, after].into_iter().zip(&mut centres) {
        *centre =
            (stats::mean(side.iter().map(time))?, stats::mean(side.iter().map(|one| one.reading))?);
        for one in side {
            products += (time(one) - centre.0) * (one.reading - centre.1);
            squares += (time(one) - centre.0).powi(2);
        }
    }
    let [earlier, later] = centres;
    let jump = later.1 - earlier.1 - products / squares * (later.0 - earlier.0);
    Some((last.size > first.size, jump / (f64::from(last.size) - f64::from(first.size))))
}

/// The median, if a sign test puts it two standard errors above zero.
fn clear_median(estimates: &VecDeque<f32>) -> Option<f64> {
    let mut values: Vec<_> = estimates.iter().copied().map(f64::from).collect();
    let lowest = stats::quantile(&mut values, 0.5 - (estimates.len() as f64).sqrt().recip())?;
    stats::median(&mut values).filter(|_| estimates.len() >= FEWEST && lowest > 0.0)
}
