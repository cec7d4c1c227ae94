//! What each column of a table is for, and the frames that the table makes.

use std::cell::OnceCell;

use super::blocks::Block;
use super::{granularity, labels, markers};
use crate::file::cells::{self, Written};
use crate::file::frame::Frame;
use crate::file::sheet::Row;
use crate::file::times::{TimeColumn, is_time_name};
use crate::file::{Column, DateOrder, Error, Notes, Options, limits, measurement, numbers};

/// What holds for all the tables of a sheet.
pub(super) struct Reader<'a> {
    pub(super) time: TimeColumn,
    pub(super) order: DateOrder,
    pub(super) options: &'a Options,
    pub(super) semicolons: bool,
}

impl Reader<'_> {
    /// One frame, or one per series if the rows name theirs.
    pub(super) fn frames(&self, block: Block, notes: &mut Notes) -> Result<Vec<Frame>, Error> {
        let names = self.names(&block)?;
        let Block { header, mut rows } = block;
        let granularity = names.iter().position(|name| name.eq_ignore_ascii_case("granularity"));
        if let Some(at) = granularity {
            granularity::keep_one(&mut rows, at, self.options.granularity, notes)?;
        }
        let others =
            (0..names.len()).filter(|&at| !self.time.covers(at) && Some(at) != granularity);
        let (mut numeric, text): (Vec<_>, Vec<_>) =
            others.partition(|&at| numbers::is_numeric(&rows, at));
        let readings: Vec<_> =
            numeric.iter().copied().filter(|&at| !measurement::keeps_books(&names[at])).collect();
        markers::leave_out(&mut rows, &readings, names.len(), notes);
        if let Some(row) = rows.iter().find(|row| row.width() > names.len()) {
            // It was most likely split at a decimal comma.
            return Err(Error::ExtraFields {
                place: row.place(),
                found: row.width(),
                expected: names.len(),
            });
        }
        let times = || self.time.read(&rows, self.order, &self.options.zone).unwrap_or_default();
        let labels = labels::Search { rows: &rows, names: &names, time: self.time, times: &times }
            .find(&text, &numeric);
        numeric.retain(|at| !labels.contains(at));
        for &at in text.iter().filter(|at| !labels.contains(at)) {
            if header.iter().chain(&rows).any(|row| !row.cell(at).is_empty()) {
                notes.push(format!("column {:?} holds no numbers and is left out", names[at]));
            }
        }
        let is_index = |&at: &usize| is_index(&rows, at, header.map(|header| header.cell(at)));
        if numeric.len() > 1
            && let Some(found) = numeric.iter().position(is_index)
        {
            let name = &names[numeric.remove(found)];
            notes.push(format!("column {name:?} only numbers or dates the rows and is left out"));
        }

        let reader = numbers::Reader {
            rows: &rows,
            columns: &numeric,
            told: self.options.decimal,
            semicolons: self.semicolons,
            shared_mark: OnceCell::new(),
        };
        let mut columns = Vec::new();
        for (count, &at) in (1..).zip(&numeric) {
            let name = names[at].clone();
            match reader.read(at, &name, notes) {
                Ok(values) => columns.push(Column { name, values }),
                Err(fault) if self.is_asked_for(&name, &columns, count == numeric.len()) => {
                    return Err(fault);
                }
                Err(fault) => {
                    notes.push(format!("column {name:?} is left out, because of {fault}"))
                }
            }
        }
        if labels.is_empty() {
            return Ok(vec![self.frame(&rows, columns)?]);
        }
        let frame = |labels::Group { name, members }| {
            let part = |column: &Column| Column {
                name: if columns.len() == 1 {
                    name.clone()
                } else {
                    format!("{name} {}", column.name)
                },
                values: members.iter().map(|&at| column.values[at]).collect(),
            };
            let rows: Vec<_> = members.iter().map(|&at| rows[at]).collect();
            self.frame(&rows, columns.iter().map(part).collect())
        };
        labels::groups(&rows, &labels)?.into_iter().map(frame).collect()
    }

    /// Whether a column is the one named, or else may be the measurement, given those `before` it.
    fn is_asked_for(&self, name: &str, before: &[Column], is_last: bool) -> bool {
        let is_measured = |column: &Column| {
            !measurement::keeps_books(&column.name) && !measurement::is_constant(column)
        };
        match &self.options.column {
            _ if is_last && before.is_empty() => true,
            Some(asked) => asked.trim().to_lowercase().ends_with(&name.to_lowercase()),
            None => !measurement::keeps_books(name) && !before.iter().any(is_measured),
        }
    }

    fn frame(&self, rows: &[Row], columns: Vec<Column>) -> Result<Frame, Error> {
        Ok(Frame {
            times: self.time.read(rows, self.order, &self.options.zone)?,
            columns,
            is_counter: None,
        })
    }

    /// A name for each column.
    fn names(&self, Block { header, rows }: &Block) -> Result<Vec<String>, Error> {
        let widest = || rows.iter().map(|row| row.width()).max().unwrap_or(0);
        let width = header.map_or_else(widest, Row::width).max(self.time.at + 1);
        limits::COLUMNS.check(width.saturating_sub(1))?;
        limits::CELLS.check(width * rows.len())?;
        let name = |at: usize| match header.map_or("", |header| header.cell(at)) {
            "" => format!("column {}", at + 1),
            name => name.to_owned(),
        };
        Ok((0..width).map(name).collect())
    }
}

/// Whether a column of numbers counts the rows, as pandas' index does, or repeats their times.
fn is_index(rows: &[Row], at: usize, heading: Option<&str>) -> bool {
    let Some(heading) = heading else { return false };
    let number = |row: &Row| row.cell(at).parse::<u64>().ok();
    let counts = || rows.iter().map(number).is_sorted_by(|a, b| a.is_some() && a < b);
    let dates = || rows.iter().all(|row| Written::parse(row.cell(at)).is_some());
    let is_counter_name = heading.is_empty() || cells::is_among(heading, "# id index no nr row");
    (is_counter_name && counts()) || (is_time_name(heading) && dates())
}
