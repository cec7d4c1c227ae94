//! Exported history: a file of timestamped rows, and the series that its columns make.
//!
//! Each `format` gives sheets of text cells. The `layout` of a sheet says which rows are data, and
//! whole columns of those are read into frames, which are joined into one [`Table`].

pub mod calendar;
mod cells;
mod counter;
mod date_order;
mod error;
mod format;
mod frame;
mod join;
mod layout;
mod limits;
mod measurement;
mod numbers;
mod options;
mod sheet;
mod table;
mod text;
mod times;

use std::fs::File;
use std::path::Path;

pub use error::Error;
pub use options::{DateOrder, DecimalMark, Options};
pub use sheet::Place;
pub use table::{Column, Table};
pub use text::decode;

/// What was left out, converted or assumed on the way, for the user to see.
type Notes = Vec<String>;

/// Reads the history at `path`, or on standard input if that is `-`. The content decides the format.
pub fn read(path: &Path, options: &Options) -> Result<Table, Error> {
    let bytes = if path == Path::new("-") {
        limits::read(std::io::stdin())?
    } else {
        let file = File::open(path)?;
        limits::BYTES.check(usize::try_from(file.metadata()?.len()).unwrap_or(usize::MAX))?;
        limits::read(file)?
    };
    parse(&bytes, options)
}

fn parse(bytes: &[u8], options: &Options) -> Result<Table, Error> {
    let mut notes = Notes::new();
    let mut frames = join::continued(format::frames(bytes, options, &mut notes)?, &mut notes)?;
    for frame in &mut frames {
        frame.sort(&mut notes);
        for column in &mut frame.columns {
            counter::to_rate(
                column,
                &frame.times,
                options.counter.or(frame.is_counter),
                &mut notes,
            );
        }
    }
    let frame = join::by_time(frames, options.column.as_deref(), &mut notes)?;
    Table::new(frame, notes)
}

#[cfg(test)]
mod tests;
