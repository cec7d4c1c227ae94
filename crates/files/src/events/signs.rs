//! Tells a log of calls or requests from a table of readings.
//!
//! Readings come at a steady pace, and events do not. But some readings are irregular too, so there
//! must also be a column that describes a single event.

use std::collections::{HashMap, HashSet};

use jiff::tz::TimeZone;
use tideline_core::numeric::Extent;
use tideline_core::stats;

use crate::cells::{self, Written};
use crate::error::excerpt;
use crate::measurement;
use crate::sheet::{Row, Sheet};
use crate::times::TimeColumn;

/// So many rows are enough to tell, and so many are looked at.
const FEWEST_ROWS: usize = 6;
const MOST_ROWS: usize = 1000;
const MOST_COLUMNS: usize = 200;
/// Rows are steady if this share of the waits between them are within a fifth of the usual one.
const STEADY_SHARE: f64 = 0.6;
/// The last word of a heading for what one call or request has.
const OF_AN_EVENT: &str =
    "duration billsec elapsed disposition cause url uri path method agent referer referrer";
/// And of one for a reading, which has the metric's name in another column.
const OF_A_READING: &str = "value values volume avg average mean";
const METHODS: &str = "GET POST PUT DELETE HEAD INVITE REGISTER";

/// The first rows of a table.
struct Opening<'s> {
    time: TimeColumn,
    header: Option<Row<'s>>,
    rows: Vec<Row<'s>>,
}

/// What shows that the sheet is a log, if it is one.
pub(crate) fn sign_of_log(sheet: &Sheet) -> Option<String> {
    let (time, first) = TimeColumn::find_in_log(sheet)?;
    let rows = sheet.rows().skip(first).take(MOST_ROWS).filter(|&row| time.has_time(row));
    let rows = Some(Vec::from_iter(rows)).filter(|rows| rows.len() >= FEWEST_ROWS)?;
    let table = Opening { time, header: time.header_above(rows[0]), rows };
    if table.columns().any(|at| table.is_named(at, OF_A_READING)) {
        return None;
    }
    table.certain_sign().or_else(|| {
        let sign = table.likely_sign().filter(|_| !table.is_steady())?;
        Some(format!("its rows come at irregular times, and {sign}"))
    })
}

impl<'s> Opening<'s> {
    /// What no table of readings has, however steady its times are.
    fn certain_sign(&self) -> Option<String> {
        let is_party =
            |&at: &usize| measurement::is_phone_name(self.name(at)) && self.has_phone_numbers(at);
        if let Some(at) = self.columns().find(is_party) {
            return Some(format!("{} holds telephone numbers", self.shown(at)));
        }
        let mut ids = self
            .columns()
            .filter(|&at| self.header.is_none() && self.has_words(at) && self.is_unique(at));
        ids.nth(1).map(|at| format!("{} differs from row to row, as an id does", self.shown(at)))
    }

    fn likely_sign(&self) -> Option<String> {
        let is_method = |at: usize| {
            METHODS.split(' ').any(|method| self.rows[0].cell(at).split(' ').next() == Some(method))
        };
        let is_of_an_event = |&at: &usize| {
            self.is_named(at, OF_AN_EVENT)
                || is_method(at)
                || (self.has_words(at) && self.is_unique(at))
        };
        if let Some(at) =
            self.columns().find(|&at| self.has_phone_numbers(at) || self.has_long_ids(at))
        {
            Some(format!("{} holds telephone numbers or ids", self.shown(at)))
        } else if let Some(at) = self.columns().find(is_of_an_event) {
            Some(format!("{} describes a single one", self.shown(at)))
        } else {
            (!self.rows.iter().any(|&row| self.time.has_number(row)))
                .then(|| "they hold no numbers".to_owned())
        }
    }

    /// Whether the rows come at a steady pace, as a whole or for each value of some columns.
    fn is_steady(&self) -> bool {
        let millisecond = |&row: &Row| {
            Some(
                Written::parse(&self.time.text(row))?
                    .in_any_order(&TimeZone::UTC)?
                    .as_millisecond(),
            )
        };
        let times: Vec<_> = self.rows.iter().map(millisecond).collect();
        let is_steady_by = |columns: &[usize]| {
            let mut series = HashMap::<Vec<_>, Vec<_>>::new();
            for (row, time) in self.rows.iter().zip(&times) {
                let labels = columns.iter().map(|&at| row.cell(at)).collect();
                series.entry(labels).or_default().extend(*time);
            }
            let steady: usize = series.into_values().map(steady_waits).sum();
            steady as f64 >= STEADY_SHARE * self.rows.len() as f64
        };
        let labels: Vec<_> =
            self.columns().filter(|&at| self.has_words(at) && !self.is_unique(at)).collect();
        is_steady_by(&[]) || is_steady_by(&labels) || self.columns().any(|at| is_steady_by(&[at]))
    }

    fn has_phone_numbers(&self, at: usize) -> bool {
        self.distinct(at) > 2 && measurement::is_phone_number(self.name(at), self.cells(at))
    }

    /// Long whole numbers of one length, which either leap about or have no heading. A reading so
    /// large moves smoothly, or else changes its length.
    fn has_long_ids(&self, at: usize) -> bool {
        let length = self.rows[0].cell(at).len();
        let long = self.cells(at).filter(|cell| cell.len() == length && length >= 7);
        let numbers: Vec<_> =
            long.filter_map(|cell| Some(cell.parse::<u64>().ok()? as f64)).collect();
        let mut leaps: Vec<_> = numbers.windows(2).map(|pair| (pair[1] - pair[0]).abs()).collect();
        let Extent { least, most } = Extent::of(numbers.iter().copied());
        let leaps_about = stats::median(&mut leaps).is_some_and(|leap| 5.0 * leap > most - least);
        let has_others = self.columns().nth(1).is_some();
        10 * numbers.len() >= 9 * self.rows.len()
            && has_others
            && (leaps_about || self.header.is_none())
    }

    fn has_words(&self, at: usize) -> bool {
        let cell = self.rows[0].cell(at);
        cells::is_words(cell) && !cells::is_clock(cell)
    }

    fn is_unique(&self, at: usize) -> bool {
        2 * self.distinct(at) > self.rows.len()
    }

    fn distinct(&self, at: usize) -> usize {
        self.cells(at).collect::<HashSet<_>>().len()
    }

    fn is_named(&self, at: usize, words: &str) -> bool {
        cells::name_parts(self.name(at)).last().is_some_and(|last| cells::is_among(&last, words))
    }

    fn columns(&self) -> impl Iterator<Item = usize> {
        (0..self.rows[0].width().min(MOST_COLUMNS)).filter(|&at| !self.time.covers(at))
    }

    fn cells(&self, at: usize) -> impl Iterator<Item = &'s str> + Clone {
        self.rows.iter().map(move |row| row.cell(at))
    }

    fn name(&self, at: usize) -> &'s str {
        self.header.map_or("", |header| header.cell(at))
    }

    fn shown(&self, at: usize) -> String {
        match self.name(at) {
            "" => format!("column {}", at + 1),
            name => format!("column {:?}", excerpt(name)),
        }
    }
}

fn steady_waits(mut times: Vec<i64>) -> usize {
    times.sort_unstable();
    let mut waits: Vec<_> = times.windows(2).map(|pair| pair[1] - pair[0]).collect();
    waits.sort_unstable();
    let usual = waits.get(waits.len() / 2).copied().filter(|&usual| usual > 0 && waits.len() > 2);
    usual.map_or(0, |usual| waits.iter().filter(|&&wait| (wait - usual).abs() * 5 <= usual).count())
}
