//! One metric's readings, slot by slot.

use std::ops::Range;

use crate::Reading;
use crate::time::{Grid, Slot};

/// The slots for which a whole reading stands in for partial ones.
const WHOLE_LASTS: usize = 4;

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
    /// The demand in these slots. Just after a whole reading, a partial one is taken to be no
    /// lower, since what it lacks is most likely servers that come or go.
    pub fn from_readings(
        grid: Grid,
        slots: Range<Slot>,
        read: impl Fn(Slot) -> Option<Reading>,
    ) -> Self {
        let mut whole = None;
        let value = |slot: Slot| match read(slot)? {
            Reading::Partial(seen) => {
                let recent = whole.filter(|&(at, _)| slot <= at + WHOLE_LASTS);
                Some(recent.map_or(seen, |(_, last)| seen.max(last)))
            }
            reading => Some(whole.insert((slot, reading.value())).1),
        };
        Self { grid, first: slots.start, values: slots.start.until(slots.end).map(value).collect() }
    }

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
