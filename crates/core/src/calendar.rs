//! What the operator knows in advance: holidays, tagged events and scheduled minimums.

use jiff::Timestamp;
use jiff::civil::Date;
use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};

/// A stretch of time that differs from the usual.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Event {
    /// When it begins.
    pub start: Timestamp,
    /// When it is over.
    pub end: Timestamp,
    /// Days that share a tag are expected to look alike.
    pub tag: String,
    /// The fewest instances that must be serving throughout.
    pub min_size: Option<u32>,
}

/// A service's events, past and future.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Calendar(pub Vec<Event>);

impl Calendar {
    /// The tags of the events that touch a local date, sorted.
    pub(crate) fn tags(&self, date: Date, zone: &TimeZone) -> Vec<String> {
        let midnight = |date: Date| zone.to_timestamp(date.into());
        let (Ok(start), Ok(end)) = (midnight(date), date.tomorrow().and_then(midnight)) else {
            return Vec::new();
        };
        let touches = |event: &&Event| event.start < end && event.end > start;
        let mut tags: Vec<_> = self.0.iter().filter(touches).map(|e| e.tag.clone()).collect();
        tags.sort();
        tags.dedup();
        tags
    }

    /// Whether any event is on at `time`.
    pub(crate) fn is_on(&self, time: Timestamp) -> bool {
        self.0.iter().any(|event| (event.start..event.end).contains(&time))
    }

    /// The largest minimum that holds at any time from `start` until `end`, and its event's tag.
    pub(crate) fn minimum(&self, start: Timestamp, end: Timestamp) -> Option<(u32, &str)> {
        let overlapping = self.0.iter().filter(|event| event.start < end && event.end > start);
        overlapping.filter_map(|event| Some((event.min_size?, event.tag.as_str()))).max()
    }
}
