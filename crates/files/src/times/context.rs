//! What the cells of a time column leave open: the order of a date, the zone and the year.

use jiff::Timestamp;
use jiff::civil::Date;
use jiff::tz::TimeZone;

use super::{TimeColumn, date_order, headings};
use crate::cells::Written;
use crate::error::excerpt;
use crate::sheet::Row;
use crate::{DateOrder, Error, Notes, Options};

/// A title's date is near the rows if it is within so many days of the first.
const NEAR_DAYS: u64 = 14;

/// All that is needed to read a column's times.
pub(crate) struct TimeContext {
    pub(crate) column: TimeColumn,
    order: DateOrder,
    zone: TimeZone,
    /// For dates that have no year.
    year: Option<Year>,
}

#[derive(Clone, Copy)]
enum Year {
    /// The first row is nearest to this date, which a title above it has.
    Near(Date),
    /// The newest row is the last that is not after this date.
    Until(Date),
}

impl TimeContext {
    /// `rows` are all of the sheet's that have a time.
    pub(crate) fn find<'s>(
        column: TimeColumn,
        header: Option<Row<'s>>,
        rows: impl Iterator<Item = Row<'s>>,
        options: &Options,
        notes: &mut Notes,
    ) -> Result<Self, Error> {
        let mut rows = rows.peekable();
        let first = rows.peek().copied();
        let text = first.map(|row| column.text(row)).unwrap_or_default();
        let (written, text) = (Written::parse(&text), excerpt(&text));
        let is = |test: fn(&Written) -> bool| written.as_ref().is_some_and(test);
        if is(|time| time.is_serial()) {
            notes.push(format!("times such as {text} are read as a spreadsheet's days since 1900"));
        }
        if is(|time| time.is_interval) {
            notes.push(format!("an interval such as {text:?} is read as its start"));
        }

        let headings = header.into_iter().flat_map(|row| row.cells().enumerate());
        let mut headings =
            headings.filter(|&(at, _)| column.covers(at) && is(|time| time.needs_zone()));
        let named =
            headings.find_map(|(_, name)| Some((name, headings::zone_in(name, &options.zone)?)));
        if let Some((heading, _)) = named.as_ref().filter(|(_, zone)| *zone != options.zone) {
            notes.push(format!(
                "times are read in the zone that the heading {:?} gives",
                excerpt(heading)
            ));
        }
        let zone = named.map_or(options.zone.clone(), |(_, zone)| zone);

        let year = first.filter(|_| is(|time| time.lacks_year())).map(Year::find);
        let by_title = written.zip(year).and_then(|(first, year)| year.only_order(&first));
        let dates = rows.map(|row| (row.place(), column.text(row)));
        let order = match options.date_order.map_or_else(|| date_order::find(dates, notes), Ok) {
            Err(unclear @ Error::UnclearDate { .. }) => by_title.ok_or(unclear)?,
            order => order?,
        };
        notes.extend(year.map(|year| match year {
            Year::Near(title) => format!("dates such as {text:?} have no year, and are read as near to {title}, the date above them"),
            Year::Until(_) => format!("dates such as {text:?} have no year, and are read as the latest that are not in the future"),
        }));
        Ok(Self { column, order, zone, year })
    }

    /// The time of each row of one series.
    pub(crate) fn read(&self, rows: &[Row]) -> Result<Vec<Timestamp>, Error> {
        let years = self.year.map(|year| self.years(rows, year));
        let time = |at: usize, previous| {
            let (row, text) = (rows[at], self.column.text(rows[at]));
            let written = Written::parse(&text).and_then(|written| match &years {
                Some(years) => Some(written.in_year(years[at])),
                None => Some(written).filter(|written| !written.lacks_year()),
            });
            let written = written.ok_or_else(|| self.column.bad_time(row))?;
            written.resolve(self.order, &self.zone, previous).ok_or_else(|| {
                let (place, text) = (row.place(), excerpt(&text));
                match written.date(self.order) {
                    Some(_) => Error::UnclearZone { place, text },
                    None => Error::OtherDateOrder { place, text },
                }
            })
        };
        let Some(last) = rows.len().checked_sub(1) else { return Ok(Vec::new()) };
        // The hour that happens twice can only be told apart going forward in time.
        let is_newest_first = time(0, None)? > time(last, None)?;
        let (mut times, mut previous) = (vec![Timestamp::UNIX_EPOCH; rows.len()], None);
        for step in 0..rows.len() {
            let at = if is_newest_first { last - step } else { step };
            times[at] = time(at, previous)?;
            previous = Some(times[at]);
        }
        Ok(times)
    }

    /// The year of each row, which changes where December meets January.
    fn years(&self, rows: &[Row], year: Year) -> Vec<i16> {
        let day = |&row: &Row| {
            let date =
                Written::parse(&self.column.text(row)).and_then(|time| time.date(self.order));
            date.map_or((1, 1), |date| (date.month(), date.day()))
        };
        let mut days: Vec<(i16, (i8, i8))> = Vec::with_capacity(rows.len());
        for (month, day) in rows.iter().map(day) {
            let after = |&(year, (before, _)): &(i16, (i8, i8))| {
                year.saturating_add(years_between(before, month))
            };
            days.push((days.last().map_or(0, after), (month, day)));
        }
        let first_year = match (year, days.first(), days.iter().max()) {
            (Year::Near(title), Some(&(_, (month, _))), _) => {
                title.year() + years_between(title.month(), month)
            }
            (Year::Until(last), _, Some(&(later, newest))) => {
                (last.year() - i16::from(newest > (last.month(), last.day()))).saturating_sub(later)
            }
            _ => 0,
        };
        days.into_iter().map(|(later, _)| first_year.saturating_add(later)).collect()
    }
}

/// From a month to the nearest one of another name.
fn years_between(from: i8, to: i8) -> i16 {
    i16::from(from - to > 6) - i16::from(to - from > 6)
}

impl Year {
    fn find(first: Row) -> Self {
        let cells =
            first.above().flat_map(Row::cells).filter(|cell| !crate::cells::is_number(cell));
        let dated = cells
            .filter_map(Written::parse)
            .filter(|time| !time.lacks_year() && !time.needs_order());
        // Tomorrow has already begun in the east.
        let today = TimeZone::UTC.to_datetime(Timestamp::now()).date();
        let title = dated.filter_map(|time| time.date(DateOrder::DayFirst)).next();
        title.map_or(Self::Until(today.tomorrow().unwrap_or(today)), Self::Near)
    }

    /// The order in which the first row is near its title's date, if there is just one.
    fn only_order(self, first: &Written) -> Option<DateOrder> {
        let Self::Near(title) = self else { return None };
        let is_near = |&order: &DateOrder| {
            let date = first.in_year(title.year()).date(order);
            date.is_some_and(|date| {
                date.duration_since(title).as_hours().unsigned_abs() <= 24 * NEAR_DAYS
            })
        };
        let mut near = DateOrder::ALL.into_iter().filter(is_near);
        near.next().filter(|_| near.next().is_none())
    }
}
