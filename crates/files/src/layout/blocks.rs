//! The tables in a sheet, apart from the titles, comments and totals around them.

use crate::error::excerpt;
use crate::sheet::{Row, Sheet};
use crate::times::{TimeColumn, is_time_name};
use crate::{Error, Notes, cells};

const SUMMARIES: &str =
    "total totals sum sums subtotal grand average averages avg mean min minimum max maximum count";
const UNITS: &str = "unit units utc iso yyyy dd mm";

/// One table: rows that each have a time, under their header.
#[derive(Clone)]
pub(super) struct Block<'s> {
    pub(super) header: Option<Row<'s>>,
    pub(super) rows: Vec<Row<'s>>,
}

/// A row without a time is left out with a note, unless it looks like data whose time is damaged.
pub(super) fn split<'s>(
    sheet: &'s Sheet,
    time: TimeColumn,
    first: usize,
    notes: &mut Notes,
) -> Result<Vec<Block<'s>>, Error> {
    let (mut blocks, mut pending, mut remarks) = (Vec::<Block>::new(), Vec::new(), Vec::new());
    // Above the `first` reading, a time may be that of the export, with the header still to come.
    let is_data = |row: Row| time.has_time(row) && !is_comment(row);
    let start = sheet
        .rows()
        .nth(first)
        .map_or(0, |row| first - row.above().take_while(|&row| is_data(row)).count());
    for (at, row) in sheet.rows().enumerate() {
        if at < start || !is_data(row) {
            pending.push(row);
            continue;
        }
        if blocks.is_empty() || !pending.is_empty() {
            let found = header(&pending, blocks.last(), row, time);
            // What stands above a header is its title, whatever it holds.
            let below = &pending[found.map_or(0, |at| at + 1)..];
            if let Some(&damaged) = below.iter().find(|&&row| is_damaged(row, time)) {
                return Err(time.bad_time(damaged));
            }
            if found.is_some() || blocks.is_empty() {
                blocks.push(Block { header: found.map(|at| pending.remove(at)), rows: Vec::new() });
            }
            remarks.append(&mut pending);
        }
        if let Some(block) = blocks.last_mut() {
            block.rows.push(row);
        }
    }
    remarks.append(&mut pending);
    if let Some(&damaged) =
        remarks.iter().find(|&&row| starts_like_time(row, time) && is_damaged(row, time))
    {
        return Err(time.bad_time(damaged));
    }
    if let Some(row) = remarks.first() {
        let (count, place, text) = (remarks.len(), row.place(), excerpt(first_cell(*row)));
        notes.push(format!("{place}, {text:?}, is not data and is left out ({count} in all)"));
    }
    Ok(joined(blocks, time))
}

/// Makes one of the tables in a row that have the same header, if a column of text tells them apart.
/// InfluxDB writes such a table for each series.
fn joined(blocks: Vec<Block<'_>>, time: TimeColumn) -> Vec<Block<'_>> {
    let is_alike =
        |a: &Block, b: &Block| a.header.zip(b.header).is_some_and(|(a, b)| a.cells().eq(b.cells()));
    let mut tables = Vec::new();
    for run in blocks.chunk_by(is_alike) {
        let tells_apart = |at: usize| {
            let labels: Option<Vec<_>> = run.iter().map(|block| block.label(at)).collect();
            !time.covers(at) && labels.is_some_and(|all| all.iter().any(|one| *one != all[0]))
        };
        let header = run[0].header;
        if run.len() > 1 && (0..header.map_or(0, Row::width)).any(tells_apart) {
            let rows = run.iter().flat_map(|block| block.rows.iter().copied()).collect();
            tables.push(Block { header, rows });
        } else {
            tables.extend_from_slice(run);
        }
    }
    tables
}

impl<'s> Block<'s> {
    /// The words that every row has in a column.
    fn label(&self, at: usize) -> Option<&'s str> {
        let first = self.rows.first()?.cell(at);
        (cells::is_words(first) && self.rows.iter().all(|row| row.cell(at) == first))
            .then_some(first)
    }
}

/// Which of the rows just above `data` names its columns: the fullest, and of those the lowest.
fn header(above: &[Row], before: Option<&Block>, data: Row, time: TimeColumn) -> Option<usize> {
    let earlier = before.and_then(|block| block.header).map(|header| header.cell(time.at));
    let rank = |(at, &row): (usize, &Row)| {
        let heading = row.cell(time.at);
        let is_named = is_time_name(heading) || Some(heading) == earlier;
        let is_first = before.is_none() && (heading.is_empty() && at == 0 || !time.has_number(row));
        let is_header = row.width() > 1 && (is_named && !is_summary(row) || is_first);
        let is_remark = is_units(row) || (is_comment(row) && !is_named) || time.has_time(row);
        let fullness = row.filled().count().min(data.width());
        is_header.then(|| (!is_remark, is_named, !is_comment(row), fullness, at))
    };
    above.iter().enumerate().filter_map(rank).max().map(|(.., at)| at)
}

fn first_cell(row: Row<'_>) -> &str {
    row.filled().next().unwrap_or_default()
}

fn starts_with_word(row: Row, list: &str) -> bool {
    cells::words(first_cell(row)).next().is_some_and(|word| cells::is_among(&word, list))
}

fn is_comment(row: Row) -> bool {
    let cell = row.cell(0);
    (cell.starts_with('#') && !cells::is_missing(cell)) || cell.starts_with("//")
}

fn is_summary(row: Row) -> bool {
    starts_with_word(row, SUMMARIES) && !row.cells().any(is_time_name)
}

fn is_units(row: Row) -> bool {
    starts_with_word(row, UNITS) || row.filled().all(|cell| cell.starts_with(['(', '[']))
}

fn starts_like_time(row: Row, time: TimeColumn) -> bool {
    row.cell(time.at).starts_with(|c: char| c.is_ascii_digit())
}

fn is_damaged(row: Row, time: TimeColumn) -> bool {
    time.has_number(row) && !is_comment(row) && !is_summary(row)
}
