//! Equal steps of time, numbered from the Unix epoch.

use std::ops::{Add, Sub};
use std::time::Duration;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::format_duration;

const DAY_SECONDS: u32 = 86_400;

/// One step of time on a [`Grid`]. Its reading is known when it ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Slot(pub i64);

impl Slot {
    /// This slot and those after it, up to but not including `end`.
    pub fn until(self, end: Slot) -> impl DoubleEndedIterator<Item = Slot> {
        (self.0..end.0).map(Slot)
    }

    /// How many slots after `earlier` this one is; zero if it is not after it.
    pub fn since(self, earlier: Slot) -> usize {
        usize::try_from(self.0 - earlier.0).unwrap_or(0)
    }
}

impl Add<usize> for Slot {
    type Output = Slot;

    fn add(self, slots: usize) -> Slot {
        Slot(self.0 + slots as i64)
    }
}

impl Sub<usize> for Slot {
    type Output = Slot;

    fn sub(self, slots: usize) -> Slot {
        Slot(self.0 - slots as i64)
    }
}

/// A slot length that no grid can have.
#[derive(Debug, thiserror::Error)]
#[error("a slot must be a whole number of seconds from 1s to 24h, not {}", format_duration(*.0))]
pub struct BadSlotLength(Duration);

/// Cuts time into slots of one length.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Grid {
    step: u32,
    offset: u32,
}

impl Grid {
    /// A grid whose slots start at whole multiples of `step` from the Unix epoch.
    pub fn new(step: Duration) -> Result<Self, BadSlotLength> {
        match u32::try_from(step.as_secs()) {
            Ok(seconds @ 1..=DAY_SECONDS) if step.subsec_nanos() == 0 => {
                Ok(Self { step: seconds, offset: 0 })
            }
            _ => Err(BadSlotLength(step)),
        }
    }

    /// The same step, shifted so that a slot starts at `start`.
    #[must_use]
    pub fn through(self, start: Timestamp) -> Self {
        Self { offset: start.as_second().rem_euclid(self.step.into()) as u32, ..self }
    }

    /// The length of a slot.
    pub fn step(self) -> Duration {
        Duration::from_secs(self.step.into())
    }

    /// The slot that holds `time`.
    pub fn slot_at(self, time: Timestamp) -> Slot {
        let second = time.as_second() - i64::from(time.subsec_nanosecond() < 0);
        Slot((second - i64::from(self.offset)).div_euclid(self.step.into()))
    }

    /// When `slot` starts, held within the range that a timestamp can express.
    pub fn start_of(self, slot: Slot) -> Timestamp {
        let second = slot.0.saturating_mul(self.step.into()).saturating_add(self.offset.into());
        let limit = if second < 0 { Timestamp::MIN } else { Timestamp::MAX };
        Timestamp::from_second(second).unwrap_or(limit)
    }

    /// How many slots it takes to cover `duration`, rounded up.
    pub fn slots_in(self, duration: Duration) -> usize {
        duration.as_nanos().div_ceil(self.step().as_nanos()) as usize
    }

    /// How long so many slots are, in hours.
    pub fn hours(self, slots: f64) -> f64 {
        slots * (f64::from(self.step) / 3600.0)
    }

    /// How many slots it takes to cover 24 hours.
    pub fn slots_per_day(self) -> usize {
        DAY_SECONDS.div_ceil(self.step) as usize
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(text: &str) -> Timestamp {
        text.parse().unwrap()
    }

    #[test]
    fn a_slot_holds_its_start_and_not_its_end() {
        let grid = Grid::new(Duration::from_mins(5)).unwrap().through(at("2024-01-01T00:03:49Z"));
        let slot = grid.slot_at(at("2024-03-01T10:08:48Z"));
        assert_eq!(grid.start_of(slot), at("2024-03-01T10:03:49Z"));
        assert_eq!(grid.slot_at(at("2024-03-01T10:08:49Z")), slot + 1);
    }

    #[test]
    fn times_before_the_epoch_round_down() {
        let grid = Grid::new(Duration::from_mins(1)).unwrap();
        assert_eq!(grid.slot_at(at("1969-12-31T23:59:59.5Z")), Slot(-1));
    }

    #[test]
    fn a_slot_is_whole_seconds_up_to_a_day() {
        for step in [Duration::ZERO, Duration::from_millis(1500), Duration::from_hours(25)] {
            assert!(Grid::new(step).is_err(), "{step:?}");
        }
    }
}
