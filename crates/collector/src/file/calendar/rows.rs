//! A calendar as CSV: a header, and one event a row.

use csv::{ReaderBuilder, StringRecord, Trim};
use jiff::Timestamp;
use jiff::civil::Date;
use jiff::tz::TimeZone;
use tideline_core::Event;

use super::{Error, Fault, event, excerpt};
use crate::file::cells;

/// Where the header puts each field.
struct Columns {
    start: usize,
    end: Option<usize>,
    tag: Option<usize>,
    min_size: Option<usize>,
    width: usize,
}

/// The separator is the one under which a header turns up.
pub(super) fn parse(text: &str, zone: &TimeZone) -> Result<Vec<Event>, Error> {
    for separator in [b',', b';', b'\t'] {
        let mut builder = ReaderBuilder::new();
        builder.delimiter(separator).has_headers(false).flexible(true).trim(Trim::All);
        let mut records = builder.from_reader(text.as_bytes()).into_records();
        let Some(columns) = records.find_map(|record| Columns::find(&record.ok()?)) else {
            continue;
        };
        let mut events = Vec::new();
        for record in records {
            let record = record?;
            if record.iter().any(|cell| !cell.is_empty()) {
                let line = record.position().map_or(0, csv::Position::line);
                let event = columns.event(&record, zone);
                events.push(event.map_err(|fault| Error::Line { line, fault })?);
            }
        }
        return Ok(events);
    }
    Err(Error::NoHeader)
}

impl Columns {
    fn find(header: &StringRecord) -> Option<Self> {
        let column = |names: &[&str]| {
            let letters =
                |cell: &str| cell.to_lowercase().replace(|c: char| !c.is_alphabetic(), "");
            names.iter().find_map(|&name| header.iter().position(|cell| letters(cell) == name))
        };
        Some(Self {
            start: column(&["start", "startdate", "date"])?,
            end: column(&["end", "enddate"]),
            tag: column(&["tag", "name"]),
            min_size: column(&["minsize", "min"]),
            width: header.len(),
        })
    }

    fn event(&self, record: &StringRecord, zone: &TimeZone) -> Result<Event, Fault> {
        if record.iter().skip(self.width).any(|cell| !cell.is_empty()) {
            return Err(Fault::ExtraFields);
        }
        let cell = |at: Option<usize>| {
            at.and_then(|at| record.get(at)).filter(|cell| !cells::is_missing(cell)).unwrap_or("")
        };
        let (first, last) = (cell(Some(self.start)), cell(self.end));
        let start = time(first, zone)?;
        let last = if last.is_empty() { first } else { last };
        let end = match whole_day(last) {
            Some(date) => time(&date.tomorrow().unwrap_or(date).to_string(), zone)?,
            None if cell(self.end).is_empty() => return Err(Fault::NoEnd),
            None => time(last, zone)?,
        };
        event(start, end, cell(self.tag), cell(self.min_size))
    }
}

fn whole_day(text: &str) -> Option<Date> {
    text.parse().ok().filter(|_| text.len() <= "2024-12-25".len())
}

fn time(text: &str, zone: &TimeZone) -> Result<Timestamp, Fault> {
    cells::time(text, zone, None).ok_or_else(|| Fault::Time(excerpt(text)))
}
