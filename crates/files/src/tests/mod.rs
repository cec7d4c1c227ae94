//! Files made here, each compared with the clean file that says the same.

mod columns;
mod counters;
mod faults;
mod formats;
mod generated;
mod layouts;
mod logs;
mod monitors;
mod nested;
mod spellings;
mod three_gpp;
mod times;

use super::{Error, Notes, Options, Table};

const CLEAN: &str = "timestamp,calls
2024-03-14T10:00:00Z,1.5
2024-03-14T10:05:00Z,2
2024-03-14T10:10:00Z,3
2024-03-14T10:20:00Z,4
";

fn parse(bytes: &[u8], options: &Options) -> Result<Table, Error> {
    let mut notes = Notes::new();
    super::table(super::format::frames(bytes, options, &mut notes)?, options, notes)
}

fn read(file: impl AsRef<[u8]>) -> Result<Table, Error> {
    parse(file.as_ref(), &Options::default())
}

#[track_caller]
fn table(file: impl AsRef<[u8]>) -> Table {
    with(file, &Options::default())
}

#[track_caller]
fn with(file: impl AsRef<[u8]>, options: &Options) -> Table {
    match parse(file.as_ref(), options) {
        Ok(table) => table,
        Err(error) => panic!("{error}\n{}", String::from_utf8_lossy(file.as_ref())),
    }
}

fn values(table: &Table) -> Vec<Option<f64>> {
    table.series(&table.columns()[0]).values
}

fn names(table: &Table) -> Vec<&str> {
    table.columns().iter().map(|column| column.name.as_str()).collect()
}

/// Asserts that two files give the same times and columns, whatever the notes.
#[track_caller]
fn assert_same(file: impl AsRef<[u8]>, clean: &str) {
    let (found, clean, text) = (table(&file), table(clean), String::from_utf8_lossy(file.as_ref()));
    assert_eq!((found.times(), found.columns()), (clean.times(), clean.columns()), "{text}");
}

#[track_caller]
fn assert_notes(table: &Table, expected: &str) {
    assert!(table.notes().iter().any(|note| note.contains(expected)), "{:?}", table.notes());
}

#[track_caller]
fn assert_refused(file: impl AsRef<[u8]>, expected: &str) {
    let message = read(file).unwrap_err().to_string();
    assert!(message.contains(expected), "{message}");
}

/// A file with these cells five minutes apart, separated from their times by tabs.
fn column(name: &str, cells: impl IntoIterator<Item = impl std::fmt::Display>) -> String {
    let row = |(row, cell)| format!("{}\t{cell}\n", 1_710_410_400 + 300 * row);
    format!("time\t{name}\n{}", (0..).zip(cells).map(row).collect::<String>())
}
