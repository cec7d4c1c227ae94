//! What the user hands to a command: a file of history, and the mistakes that end with status 2.

use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::Result;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use jiff::tz::TimeZone;
use tideline_core::time::{Clock, parse_duration, parse_zone};
use tideline_core::{Amount, Series, StuckReading};
use tideline_files::{Column, DateOrder, DecimalMark, Options, Table};
use tideline_service::operate;

use crate::output::note;

/// Wrong usage or input, as opposed to a failure of the work itself.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(crate) struct BadInput(String);

pub(crate) fn bad_input(message: impl Display) -> anyhow::Error {
    BadInput(message.to_string()).into()
}

/// All but a failing store are the user's to fix.
pub(crate) fn blame(error: operate::Error) -> anyhow::Error {
    if let operate::Error::Store(error) = error { error.into() } else { bad_input(error) }
}

/// The arguments of every command that reads a file.
#[derive(clap::Args)]
pub(crate) struct FileArgs {
    /// Exported history: CSV, xlsx, or what a monitoring system answers with, gzipped or not.
    /// Several files, or a folder of them, are joined. `-` is standard input
    #[arg(id = "file", value_name = "FILE", required = true)]
    pub(crate) files: Vec<PathBuf>,
    /// The column to use
    #[arg(long, value_name = "NAME")]
    pub(crate) column: Option<String>,
    /// The zone whose day the demand follows, and of times written without an offset
    #[arg(long, value_name = "ZONE", default_value = "UTC", value_parser = parse_zone)]
    pub(crate) timezone: TimeZone,
    #[command(flatten)]
    pub(crate) hints: Hints,
}

/// The flags that settle what a file leaves open.
#[derive(clap::Args, Clone)]
pub(crate) struct Hints {
    /// The order in dates such as 01/02/2024, where the file does not show it
    #[arg(long, value_name = "ORDER", value_parser = one_of(&[
        ("dmy", DateOrder::DayFirst), ("mdy", DateOrder::MonthFirst), ("ymd", DateOrder::YearFirst),
    ]))]
    date_order: Option<DateOrder>,
    /// The decimal mark in numbers such as 1,234, where the file does not show it
    #[arg(long, value_name = "MARK", value_parser = one_of(&[
        ("point", DecimalMark::Point), ("comma", DecimalMark::Comma),
    ]))]
    decimal: Option<DecimalMark>,
    /// Whether the columns are cumulative counters, to be read as rates [default: judge each]
    #[arg(long, value_name = "ANSWER", value_parser = one_of(&[("yes", true), ("no", false)]))]
    counter: Option<bool>,
    /// Which of Gnocchi's granularities to read, such as 1h [default: the finest]
    #[arg(long, value_name = "DURATION", value_parser = parse_duration)]
    granularity: Option<Duration>,
    /// Read a log: each row is a call or a request, and the demand is the rows in each STEP, such as 5m
    #[arg(long, value_name = "STEP", value_parser = parse_duration)]
    #[arg(conflicts_with_all = ["counter", "granularity"])]
    count_rows: Option<Duration>,
}

fn one_of<T: Copy + Send + Sync>(
    choices: &'static [(&str, T)],
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(choices.iter().map(|(name, _)| *name)).try_map(|word| {
        choices
            .iter()
            .find(|(name, _)| *name == word)
            .map(|&(_, value)| value)
            .ok_or("not a choice")
    })
}

/// One column of a file, ready for a command to work on.
pub(crate) struct Trace {
    pub(crate) column: String,
    pub(crate) series: Series,
    pub(crate) clock: Clock,
}

impl Trace {
    /// The same as a demand, which cannot be negative.
    pub(crate) fn into_demand(self) -> Result<Self> {
        let stuck = StuckReading::all(&self.series);
        if let Some((first, _)) = stuck.first() {
            let (column, value, since) = (&self.column, Amount(first.value), first.since);
            let readings: usize = stuck.iter().map(|(_, readings)| readings).sum();
            note(format_args!(
                "note: column {column:?} is stuck at exactly {value} from {since}; stuck readings ({readings}) are treated as missing when sizes are chosen"
            ));
        }
        let negative =
            self.series.iter().find_map(|(slot, x)| Some((slot, x.filter(|&x| x < 0.0)?)));
        let Some((slot, value)) = negative else { return Ok(self) };
        let (column, value, at) = (self.column, Amount(value), self.clock.grid.start_of(slot));
        Err(bad_input(format!(
            "column {column:?} is {value} at {at}, but demand cannot be negative"
        )))
    }
}

