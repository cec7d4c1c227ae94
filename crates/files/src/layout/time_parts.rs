//! Sheets that spread a time over columns of numbers, such as `year,month,day,hour` or `date,hour`.

use jiff::tz::TimeZone;

use crate::Error;
use crate::cells::{self, Written};
use crate::sheet::{Row, Sheet};

const DATE: &str = "date day datum fecha";
const CALENDAR: [&str; 3] = ["year yr yyyy jahr", "month mon monat", "day dd tag"];
const CLOCK: [&str; 3] = ["hour hr hh stunde", "minute", "second"];
/// Beside an hour, these are minutes and seconds. Elsewhere they are minimums and durations.
const SHORT_CLOCK: [&str; 3] = ["", "min mm", "sec ss"];

/// The columns of one time.
struct Parts {
    date: Vec<usize>,
    clock: Vec<usize>,
}

/// The sheet with those columns made one, if it has them.
pub(super) fn join(sheet: &Sheet) -> Result<Option<Sheet>, Error> {
    let mut headers = sheet.rows().zip(sheet.rows().skip(1)).take(20).enumerate();
    let found = headers.find_map(|(at, (header, first))| Some((at, Parts::of(header, first)?)));
    let Some((header, parts)) = found else { return Ok(None) };
    let mut joined = sheet.empty();
    for (at, row) in sheet.rows().enumerate().skip(header) {
        let is_part = |at: &usize| parts.date.contains(at) || parts.clock.contains(at);
        let others = (0..row.width()).filter(|at| !is_part(at)).map(|at| row.cell(at));
        let time = if at == header { "time".to_owned() } else { parts.text(row) };
        joined.push(row.number(), [&*time].into_iter().chain(others))?;
    }
    Ok(Some(joined))
}

impl Parts {
    fn of(header: Row, first: Row) -> Option<Self> {
        let column = |names: &str| {
            header.cells().position(|cell| !cell.is_empty() && cells::is_among(cell, names))
        };
        let calendar: Option<Vec<_>> = CALENDAR.into_iter().map(column).collect();
        let date = calendar.or_else(|| Some(vec![column(DATE)?]))?;
        let mut clock = Vec::new();
        for (names, short) in CLOCK.into_iter().zip(SHORT_CLOCK) {
            let beside = column(short).filter(|at| clock.last() == Some(&at.wrapping_sub(1)));
            let is_whole =
                |&at: &usize| first.cell(at).parse::<u8>().is_ok_and(|number| number < 60);
            let Some(at) = column(names).or(beside).filter(is_whole) else { break };
            clock.push(at);
        }
        let parts = Self { date, clock };
        // A table may have the whole time too, and these only for grouping.
        let has_whole = |(at, cell): (usize, &str)| {
            let is_time = !cells::is_number(cell) || crate::times::is_time_name(header.cell(at));
            is_time
                && (cell.contains(':') || cells::is_number(cell))
                && cells::time(cell, &TimeZone::UTC).is_some()
        };
        let others = || first.cells().enumerate().filter(|(at, _)| !parts.date.contains(at));
        let is_spread = parts.date.len() + parts.clock.len() > 1 && !others().any(has_whole);
        let has_clock = !parts.clock.is_empty() && others().any(|(_, cell)| cells::is_clock(cell));
        (is_spread && !has_clock && Written::parse(&parts.text(first)).is_some()).then_some(parts)
    }

    fn text(&self, row: Row) -> String {
        let date = self.date.iter().map(|&at| row.cell(at)).collect::<Vec<_>>().join("-");
        // A date may be written as 20240314.
        let date = match (date.len(), date.bytes().all(|byte| byte.is_ascii_digit())) {
            (8, true) => format!("{}-{}-{}", &date[..4], &date[4..6], &date[6..]),
            _ => date,
        };
        let part = |nth: usize| self.clock.get(nth).map_or("0", |&at| row.cell(at));
        if self.clock.is_empty() {
            date
        } else {
            format!("{date} {:0>2}:{:0>2}:{:0>2}", part(0), part(1), part(2))
        }
    }
}
