//! How a sheet is laid out: which rows are headers, data and remarks, and which make a series.

mod blocks;
mod columns;
mod granularity;
mod labels;
mod markers;
mod time_parts;
mod transposed;

use super::cells::{self, Written};
use super::error::excerpt;
use super::frame::Frame;
use super::sheet::Sheet;
use super::times::{TimeColumn, TimeContext, is_time_name};
use super::{Error, Notes, Options, events};

/// The frames of every table in the sheet. There are none if no row has a time and a number.
pub(super) fn frames(
    sheet: &Sheet,
    options: &Options,
    notes: &mut Notes,
) -> Result<Vec<Frame>, Error> {
    let joined = time_parts::join(sheet)?;
    let sheet = joined.as_ref().unwrap_or(sheet);
    if options.count_rows.is_some() {
        return Ok(events::frame(sheet, options, notes)?.into_iter().collect());
    }
    let turned = transposed::turn(sheet)?;
    let sheet = turned.as_ref().unwrap_or(sheet);
    match (events::sign_of_log(sheet), &options.column) {
        (Some(sign), None) => return Err(Error::EventLog { sign }),
        (Some(_), Some(_)) => notes.push(
            "it looks like a log with a row for each call or request; --count-rows 5m would count them".to_owned(),
        ),
        (None, _) => {}
    }
    let Some((time, first)) = TimeColumn::find(sheet) else {
        return Ok(Vec::new());
    };
    let blocks = blocks::split(sheet, time, first, notes)?;
    let header = blocks.first().and_then(|block| block.header);
    let rows = blocks.iter().flat_map(|block| block.rows.iter().copied());
    let times = TimeContext::find(time, header, rows, options, notes)?;
    let reader = columns::Reader { times, options, semicolons: sheet.semicolons };
    let mut frames = Vec::new();
    for block in blocks {
        frames.extend(reader.frames(block, notes)?);
    }
    Ok(frames)
}

/// Why a sheet gave no frames, as exactly as can be said.
pub(super) fn why_empty(sheet: &Sheet, options: &Options) -> Error {
    if options.count_rows.is_some() {
        return Error::NoTimes;
    }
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
