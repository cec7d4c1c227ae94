//! Logs, which have a row for each call or request. Their demand is the rows in each step.

mod signs;

use std::time::Duration;

use tideline_core::time::{Grid, format_duration};

pub(crate) use self::signs::sign_of_log;
use crate::error::excerpt;
use crate::frame::Frame;
use crate::sheet::{Row, Sheet};
use crate::times::{TimeColumn, TimeContext};
use crate::{Column, Error, Notes, Options, limits};

/// A log that has no rows for this long may have been cut.
const LONG_SILENCE: Duration = Duration::from_hours(24);

/// The times of a sheet's rows, as a frame without columns.
pub(crate) fn frame(
    sheet: &Sheet,
    options: &Options,
    notes: &mut Notes,
) -> Result<Option<Frame>, Error> {
    let Some((column, first)) = TimeColumn::find_in_log(sheet) else { return Ok(None) };
    let (rows, others): (Vec<Row>, Vec<Row>) =
        sheet.rows().skip(first).partition(|&row| column.has_time(row));
    if let Some(row) = others.first() {
        let (place, text, count) =
            (row.place(), excerpt(row.filled().next().unwrap_or_default()), others.len());
        notes.push(format!("{place}, {text:?}, has no time and is not counted ({count} in all)"));
    }
    let header = rows.first().and_then(|&row| column.header_above(row));
    let times =
        TimeContext::find(column, header, rows.iter().copied(), options, notes)?.read(&rows)?;
    Ok(Some(Frame { times, columns: Vec::new(), is_counter: None }))
}

/// How many of the frames' times lie in each step, from the first to the last.
pub(crate) fn count(frames: &[Frame], step: Duration, notes: &mut Notes) -> Result<Frame, Error> {
    let (grid, text) = (Grid::new(step).map_err(Error::CountStep)?, format_duration(step));
    let slots = || frames.iter().flat_map(|frame| &frame.times).map(|&time| grid.slot_at(time));
    let (first, last) = slots().min().zip(slots().max()).ok_or(Error::NoRows)?;
    let length = last.since(first) + 1;
    if length > limits::SLOTS {
        return Err(Error::TooLong { slots: length, step: text, limit: limits::SLOTS });
    }
    if length == 1 {
        return Err(Error::OneStep { step: text });
    }
    let mut counts = vec![0_u32; length];
    slots().for_each(|slot| counts[slot.since(first)] += 1);
    let times: Vec<_> = first.until(last + 1).map(|slot| grid.start_of(slot)).collect();

    let busy = || times.iter().zip(&counts).filter(|(_, count)| **count > 0).map(|(&time, _)| time);
    let silence = busy().zip(busy().skip(1)).max_by_key(|(from, to)| to.duration_since(*from));
    if let Some((from, to)) = silence {
        if limits::is_hollow(length, busy().count()) {
            return Err(Error::Hollow { from, to });
        }
        if to.duration_since(from).unsigned_abs() > LONG_SILENCE + step {
            notes.push(format!(
                "there is no row between {from} and {to}, which is read as no demand"
            ));
        }
    }
    notes.push(format!(
        "the demand is the number of rows in each {text}; the log may cover only a part of the first and the last"
    ));
    let values = counts.into_iter().map(|count| Some(f64::from(count))).collect();
    Ok(Frame { times, columns: vec![Column { name: "rows".to_owned(), values }], is_counter: None })
}
