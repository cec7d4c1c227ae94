//! Where a slot falls in the local day, which demand follows.

use jiff::civil::{Date, Time};
use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};

use super::{Grid, Slot};

/// A name that is not in the time zone database.
#[derive(Debug, thiserror::Error)]
#[error("{0:?} is not a time zone: use an IANA name such as Europe/Paris, or UTC")]
pub struct UnknownZone(String);

/// Looks a time zone up by its IANA name.
pub fn parse_zone(name: &str) -> Result<TimeZone, UnknownZone> {
    let known = TimeZone::get(name.trim()).ok().filter(|zone| !zone.is_unknown());
    known.ok_or_else(|| UnknownZone(name.to_owned()))
}

/// A slot and its place on the wall clock.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct LocalSlot {
    /// The slot itself.
    pub slot: Slot,
    /// The local date on which it starts.
    pub date: Date,
    /// Its time of day in slots, below [`Grid::slots_per_day`]. A 23-hour day skips an hour of
    /// positions, and a 25-hour day has an hour of them twice.
    pub position: usize,
}

/// A grid seen from a time zone.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Clock {
    /// The slots.
    pub grid: Grid,
    /// The zone whose day the demand follows.
    #[serde(with = "jiff::fmt::serde::tz::required")]
    pub zone: TimeZone,
}

impl Clock {
    /// Places `slot` in the local day.
    pub fn local(&self, slot: Slot) -> LocalSlot {
        let wall = self.zone.to_datetime(self.grid.start_of(slot));
        let second = wall.time().duration_since(Time::midnight()).as_secs().unsigned_abs();
        let position = (second / self.grid.step().as_secs()) as usize;
        LocalSlot { slot, date: wall.date(), position }
    }

    /// The first slot after `slot` that starts on a later local date.
    pub fn next_day(&self, slot: Slot) -> Slot {
        let tomorrow = self.local(slot).date.tomorrow();
        let Ok(midnight) = tomorrow.and_then(|date| date.to_zoned_datetime(self.zone.clone()))
        else {
            return slot + self.grid.slots_per_day();
        };
        let holder = self.grid.slot_at(midnight.timestamp());
        let first = holder + usize::from(self.grid.start_of(holder) < midnight.timestamp());
        first.max(slot + 1)
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    fn positions_of_day(zone: &str, noon_before: &str) -> Vec<usize> {
        let grid = Grid::new(Duration::from_hours(1)).unwrap();
        let clock = Clock { grid, zone: parse_zone(zone).unwrap() };
        let first = clock.next_day(grid.slot_at(noon_before.parse().unwrap()));
        first.until(clock.next_day(first)).map(|slot| clock.local(slot).position).collect()
    }

    #[test]
    fn the_short_day_skips_an_hour_and_the_long_day_repeats_one() {
        let short = positions_of_day("Europe/Prague", "2024-03-30T12:00:00Z");
        assert_eq!((short.len(), &short[..4]), (23, &[0, 1, 3, 4][..]));
        let long = positions_of_day("Europe/Prague", "2024-10-26T12:00:00Z");
        assert_eq!((long.len(), &long[..5]), (25, &[0, 1, 2, 2, 3][..]));
    }

    #[test]
    fn a_zone_off_the_hour_still_has_every_position() {
        let day = positions_of_day("Asia/Kolkata", "2024-03-30T12:00:00Z");
        assert_eq!(day, (0..24).collect::<Vec<_>>());
    }
}
