//! The events that a template lists.

use jiff::civil::DateTime;
use jiff::tz::TimeZone;
use jiff::{Timestamp, ToSpan};
use tideline_core::Event;

use super::properties::EventProperties;

/// A bare date means its whole local day, at either end.
pub(super) fn event(entry: &EventProperties, zone: &TimeZone) -> Result<Event, String> {
    let time = |text: &str, days_after: i64| -> Option<Timestamp> {
        let days = if text.contains(['T', ' ']) { 0 } else { days_after };
        let wall = || zone.to_timestamp(text.parse::<DateTime>()?.checked_add(days.days())?);
        text.parse().or_else(|_| wall()).ok()
    };
    let times = time(&entry.start, 0).zip(time(entry.end.as_ref().unwrap_or(&entry.start), 1));
    let (start, end) = times.filter(|(start, end)| start < end).ok_or_else(|| {
        format!("property calendar: {:?} needs a start and a later end, like 2026-12-24 or 2026-12-24T18:00", entry.tag)
    })?;
    Ok(Event { start, end, tag: entry.tag.clone(), min_size: entry.min_size })
}
