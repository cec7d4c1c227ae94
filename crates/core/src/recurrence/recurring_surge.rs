//! A cycle that was found, as users are told of it.

use std::fmt;
use std::time::Duration;

use jiff::civil::{Date, Time};
use serde::Serialize;

use crate::Amount;
use crate::time::format_duration;

/// Extra demand that comes back by a rule of the calendar.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct RecurringSurge {
    /// The rule in words, such as "on day 1 of each month".
    pub cycle: String,
    /// When it last began.
    pub starts: Time,
    /// Whether that time and the dates are in UTC, and not on the local clock.
    pub is_utc: bool,
    /// How long it lasted.
    pub seconds: u64,
    /// How far it was above the ordinary demand, on average.
    pub extra_demand: f64,
    /// The days on which it was seen, oldest first.
    pub dates: Vec<Date>,
    /// The first day after these on which it is due.
    pub next: Option<Date>,
}

impl fmt::Display for RecurringSurge {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (starts, clock) =
            (self.starts.strftime("%H:%M"), if self.is_utc { " UTC" } else { "" });
        write!(
            f,
            "{}, from {starts}{clock} for {}: about {} more than usual (seen {} times)",
            self.cycle,
            format_duration(Duration::from_secs(self.seconds)),
            Amount(self.extra_demand),
            self.dates.len()
        )
    }
}
