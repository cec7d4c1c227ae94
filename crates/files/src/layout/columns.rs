//! What each column of a table is for, and the frames that the table makes.

use std::cell::OnceCell;

use super::blocks::Block;
use super::{granularity, labels, markers};
use crate::cells::{self, Quantity, Written};
use crate::frame::Frame;
use crate::sheet::Row;
use crate::times::{TimeContext, is_time_name};
use crate::{Column, DecimalMark, Error, Notes, Options, limits, measurement, numbers};

/// What holds for all the tables of a sheet.
pub(super) struct Reader<'a> {
    pub(super) times: TimeContext,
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
            (0..names.len()).filter(|&at| !self.times.column.covers(at) && Some(at) != granularity);
        let (mut numeric, text): (Vec<_>, Vec<_>) =
            others.partition(|&at| numbers::is_numeric(&rows, at));
        let readings: Vec<_> =
            numeric.iter().copied().filter(|&at| !measurement::keeps_books(&names[at])).collect();
        markers::leave_out(&mut rows, &readings, names.len(), notes);
        if let Some(row) = rows.iter().find(|row| row.width() > names.len()) {
            return Err(Error::too_wide(*row, names.len()));
        }
        let times = || self.times.read(&rows).unwrap_or_default();
        let labels =
            labels::Search { rows: &rows, names: &names, time: self.times.column, times: &times }
                .find(&text, &numeric);
        numeric.retain(|at| !labels.contains(at));
        for &at in text.iter().filter(|at| !labels.contains(at)) {
            if header.iter().chain(&rows).any(|row| !row.cell(at).is_empty()) {
                notes.push(format!("column {:?} holds no numbers and is left out", names[at]));
            }
        }
        self.leave_out_bookkeeping(&mut numeric, header, &rows, &names, notes)?;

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

    /// Takes away the columns that number the rows, repeat their times or hold telephone numbers.
    fn leave_out_bookkeeping(
        &self,
        numeric: &mut Vec<usize>,
        header: Option<Row>,
        rows: &[Row],
        names: &[String],
        notes: &mut Notes,
    ) -> Result<(), Error> {
        /// The rows that show whether a column keeps pace with the times.
        const SAMPLED: usize = 30;
        let sample = &rows[..rows.len().min(SAMPLED)];
        let times = self.times.read(sample)?;
        let repeats_times = |at: usize| {
            let number = |cell| {
                Quantity::parse(cell)
                    .and_then(|own| own.value(own.mark().unwrap_or(DecimalMark::Point)))
            };
            let values: Vec<_> = sample.iter().map(|row| number(row.cell(at))).collect();
            let is_time = |value: &f64| Written::parse(&value.to_string()).is_some();
            values.iter().flatten().all(is_time) && measurement::keeps_time(&values, &times)
        };
        for at in numeric.clone() {
            let name = &names[at];
            let is_index =
                || is_index(rows, at, header.map(|header| header.cell(at))) || repeats_times(at);
            let reason =
                if measurement::is_phone_number(name, sample.iter().map(|row| row.cell(at))) {
                    "holds telephone numbers"
                } else if numeric.len() > 1 && is_index() {
                    "only numbers or dates the rows"
                } else {
                    continue;
                };
            numeric.retain(|&other| other != at);
            notes.push(format!("column {name:?} {reason} and is left out"));
        }
        Ok(())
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
        Ok(Frame { times: self.times.read(rows)?, columns, is_counter: None })
    }

    /// A name for each column.
    fn names(&self, Block { header, rows }: &Block) -> Result<Vec<String>, Error> {
        let widest = || rows.iter().map(|row| row.width()).max().unwrap_or(0);
        let width = header.map_or_else(widest, Row::width).max(self.times.column.at + 1);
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
