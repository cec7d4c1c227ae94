//! What the user hands to a command: a file of history, and the mistakes that end with status 2.

use std::fmt::Display;
use std::path::PathBuf;

use anyhow::Result;
use jiff::tz::TimeZone;
use tideline_collector::file::{self, Column, Table};
use tideline_core::Series;
use tideline_core::time::{Clock, parse_zone};

use crate::output::note;

/// Wrong usage or input, as opposed to a failure of the work itself.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(crate) struct BadInput(String);

pub(crate) fn bad_input(message: impl Display) -> anyhow::Error {
    BadInput(message.to_string()).into()
}

/// The arguments of every command that reads a file.
#[derive(clap::Args)]
pub(crate) struct FileArgs {
    /// Exported history: CSV with a column of times and one or more of numbers
    pub(crate) file: PathBuf,
    /// The column to use
    #[arg(long, value_name = "NAME")]
    pub(crate) column: Option<String>,
    /// The zone whose day the demand follows, and of times written without an offset
    #[arg(long, value_name = "ZONE", default_value = "UTC", value_parser = parse_zone)]
    pub(crate) timezone: TimeZone,
}

/// One column of a file, ready for a command to work on.
pub(crate) struct Trace {
    pub(crate) column: String,
    pub(crate) series: Series,
    pub(crate) clock: Clock,
}

impl FileArgs {
    pub(crate) fn table(&self) -> Result<Table> {
        let table = file::read(&self.file, &self.timezone).map_err(|error| self.fault(error))?;
        for name in table.text_columns() {
            note(format_args!("note: column {name:?} holds no numbers and is left out"));
        }
        Ok(table)
    }

    /// The column that `--column` names, or else all of them.
    pub(crate) fn columns<'t>(&self, table: &'t Table) -> Result<Vec<&'t Column>> {
        match &self.column {
            Some(name) => Ok(vec![table.column(name).map_err(|error| self.fault(error))?]),
            None => Ok(table.columns().iter().collect()),
        }
    }

    /// The column that `--column` names, or else the first.
    pub(crate) fn trace(&self) -> Result<Trace> {
        let table = self.table()?;
        let columns = self.columns(&table)?;
        let column = columns[0];
        if columns.len() > 1 {
            let (name, count) = (&column.name, columns.len());
            note(format_args!(
                "note: using {name:?}, the first of {count} columns; --column picks another"
            ));
        }
        let clock = Clock { grid: table.grid(), zone: self.timezone.clone() };
        Ok(Trace { column: column.name.clone(), series: table.series(column), clock })
    }

    /// Blames the file for `cause`.
    pub(crate) fn fault(&self, cause: impl Display) -> anyhow::Error {
        bad_input(format_args!("{}: {cause}", self.file.display()))
    }
}
