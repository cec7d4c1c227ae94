//! The times at which an iCalendar `RRULE` repeats an event, on the wall clock.

use jiff::Timestamp;
use jiff::civil::{Date, DateTime};
use jiff::tz::TimeZone;
use rrule::{RRule, Tz, Unvalidated};

use super::{Fault, excerpt};

pub(super) struct Rule {
    text: String,
    pattern: RRule<Unvalidated>,
    count: Option<usize>,
    /// As written, since its zone is the event's.
    pub(super) until: Option<String>,
}

impl Rule {
    /// The crate would refuse some ends that calendars write, so it is given the pattern alone.
    pub(super) fn parse(text: &str) -> Result<Self, Fault> {
        let (fault, upper) =
            (|| Fault::Rule(excerpt(text)), text.to_ascii_uppercase().replace(' ', ""));
        let parts = || upper.split(';').filter(|part| !part.is_empty());
        let end = |key: &str| parts().find_map(|part| part.strip_prefix(key));
        let is_pattern =
            |part: &&str| !["COUNT=", "UNTIL=", "X-"].iter().any(|key| part.starts_with(key));
        // It also panics on some letters that no rule has.
        if !text.is_ascii() {
            return Err(fault());
        }
        let pattern: RRule<_> = parts()
            .filter(is_pattern)
            .collect::<Vec<_>>()
            .join(";")
            .parse()
            .map_err(|_| fault())?;
        if pattern.get_interval() == 0 {
            return Err(fault());
        }
        Ok(Self {
            text: excerpt(text),
            pattern,
            count: end("COUNT=").map(str::parse).transpose().map_err(|_| fault())?,
            until: end("UNTIL=").map(str::to_owned),
        })
    }

    /// The repeats of an event that first takes place at `first`, up to `last`, and `most` at most.
    pub(super) fn after(
        &self,
        first: DateTime,
        last: Date,
        most: u16,
    ) -> Result<Vec<DateTime>, Fault> {
        let fault = || Fault::Rule(self.text.clone());
        // UTC stands in for the wall clock, as it has no gaps.
        let utc = |wall: DateTime| {
            let second = TimeZone::UTC.to_timestamp(wall).ok()?.as_second();
            Some(chrono::DateTime::from_timestamp(second, 0)?.with_timezone(&Tz::UTC))
        };
        let (start, end) = utc(first).zip(utc(last.at(23, 59, 59, 0))).ok_or_else(fault)?;
        if end < start {
            return Ok(Vec::new());
        }
        // The first time counts as one, whether or not the pattern has it.
        let repeats = self.count.map_or(usize::MAX, |count| count.saturating_sub(1));
        let limit = u16::try_from(repeats.saturating_add(1)).unwrap_or(most).min(most);
        let found = self.pattern.clone().until(end).build(start).map_err(|_| fault())?.all(limit);
        if found.limited && found.dates.len() < limit.into() {
            return Err(fault());
        }
        let seconds =
            found.dates.into_iter().filter(|time| *time > start).map(|time| time.timestamp());
        let wall = |second| Some(TimeZone::UTC.to_datetime(Timestamp::from_second(second).ok()?));
        Ok(seconds.take(repeats).filter_map(wall).collect())
    }
}
