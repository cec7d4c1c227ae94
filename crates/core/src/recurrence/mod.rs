//! What comes back by the calendar or the clock, learned from whole past days.
//!
//! `ordinary` says what a day would have been with nothing special on it. A `surge` is a stretch far
//! above that, and `search` finds the `cycle` that some of them follow. `jobs` are short rises that
//! ordinary days have too, and that may move. `events` carries a tagged day over to another date.

mod bins;
mod cycle;
mod day;
mod day_levels;
pub(crate) mod events;
pub(crate) mod jobs;
pub(crate) mod ordinary;
mod recurring_surge;
mod search;
mod series;
mod surge;
mod surge_log;

pub(crate) use self::bins::Bins;
pub(crate) use self::day::Day;
pub(crate) use self::day_levels::DayLevels;
pub use self::recurring_surge::RecurringSurge;
pub(crate) use self::series::Learned;
pub(crate) use self::surge_log::SurgeLog;

/// The days that are kept whole: six of each weekday.
pub(crate) const RECENT_DAYS: usize = 42;

#[cfg(test)]
mod tests;
