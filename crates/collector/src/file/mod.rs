//! Exported history: a file of timestamped rows, and the series that its columns make.

pub mod calendar;
mod cells;
mod delimited;
mod error;
mod table;
mod text;

use std::path::Path;

use jiff::tz::TimeZone;

pub use error::Error;
pub use table::{Column, Table};
pub use text::decode;

/// Reads a CSV file with a column of times and one or more of numbers.
///
/// A time without an offset is read as wall-clock time in `zone`.
pub fn read(path: &Path, zone: &TimeZone) -> Result<Table, Error> {
    parse(&std::fs::read(path)?, zone)
}

fn parse(bytes: &[u8], zone: &TimeZone) -> Result<Table, Error> {
    delimited::parse(&text::decode(bytes)?, zone)
}

#[cfg(test)]
mod tests;
