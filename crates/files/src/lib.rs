//! Reads what users hand over as files: exported history, and calendars.
//!
//! Each `format` gives sheets of text cells. The `layout` of a sheet says which rows are data, and
//! whole columns of those are read into frames, which are joined into one [`Table`]. The rows of a
//! log are `events`, which are counted instead.

pub mod calendar;
mod cells;
mod counter;
mod error;
mod events;
mod format;
mod frame;
mod join;
mod layout;
mod limits;
mod measurement;
mod numbers;
mod options;
mod sheet;
mod sources;
mod table;
mod text;
mod times;

use std::path::Path;

pub use error::Error;
pub use options::{DateOrder, DecimalMark, Options};
pub use sheet::Place;
pub use sources::files_in;
pub use table::{Column, Table};
pub use text::decode;

use self::frame::Frame;

/// What was left out, converted or assumed on the way, for the user to see.
type Notes = Vec<String>;

/// Reads one history from all of `paths`. Each is a file, a folder of files, or `-` for standard
/// input. The content decides the format.
pub fn read(paths: &[impl AsRef<Path>], options: &Options) -> Result<Table, Error> {
    let mut notes = Notes::new();
    let frames = sources::frames(paths, options, &mut notes)?;
    table(frames, options, notes)
}

fn table(frames: Vec<Frame>, options: &Options, mut notes: Notes) -> Result<Table, Error> {
    if let Some(step) = options.count_rows {
        let frame = events::count(&frames, step, &mut notes)?;
        return Table::new(frame, notes);
    }
    let mut frames = join::continued(frames, &mut notes)?;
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
