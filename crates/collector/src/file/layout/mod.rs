//! How a sheet is laid out: which rows are headers, data and remarks, and which make a series.

mod blocks;
mod columns;
mod granularity;
mod labels;
mod markers;
mod transposed;

use super::cells::{self, Written};
use super::error::excerpt;
use super::frame::Frame;
use super::sheet::Sheet;
use super::times::{TimeColumn, is_time_name};
use super::{Error, Notes, Options, date_order};

/// The frames of every table in the sheet. There are none if no row has a time and a number.
pub(super) fn frames(
    sheet: &Sheet,
    options: &Options,
    notes: &mut Notes,
) -> Result<Vec<Frame>, Error> {
    let turned = transposed::turn(sheet)?;
    let sheet = turned.as_ref().unwrap_or(sheet);
    let Some((time, first)) = TimeColumn::find(sheet) else {
        return Ok(Vec::new());
    };
    let cell = sheet.rows().nth(first).map_or("", |row| row.cell(time.at));
    if Written::parse(cell).is_some_and(|written| written.is_serial()) {
        notes.push(format!("times such as {cell} are read as a spreadsheet's days since 1900"));
    }
    let blocks = blocks::split(sheet, time, first, notes)?;
    let rows = blocks.iter().flat_map(|block| block.rows.iter().copied());
    let dates = rows.map(|row| (row.place(), time.text(row)));
    let order = options.date_order.map_or_else(|| date_order::find(dates, notes), Ok)?;
    let reader = columns::Reader { time, order, options, semicolons: sheet.semicolons };
    let mut frames = Vec::new();
    for block in blocks {
        frames.extend(reader.frames(block, notes)?);
    }
    Ok(frames)
}

/// Why a sheet gave no frames, as exactly as can be said.
pub(super) fn why_empty(sheet: &Sheet) -> Error {
    let fault = sheet.rows().take(100).skip(1).find_map(|row| {
        let (place, [time, value]) = (row.place(), [0, 1].map(|at| row.cell(at)));
        if Written::parse(time).is_none() {
            let is_meant = row.above().any(|above| is_time_name(above.cell(0)))
                || time.starts_with(|c: char| c.is_ascii_digit());
            (is_meant && cells::is_number(value) && !cells::is_number(time))
                .then(|| Error::BadTime { place, text: excerpt(time) })
        } else {
            let column = excerpt(row.above().next()?.cell(1));
            (!cells::is_missing(value)).then(|| Error::BadNumber {
                place,
                column,
                text: excerpt(value),
            })
        }
    });
    let is_of_time =
        |cell| is_time_name(cell) || (!cells::is_number(cell) && Written::parse(cell).is_some());
    let has_times = sheet.rows().take(100).any(|row| row.cells().any(is_of_time));
    let has_numbers = sheet.rows().take(100).any(|row| row.cells().any(cells::is_number));
    let is_bare = sheet.len() == 0 || (has_times && !has_numbers);
    fault.unwrap_or(if is_bare { Error::NoRows } else { Error::UnknownLayout })
}
