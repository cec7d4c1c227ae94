//! The column of times: where it is, and the instants that it gives.

use std::borrow::Cow;
use std::collections::HashMap;

use jiff::Timestamp;
use jiff::tz::TimeZone;

use super::cells::{self, Written};
use super::error::excerpt;
use super::sheet::{Row, Sheet};
use super::{DateOrder, Error};

const NAMES: &str = "time times timestamp timestamps date datetime ts t epoch unix unixtime day ds zeit datum \
    zeitstempel uhrzeit fecha hora heure horodatage clock created";

/// Whether a heading such as `Time (UTC)` announces times.
pub(super) fn is_time_name(heading: &str) -> bool {
    cells::words(heading).next().is_some_and(|word| cells::is_among(&word, NAMES))
}

/// Where a row has its time: in one cell, or as a date in one and a clock in another.
#[derive(Clone, Copy)]
pub(super) struct TimeColumn {
    pub(super) at: usize,
    clock_at: Option<usize>,
}

impl TimeColumn {
    /// Finds the first row that has a time and a number, and gives its index too.
    pub(super) fn find(sheet: &Sheet) -> Option<(Self, usize)> {
        // For each column, the fewest words in a heading so far that announces times.
        let mut headings = HashMap::new();
        for (index, row) in sheet.rows().enumerate() {
            if let Some(found) = Self::in_row(row, |at| headings.get(&at).copied()) {
                return Some((found, index));
            }
            for (at, cell) in row.cells().enumerate().filter(|(_, cell)| is_time_name(cell)) {
                let words = cells::words(cell).count();
                headings
                    .entry(at)
                    .and_modify(|fewest| *fewest = words.min(*fewest))
                    .or_insert(words);
            }
        }
        None
    }

    /// A written date wins over a number, which counts only under a fitting heading or in front.
    fn in_row(row: Row, heading: impl Fn(usize) -> Option<usize>) -> Option<Self> {
        let rank = |(at, cell): (usize, &str)| {
            let is_row_number = Written::parse(cell)?.is_serial() && !cell.contains(['.', ',']);
            let (is_date, heading) = (!cells::is_number(cell), heading(at));
            let may_be = is_date || heading.is_some() || (at == 0 && !is_row_number);
            may_be.then_some((!is_date, heading.unwrap_or(usize::MAX), at))
        };
        let (.., at) = row.cells().enumerate().filter_map(rank).min()?;
        let clock_at = (0..row.width()).find(|&other| {
            cells::is_clock(row.cell(other))
                && !row.cell(at).contains(':')
                && (other.abs_diff(at) == 1 || heading(other).is_some())
        });
        Some(Self { at, clock_at }).filter(|column| column.has_number(row))
    }

    pub(super) fn covers(self, at: usize) -> bool {
        at == self.at || Some(at) == self.clock_at
    }

    /// Whether the row has a number beside its time.
    pub(super) fn has_number(self, row: Row) -> bool {
        row.cells().enumerate().any(|(at, cell)| !self.covers(at) && cells::is_number(cell))
    }

    pub(super) fn has_time(self, row: Row) -> bool {
        Written::parse(&self.text(row)).is_some()
    }

    pub(super) fn text(self, row: Row<'_>) -> Cow<'_, str> {
        match self.clock_at {
            Some(clock_at) => format!("{} {}", row.cell(self.at), row.cell(clock_at)).into(),
            None => row.cell(self.at).into(),
        }
    }

    /// The time of each row of one series.
    pub(super) fn read(
        self,
        rows: &[Row],
        order: DateOrder,
        zone: &TimeZone,
    ) -> Result<Vec<Timestamp>, Error> {
        let time = |row: Row, previous| {
            let text = self.text(row);
            let written = Written::parse(&text).ok_or_else(|| self.bad_time(row))?;
            written.resolve(order, zone, previous).ok_or_else(|| {
                let (place, text) = (row.place(), excerpt(&text));
                match written.date(order) {
                    Some(_) => Error::UnclearZone { place, text },
                    None => Error::OtherDateOrder { place, text },
                }
            })
        };
        let (Some(&first), Some(&last)) = (rows.first(), rows.last()) else {
            return Ok(Vec::new());
        };
        // The hour that happens twice can only be told apart going forward in time.
        let is_newest_first = time(first, None)? > time(last, None)?;
        let (mut times, mut previous) = (vec![Timestamp::UNIX_EPOCH; rows.len()], None);
        for step in 0..rows.len() {
            let at = if is_newest_first { rows.len() - 1 - step } else { step };
            times[at] = time(rows[at], previous)?;
            previous = Some(times[at]);
        }
        Ok(times)
    }

    pub(super) fn bad_time(self, row: Row) -> Error {
        Error::BadTime { place: row.place(), text: excerpt(&self.text(row)) }
    }
}
