//! From the many frames of a file to one.

use std::collections::HashMap;

use jiff::Timestamp;

use super::frame::Frame;
use super::table::{fit_grid, nearest_slot};
use super::{Column, Error, Notes, limits};

/// Appends each frame to an earlier one with the same names, as the next page of an export.
///
/// One that mostly covers the same time is another series, and its names get a number.
pub(crate) fn continued(frames: Vec<Frame>, notes: &mut Notes) -> Result<Vec<Frame>, Error> {
    let (mut joined, mut known, mut width) = (Vec::<Frame>::new(), HashMap::new(), 0);
    for frame in frames {
        let (Some(&from), Some(&to)) = (frame.times.iter().min(), frame.times.iter().max()) else {
            continue;
        };
        let names: Vec<_> = frame.columns.iter().map(|column| column.name.clone()).collect();
        let is_next_page = |&&mut (at, start, end): &&mut (usize, Timestamp, Timestamp)| {
            let within = frame.times.iter().filter(|time| (start..=end).contains(time)).count();
            within * 2 <= frame.times.len() || (from == to && start < end) || joined[at] == frame
        };
        if let Some((at, start, end)) = known.get_mut(&names).filter(is_next_page) {
            (*start, *end) = (from.min(*start), to.max(*end));
            joined[*at].times.extend(frame.times);
            for (column, more) in joined[*at].columns.iter_mut().zip(frame.columns) {
                column.values.extend(more.values);
            }
        } else if !names.is_empty() {
            width += names.len();
            limits::COLUMNS.check(width)?;
            known.insert(names, (joined.len(), from, to));
            joined.push(frame);
        }
    }
    let mut uses = HashMap::new();
    for Column { name, .. } in joined.iter_mut().flat_map(|frame| &mut frame.columns) {
        let count = *uses.entry(name.clone()).and_modify(|count| *count += 1).or_insert(1);
        if count > 1 {
            notes.push(format!(
                "another series is also named {name:?}, and gets the suffix ({count})"
            ));
            *name = format!("{name} ({count})");
        }
    }
    Ok(joined)
}

/// Sets sorted frames side by side. If their times differ, all are brought to the grid of the frame
/// that has the column `lead`, or else of the first.
pub(crate) fn by_time(
    mut frames: Vec<Frame>,
    lead: Option<&str>,
    notes: &mut Notes,
) -> Result<Frame, Error> {
    if frames.windows(2).any(|pair| pair[0].times != pair[1].times) {
        let leads = |frame: &&Frame| {
            frame
                .columns
                .iter()
                .any(|c| lead.is_some_and(|name| c.is_named(name) || c.is_named_briefly(name)))
        };
        let mut fitted = frames
            .iter()
            .filter(leads)
            .chain(&frames)
            .map(|frame| Ok((fit_grid(&frame.times)?, frame)));
        let first = fitted.next().unwrap_or(Err(Error::NoRows));
        let (grid, leader) =
            first.or_else(|error| fitted.find(Result::is_ok).unwrap_or(Err(error)))?;
        let name = leader.columns[0].name.clone();
        let mut moved = 0;
        for time in frames.iter_mut().flat_map(|frame| &mut frame.times) {
            let start = grid.start_of(nearest_slot(grid, *time));
            moved += usize::from(start != *time);
            *time = start;
        }
        if moved > 0 {
            notes.push(format!(
                "the series differ in their times: {moved} readings are moved to the nearest step of \
                 {name:?}, and averaged if they share one; --column picks another series to follow"
            ));
        }
        let mut times: Vec<_> =
            frames.iter().flat_map(|frame| frame.times.iter().copied()).collect();
        times.sort();
        times.dedup();
        limits::CELLS
            .check(times.len() * frames.iter().map(|frame| frame.columns.len()).sum::<usize>())?;
        frames.iter_mut().for_each(|frame| frame.move_to(&times));
        frames[0].times = times;
    }
    let widen = |mut all: Frame, frame: Frame| {
        all.columns.extend(frame.columns);
        all
    };
    frames.into_iter().reduce(widen).ok_or(Error::NoRows)
}
