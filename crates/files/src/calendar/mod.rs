//! An operator's calendar of holidays and events, as CSV or iCalendar.

mod entry;
mod error;
mod ical;
mod property;
mod recurrence;
mod rows;
mod zones;

use std::fs::File;
use std::path::Path;

use jiff::Timestamp;
use jiff::civil::Date;
use jiff::tz::TimeZone;
use tideline_core::{Calendar, Event, FreezeWindow};

pub use self::error::{Error, Fault};
use super::error::excerpt;
use super::{limits, text};

/// The tag of an event that has none.
const USUAL_TAG: &str = "holiday";
/// An event that repeats is listed for this year and so many more.
const YEARS_AHEAD: i16 = 2;

/// What a calendar file holds.
#[derive(Default)]
#[non_exhaustive]
pub struct CalendarFile {
    /// All of its events.
    pub calendar: Calendar,
    /// Those in which nothing may change.
    pub freezes: Vec<FreezeWindow>,
}

/// Reads a calendar, in the order of its events' starts.
///
/// Dates, and times without an offset or a zone of their own, are read in `zone`.
pub fn read_file(path: &Path, zone: &TimeZone) -> Result<CalendarFile, Error> {
    let year = zone.to_datetime(Timestamp::now()).year();
    let horizon = Date::new(year + YEARS_AHEAD, 12, 31).unwrap_or(Date::MAX);
    parse(&limits::read(File::open(path)?)?, zone, horizon)
}

fn parse(bytes: &[u8], zone: &TimeZone, horizon: Date) -> Result<CalendarFile, Error> {
    let text = text::decode(bytes).map_err(|_| Error::NotText)?;
    let is_ical =
        text.trim_start().get(..6).is_some_and(|start| start.eq_ignore_ascii_case("BEGIN:"));
    let mut file = if is_ical {
        ical::parse(text.trim_start(), zone, horizon)?
    } else {
        rows::parse(&text, zone)?
    };
    file.calendar.0.sort_by_key(|event| event.start);
    Ok(file)
}

impl CalendarFile {
    /// `freeze` is the text that says whether they are freeze windows.
    fn add(&mut self, events: Vec<Event>, freeze: &str) -> Result<(), Fault> {
        match &*freeze.trim().to_lowercase() {
            "true" | "yes" | "y" | "x" | "1" | "1.0" => {
                self.freezes.extend(events.iter().map(FreezeWindow::from))
            }
            "" | "false" | "no" | "n" | "0" | "0.0" => {}
            _ => return Err(Fault::Freeze(excerpt(freeze))),
        }
        self.calendar.0.extend(events);
        Ok(())
    }
}

fn event(start: Timestamp, end: Timestamp, tag: &str, min_size: &str) -> Result<Event, Fault> {
    if end <= start {
        return Err(Fault::Backwards);
    }
    // A data frame with an empty cell writes its whole numbers as 30.0.
    let size = |text: &str| {
        let number = text.parse().ok().filter(|&number| number == f64::from(number as u32));
        number.map(|number: f64| number as u32).ok_or_else(|| Fault::Size(excerpt(text)))
    };
    let min_size = Some(min_size.trim()).filter(|text| !text.is_empty()).map(size).transpose()?;
    let words: Vec<_> = tag.split_whitespace().collect();
    let tag = if words.is_empty() { USUAL_TAG.to_owned() } else { words.join(" ").to_lowercase() };
    Ok(Event { start, end, tag, min_size })
}

#[cfg(test)]
mod tests;
