//! Text in which commas, semicolons or tabs separate the cells.

use csv::{ReaderBuilder, StringRecord, Trim};
use jiff::Timestamp;
use jiff::tz::TimeZone;

use super::{Column, Error, Table, cells};

pub(super) fn parse(text: &str, zone: &TimeZone) -> Result<Table, Error> {
    let mut reader = ReaderBuilder::new()
        .delimiter(separator(text))
        .has_headers(false)
        .flexible(true)
        .trim(Trim::All)
        .from_reader(text.as_bytes());
    let mut header: Option<StringRecord> = None;
    let mut rows: Option<Rows> = None;
    let mut record = StringRecord::new();
    while reader.read_record(&mut record)? {
        let filled = record.iter().filter(|cell| !cell.is_empty()).count();
        if filled == 0 {
            continue;
        }
        if rows.is_none() {
            // Above the data, a line of one cell is a title, and the first wider one the header.
            let has_number = record.iter().any(|cell| cells::number(cell).is_some());
            match time_column(&record, zone).filter(|_| filled > 1 || header.is_some()) {
                Some(at) if has_number || header.is_some() => {
                    rows = Some(Rows::new(header.as_ref(), record.len(), at));
                }
                None if has_number && header.is_some() => return Err(bad_time(&record, 0)),
                _ if filled > 1 => header = Some(record.clone()),
                _ => {}
            }
        }
        if let Some(rows) = &mut rows {
            rows.push(&record, zone)?;
        }
    }
    rows.ok_or(Error::NoRows)?.finish()
}

/// The separator that the most of the first lines hold. Commas lose a tie, since they also turn up
/// inside numbers and names.
fn separator(text: &str) -> u8 {
    let lines_with = |&mark: &u8| {
        text.split(['\n', '\r']).take(100).filter(|line| line.contains(char::from(mark))).count()
    };
    [b',', b';', b'\t'].into_iter().max_by_key(lines_with).unwrap_or(b',')
}

/// A written date wins over a number, which may only look like an epoch.
fn time_column(record: &StringRecord, zone: &TimeZone) -> Option<usize> {
    let is_time = |cell: &str| cells::time(cell, zone, None).is_some();
    let date = record.iter().position(|cell| is_time(cell) && cells::number(cell).is_none());
    date.or_else(|| record.get(0).is_some_and(is_time).then_some(0))
}

fn line(record: &StringRecord) -> u64 {
    record.position().map_or(0, csv::Position::line)
}

fn excerpt(cell: &str) -> String {
    cell.chars().take(60).collect()
}

fn bad_time(record: &StringRecord, at: usize) -> Error {
    Error::BadTime { line: line(record), text: excerpt(record.get(at).unwrap_or_default()) }
}

/// The data rows read so far.
struct Rows {
    time_at: usize,
    width: usize,
    times: Vec<Timestamp>,
    columns: Vec<Candidate>,
}

/// A column that may yet turn out to hold only text.
struct Candidate {
    at: usize,
    column: Column,
    first_fault: Option<Error>,
}

impl Rows {
    fn new(header: Option<&StringRecord>, first_width: usize, time_at: usize) -> Self {
        let width = header.map_or(first_width, StringRecord::len);
        let candidate = |at: usize| {
            let name = header.and_then(|names| names.get(at)).filter(|name| !name.is_empty());
            let name = name.map_or_else(|| format!("column {}", at + 1), str::to_owned);
            Candidate { at, column: Column { name, values: Vec::new() }, first_fault: None }
        };
        let columns = (0..width).filter(|&at| at != time_at).map(candidate).collect();
        Self { time_at, width, times: Vec::new(), columns }
    }

    fn push(&mut self, record: &StringRecord, zone: &TimeZone) -> Result<(), Error> {
        if record.iter().skip(self.width).any(|cell| !cell.is_empty()) {
            let (line, found) = (line(record), record.len());
            return Err(Error::ExtraFields { line, found, expected: self.width });
        }
        let cell = |at: usize| record.get(at).unwrap_or_default();
        let time = cells::time(cell(self.time_at), zone, self.times.last().copied());
        self.times.push(time.ok_or_else(|| bad_time(record, self.time_at))?);
        for Candidate { at, column, first_fault } in &mut self.columns {
            let value = cells::number(cell(*at));
            if value.is_none() && first_fault.is_none() && !cells::is_missing(cell(*at)) {
                let (column, text) = (column.name.clone(), excerpt(cell(*at)));
                *first_fault = Some(Error::BadNumber { line: line(record), column, text });
            }
            column.values.push(value);
        }
        Ok(())
    }

    /// A column without any number is a label and is left out. One with numbers must be all numbers.
    fn finish(self) -> Result<Table, Error> {
        let (mut columns, mut left_out, mut label_fault) = (Vec::new(), Vec::new(), None);
        for Candidate { column, first_fault, .. } in self.columns {
            match (column.values.iter().any(Option::is_some), first_fault) {
                (true, None) => columns.push(column),
                (true, Some(fault)) => return Err(fault),
                (false, fault) => {
                    left_out.extend(fault.is_some().then_some(column.name));
                    label_fault = label_fault.or(fault);
                }
            }
        }
        if columns.is_empty() {
            return Err(label_fault.unwrap_or(Error::NoRows));
        }
        Table::new(self.times, columns, left_out)
    }
}
