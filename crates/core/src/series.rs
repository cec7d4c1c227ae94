//! One metric's readings, slot by slot.

use crate::time::{Grid, Slot};

/// Consecutive slots of one metric. A slot without a reading is missing, not zero.
#[derive(Clone, Debug, PartialEq)]
pub struct Series {
    /// The grid that the slots lie on.
    pub grid: Grid,
    /// The slot of the first value.
    pub first: Slot,
    /// One finite reading per slot, or `None`.
    pub values: Vec<Option<f64>>,
}

impl Series {
    /// The slot after the last.
    pub fn end(&self) -> Slot {
        self.first + self.values.len()
    }

    /// The reading of a slot, if the series has one.
    pub fn get(&self, slot: Slot) -> Option<f64> {
        *self.values.get(usize::try_from(slot.0 - self.first.0).ok()?)?
    }

    /// Every slot in order, with its reading.
    pub fn iter(&self) -> impl Iterator<Item = (Slot, Option<f64>)> + '_ {
        self.first.until(self.end()).zip(self.values.iter().copied())
    }

    /// The readings that exist, in order.
    pub fn readings(&self) -> impl Iterator<Item = f64> + '_ {
        self.values.iter().flatten().copied()
    }
}
