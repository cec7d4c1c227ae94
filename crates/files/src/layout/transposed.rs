//! Sheets with the times along a row, and a series in each row below it.

use jiff::tz::TimeZone;

use crate::cells::{self, Written};
use crate::sheet::{Row, Sheet};
use crate::{Error, limits};

/// The sheet with its rows as columns, if its times run along a row.
pub(super) fn turn(sheet: &Sheet) -> Result<Option<Sheet>, Error> {
    let found =
        sheet.rows().take(20).enumerate().find_map(|(at, row)| Some((at, row, labels(row)?)));
    let Some((skipped, times, labels)) = found else { return Ok(None) };
    let series = sheet.rows().skip(skipped + 1);
    let is_series = |row: Row| row.width() <= times.width() && !row.cells().any(is_date);
    let has_numbers = |row: Row| row.cells().skip(labels).any(cells::is_number);
    // Large readings look like epochs, and then have a header above them.
    let is_reading =
        !is_date(times.cell(labels)) && times.above().any(|row| row.width() >= times.width());
    let mut below = series.clone().take(20);
    if is_reading || !below.clone().all(is_series) || !below.any(has_numbers) {
        return Ok(None);
    }
    limits::COLUMNS.check(sheet.len() - skipped)?;
    if let Some(row) = series.clone().find(|row| row.width() > times.width()) {
        return Err(Error::too_wide(row, times.width()));
    }
    limits::CELLS.check((sheet.len() - skipped) * times.width())?;

    let name = |row: Row| row.cells().take(labels).collect::<Vec<_>>().join(" ");
    let mut turned = Sheet::new("column");
    turned.semicolons = sheet.semicolons;
    turned.push(1, ["time".to_owned()].into_iter().chain(series.clone().map(name)))?;
    for at in labels..times.width() {
        turned.push(at + 1, sheet.rows().skip(skipped).map(|row| row.cell(at)))?;
    }
    Ok(Some(turned))
}

/// How many labels come before the times, if the rest of the row is times.
fn labels(row: Row) -> Option<usize> {
    let labels = row.cells().position(|cell| Written::parse(cell).is_some())?;
    let rest = row.cells().skip(labels).take(100);
    let are_times = if is_date(row.cell(labels)) {
        rest.clone().count() >= 2 && rest.clone().all(is_date)
    } else {
        let times: Vec<_> =
            rest.map(|cell| cells::time(cell, &TimeZone::UTC)).collect::<Option<_>>()?;
        labels > 0 && times.len() >= 3 && (times.is_sorted() || times.iter().rev().is_sorted())
    };
    are_times.then_some(labels)
}

fn is_date(cell: &str) -> bool {
    !cells::is_number(cell) && Written::parse(cell).is_some()
}
