//! A calendar as CSV: a header, and one event a row.

use jiff::Timestamp;
use jiff::civil::Time;
use jiff::tz::TimeZone;
use tideline_core::Event;

use super::{CalendarFile, Error, Fault, event, excerpt};
use crate::cells::{self, Written};
use crate::format::delimited;
use crate::sheet::Row;
use crate::times::date_order;
use crate::{DateOrder, Notes};

/// Where the header puts each field. A start and an end are a date, a clock, or one of each.
struct Columns {
    start: [Option<usize>; 2],
    end: [Option<usize>; 2],
    tag: Option<usize>,
    min_size: Option<usize>,
    freeze: Option<usize>,
    width: usize,
}

pub(super) fn parse(text: &str, zone: &TimeZone) -> Result<CalendarFile, Error> {
    let sheet = delimited::sheet(text)?;
    let mut rows = sheet.rows();
    let columns = rows.find_map(Columns::find).ok_or(Error::NoHeader)?;
    let is_event = |&row: &Row| {
        let is_comment =
            row.cell(0).starts_with('#') && Written::parse(&moment(row, columns.start)).is_none();
        !is_comment && Columns::find(row).is_none()
    };
    let rows = rows.filter(is_event);
    let dates =
        |row: Row<'_>| [columns.start, columns.end].map(|at| (row.place(), moment(row, at).into()));
    // A calendar has no notes in which to own up to an assumption, so it makes none.
    let mut assumed = Notes::new();
    let found = date_order::find(rows.clone().flat_map(dates), &mut assumed);
    let reader = Reader { zone, order: found.ok().filter(|_| assumed.is_empty()) };
    let mut file = CalendarFile::default();
    for row in rows {
        let added = reader
            .event(&columns, row)
            .and_then(|event| file.add(vec![event], cell(row, columns.freeze)));
        added.map_err(|fault| Error::Row { place: row.place(), fault })?;
    }
    Ok(file)
}

impl Columns {
    fn find(header: Row) -> Option<Self> {
        let column = |names: &str| {
            let is = |name, cell| cells::words(cell).collect::<String>() == name;
            names.split(' ').find_map(|name| header.cells().position(|cell| is(name, cell)))
        };
        let start = [column("start startdate date from"), column("starttime")];
        start.iter().any(Option::is_some).then(|| Self {
            start,
            end: [column("end enddate to until"), column("endtime")],
            tag: column("tag name subject summary event"),
            min_size: column("minsize min"),
            freeze: column("freeze frozen"),
            width: header.width(),
        })
    }
}

fn cell(row: Row<'_>, at: Option<usize>) -> &str {
    // A spreadsheet's #REF! hides a value that was meant, and is refused.
    let is_said = |cell: &&str| cell.starts_with('#') || !cells::is_missing(cell);
    at.map(|at| row.cell(at)).filter(is_said).unwrap_or_default()
}

fn moment(row: Row, [date, clock]: [Option<usize>; 2]) -> String {
    format!("{} {}", cell(row, date), cell(row, clock)).trim().to_owned()
}

struct Reader<'a> {
    zone: &'a TimeZone,
    /// `None` if the dates as a whole do not show it.
    order: Option<DateOrder>,
}

impl Reader<'_> {
    fn event(&self, columns: &Columns, row: Row) -> Result<Event, Fault> {
        if row.width() > columns.width {
            return Err(Fault::ExtraFields);
        }
        let (first, last) = (moment(row, columns.start), moment(row, columns.end));
        let start = self.time(&first)?;
        let end = match last.as_str() {
            "" if self.zone.to_datetime(start).time() == Time::midnight() => self.day_after(start),
            "" => return Err(Fault::NoEnd),
            date if is_whole_day(date) => self.day_after(self.time(date)?),
            time => self.time(time)?,
        };
        event(start, end, cell(row, columns.tag), cell(row, columns.min_size))
    }

    fn time(&self, text: &str) -> Result<Timestamp, Fault> {
        let written = Written::parse(text).ok_or_else(|| Fault::Time(excerpt(text)))?;
        match self.order {
            None if written.needs_order() => {
                cells::time(text, self.zone).ok_or_else(|| Fault::DateOrder(excerpt(text)))
            }
            order => written
                .resolve(order.unwrap_or(DateOrder::YearFirst), self.zone, None)
                .ok_or_else(|| Fault::Time(excerpt(text))),
        }
    }

    fn day_after(&self, time: Timestamp) -> Timestamp {
        let tomorrow = self.zone.to_datetime(time).date().tomorrow();
        tomorrow.and_then(|date| self.zone.to_timestamp(date.into())).unwrap_or(time)
    }
}

fn is_whole_day(text: &str) -> bool {
    !text.contains(':') && text.bytes().filter(u8::is_ascii_digit).count() <= "20241225".len()
}