impl FileArgs {
    /// For a command that also takes a service: its name, unless this is or looks like a file.
    pub(crate) fn service(&self) -> Option<&str> {
        const ENDINGS: [&str; 8] = ["csv", "tsv", "txt", "json", "xlsx", "xml", "log", "gz"];
        let [file] = &self.files[..] else { return None };
        let has_ending = file
            .extension()
            .is_some_and(|own| ENDINGS.iter().any(|known| own.eq_ignore_ascii_case(known)));
        let is_file = has_ending || (file.exists() && !file.is_dir());
        let is_path =
            |name: &str| name == "-" || name.starts_with(['/', '.', '~']) || name.ends_with('/');
        file.to_str().filter(|name| !is_file && !is_path(name))
    }

    pub(crate) fn table(&self) -> Result<Table> {
        self.read(Table::drop_rare_negatives)
    }

    /// As [`Self::table`], with the odd readings left in.
    pub(crate) fn table_as_it_is(&self) -> Result<Table> {
        self.read(|_| {})
    }

    fn read(&self, fix: impl FnOnce(&mut Table)) -> Result<Table> {
        /// A file of hundreds of series may have a note on each.
        const MOST_NOTES: usize = 20;
        let (hints, mut options) = (&self.hints, Options::default());
        (options.zone, options.column) = (self.timezone.clone(), self.column.clone());
        (options.date_order, options.decimal) = (hints.date_order, hints.decimal);
        (options.counter, options.granularity) = (hints.counter, hints.granularity);
        options.count_rows = hints.count_rows;
        let mut table =
            tideline_files::read(&self.files, &options).map_err(|error| self.fault(error))?;
        fix(&mut table);
        for text in table.notes().iter().take(MOST_NOTES) {
            note(format_args!("note: {text}"));
        }
        if let Some(more @ 1..) = table.notes().len().checked_sub(MOST_NOTES) {
            note(format_args!("note: and {more} more, which `inspect --json` lists"));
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

    /// The column that `--column` names, or else the measurement.
    pub(crate) fn trace(&self) -> Result<Trace> {
        Ok(self.trace_beside(&[])?.0)
    }

    /// As [`Self::trace`], leaving out the `others`, whose series come beside it.
    pub(crate) fn trace_beside(&self, others: &[&str]) -> Result<(Trace, Vec<Series>)> {
        let table = self.table()?;
        table.check_filled().map_err(|error| self.fault(error))?;
        let others = others.iter().map(|name| table.column(name).map_err(|e| self.fault(e)));
        let others: Vec<_> = others.collect::<Result<_>>()?;
        let mut columns = self.columns(&table)?;
        columns.retain(|column| others.iter().all(|other| other.name != column.name));
        let column = table.measurement(&columns).ok_or_else(|| {
            self.fault("the demand needs a column of its own, beside those that are watched")
        })?;
        if columns.len() > 1 {
            let (name, count) = (&column.name, columns.len());
            note(format_args!(
                "note: using {name:?}, one of {count} columns; --column picks another"
            ));
        }
        let clock = Clock { grid: table.grid(), zone: self.timezone.clone() };
        let trace = Trace { column: column.name.clone(), series: table.series(column), clock };
        Ok((trace, others.into_iter().map(|other| table.series(other)).collect()))
    }

    /// Blames the file for `cause`.
    pub(crate) fn fault(&self, cause: impl Display) -> anyhow::Error {
        match &self.files[..] {
            [file] if file == Path::new("-") => bad_input(format_args!("standard input: {cause}")),
            [file] => bad_input(format_args!("{}: {cause}", file.display())),
            files => bad_input(format_args!("the history in {} files: {cause}", files.len())),
        }
    }
}
