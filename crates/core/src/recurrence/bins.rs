//! The equal parts in which a past day is kept.

use std::time::Duration;

use jiff::civil::Date;
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

use crate::time::Grid;

/// A bin is a slot, but no finer than five minutes.
const MOST_BINS: usize = 288;
const DAY_SECONDS: i64 = 24 * 3600;
const DAY_ZERO: Date = Date::constant(1970, 1, 1);

/// A bin's *number* counts from the start of 1970, on the local clock or in UTC.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Bins {
    /// The slots in a day.
    pub(crate) positions: usize,
    /// The bins in a day.
    pub(crate) count: usize,
    seconds: f64,
}

pub(super) fn day_number(date: Date) -> i64 {
    date.duration_since(DAY_ZERO).as_secs() / DAY_SECONDS
}

pub(super) fn date_of(day: i64) -> Date {
    DAY_ZERO.saturating_add(SignedDuration::from_secs(day * DAY_SECONDS))
}

impl Bins {
    pub(crate) fn new(grid: Grid) -> Self {
        let positions = grid.slots_per_day();
        let count = positions.min(MOST_BINS);
        let seconds = grid.step().as_secs_f64() * positions as f64 / count as f64;
        Self { positions, count, seconds }
    }

    /// The bin of a position in the day. Those of tomorrow count on from today's.
    pub(crate) fn of(self, position: usize) -> usize {
        position * self.count / self.positions
    }

    /// The most slots that share a bin.
    pub(crate) fn width(self) -> usize {
        self.positions.div_ceil(self.count)
    }

    pub(super) fn duration(self, bins: usize) -> Duration {
        Duration::from_secs((self.seconds * bins as f64).round() as u64)
    }

    /// The number of a day's first bin.
    pub(super) fn midnight(self, day: i64) -> i64 {
        day * self.count as i64
    }

    /// The day that holds a bin, and the bin's place in it.
    pub(super) fn split(self, number: i64) -> (i64, usize) {
        let count = self.count as i64;
        (number.div_euclid(count), number.rem_euclid(count) as usize)
    }

    /// By how many bins the local clock is ahead of UTC, at a bin in UTC.
    pub(super) fn offset_at_utc(self, zone: &TimeZone, number: i64) -> i64 {
        let (day, bin) = self.split(number);
        let second = day * DAY_SECONDS + self.duration(bin).as_secs() as i64;
        let offset = Timestamp::from_second(second).map_or(0, |at| zone.to_offset(at).seconds());
        (f64::from(offset) / self.seconds + 0.5).floor() as i64
    }

    /// The same, at a bin of the local clock. In the hour that happens twice, it is the first.
    pub(super) fn offset_at_local(self, zone: &TimeZone, number: i64) -> i64 {
        self.offset_at_utc(zone, number - self.offset_at_utc(zone, number - self.count as i64))
    }
}
