//! The column of times, and how it is found.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

use super::{is_time_name, may_be_time_name};
use crate::Error;
use crate::cells::{self, Written};
use crate::error::excerpt;
use crate::sheet::{Row, Sheet};

/// A column is judged by so many rows, from all over the sheet.
const SAMPLED: usize = 50;

/// Where a row has its time: in one cell, or as a date in one and a clock in another.
#[derive(Clone, Copy)]
pub(crate) struct TimeColumn {
    pub(crate) at: usize,
    clock_at: Option<usize>,
    /// Whether `09:00-09:05` is an interval, and not a time with an offset.
    has_bare_intervals: bool,
}

/// How well a heading announces times. The best is first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Heading {
    /// With so many words in all.
    Names(usize),
    Hints,
    None,
}

impl TimeColumn {
    /// Finds the first row that has a time and a number, and gives its index too.
    pub(crate) fn find(sheet: &Sheet) -> Option<(Self, usize)> {
        Self::first(sheet, usize::MAX, &Self::has_number)
    }

    /// The same in a log, where most rows have a time and none needs a number.
    pub(crate) fn find_in_log(sheet: &Sheet) -> Option<(Self, usize)> {
        /// The titles above a log are no longer than this.
        const MOST_ROWS: usize = 200;
        // A call that was not answered has a start, but no time of answer.
        let mut shares = [0.95, 0.5].into_iter();
        shares.find_map(|least| {
            Self::first(sheet, MOST_ROWS, &|column, row| column.share_from(row) > least)
        })
    }

    /// The share of the rows from `first` on that have a time. Far wider rows do not count, since
    /// `first` is then their title.
    fn share_from(self, first: Row) -> f64 {
        let is_alike = |&row: &Row| row.width() <= 2 * first.width() && self.has_time(row);
        sample(first).filter(is_alike).count() as f64 / sample(first).count() as f64
    }

    /// The nearest row above that announces this column, or else the nearest of all.
    pub(crate) fn header_above(self, first: Row<'_>) -> Option<Row<'_>> {
        first
            .above()
            .take(3)
            .find(|row| may_be_time_name(row.cell(self.at)))
            .or(first.above().next())
    }

    fn first(
        sheet: &Sheet,
        rows: usize,
        fits: &dyn Fn(Self, Row) -> bool,
    ) -> Option<(Self, usize)> {
        // The best heading so far of each column.
        let mut headings = HashMap::new();
        for (index, row) in sheet.rows().enumerate().take(rows) {
            let heading = |at| headings.get(&at).copied().unwrap_or(Heading::None);
            if let Some(found) = Self::in_row(row, heading, fits) {
                return Some((found.with_intervals(row), index));
            }
            for (at, cell) in row.cells().enumerate().filter(|(_, cell)| may_be_time_name(cell)) {
                let words = Heading::Names(cells::words(cell).count());
                let own = if is_time_name(cell) { words } else { Heading::Hints };
                headings.entry(at).and_modify(|best| *best = own.min(*best)).or_insert(own);
            }
        }
        None
    }

    /// A time that changes wins, and then a written date. A number counts only under a fitting
    /// heading, or in front.
    fn in_row(
        row: Row,
        heading: impl Fn(usize) -> Heading,
        fits: &dyn Fn(Self, Row) -> bool,
    ) -> Option<Self> {
        let candidate = |(at, cell): (usize, &str)| {
            let written = Written::parse(cell)?;
            let is_row_number = written.is_serial() && !cell.contains(['.', ',']);
            let (is_date, is_recent) =
                (!cells::is_number(cell), written.is_recent() && !is_row_number);
            let own =
                Some(heading(at)).filter(|&own| own != Heading::Hints || is_date || is_recent);
            let own = own.unwrap_or(Heading::None);
            // A hint does not outrank a likely time in front.
            let own = if at == 0 && is_recent { own.min(Heading::Hints) } else { own };
            let may_be = is_date || own != Heading::None || (at == 0 && !is_row_number);
            may_be.then_some((!is_date, own, at))
        };
        let column = |at: usize| {
            let clock_at = (0..row.width()).find(|&other| {
                cells::is_clock(row.cell(other))
                    && !row.cell(at).contains(':')
                    && (other.abs_diff(at) == 1 || matches!(heading(other), Heading::Names(_)))
            });
            Self { at, clock_at, has_bare_intervals: false }
        };
        let mut ranks: Vec<_> = row.cells().enumerate().filter_map(candidate).collect();
        ranks.sort_unstable();
        let columns = ranks.into_iter().take(SAMPLED).map(|(.., at)| column(at));
        let mut columns = columns.filter(|&column| fits(column, row)).peekable();
        let best = *columns.peek()?;
        Some(columns.find(|column| column.changes(row)).unwrap_or(best))
    }

    fn changes(self, first: Row) -> bool {
        sample(first).any(|row| self.text(row) != self.text(first) && self.has_time(row))
    }

    /// An offset stays the same from row to row, and the end of an interval does not.
    fn with_intervals(self, first: Row) -> Self {
        let end = |row: Row| Some(split_interval(&self.text(row))?.1.to_owned());
        let ends: HashSet<_> =
            first.onward().take(SAMPLED).chain(sample(first)).filter_map(end).collect();
        let follows_on = |row: Row| {
            split_interval(&self.text(row))
                .is_some_and(|(start, _)| ends.iter().any(|end| start.ends_with(end)))
        };
        Self {
            has_bare_intervals: ends.len() > 2 && first.onward().take(SAMPLED).any(follows_on),
            ..self
        }
    }

    pub(crate) fn covers(self, at: usize) -> bool {
        at == self.at || Some(at) == self.clock_at
    }

    /// Whether the row has a number beside its time.
    pub(crate) fn has_number(self, row: Row) -> bool {
        row.cells().enumerate().any(|(at, cell)| !self.covers(at) && cells::is_number(cell))
    }

    pub(crate) fn has_time(self, row: Row) -> bool {
        Written::parse(&self.text(row)).is_some()
    }

    pub(crate) fn text(self, row: Row<'_>) -> Cow<'_, str> {
        let text: Cow<str> = match self.clock_at {
            Some(clock_at) => format!("{} {}", row.cell(self.at), row.cell(clock_at)).into(),
            None => row.cell(self.at).into(),
        };
        let interval = self.has_bare_intervals.then(|| split_interval(&text)).flatten();
        interval.map(|(start, end)| format!("{start} - {end}")).map_or(text, Cow::from)
    }

    pub(crate) fn bad_time(self, row: Row) -> Error {
        Error::BadTime { place: row.place(), text: excerpt(&self.text(row)) }
    }
}

fn sample(first: Row<'_>) -> impl Iterator<Item = Row<'_>> {
    first.onward().step_by(first.onward().len().div_ceil(SAMPLED))
}

fn split_interval(text: &str) -> Option<(&str, &str)> {
    text.rsplit_once('-').filter(|(start, end)| start.contains(':') && end.contains(':'))
}
