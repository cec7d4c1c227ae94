//! `tideline inspect`: what is read from a file.

use std::fmt;
use std::time::Duration;

use anyhow::Result;
use jiff::Timestamp;
use serde::Serialize;
use tideline_core::time::format_duration;
use tideline_core::{Amount, stats};
use tideline_files::Column;

use crate::input::FileArgs;
use crate::output::{Output, table};

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    input: FileArgs,
}

pub(super) fn run(args: &Args, output: Output) -> Result<()> {
    let table = args.input.table()?;
    let times = table.times();
    output.print(&Contents {
        rows: times.len(),
        start: times[0],
        end: times[times.len() - 1],
        step_seconds: table.grid().step().as_secs(),
        gaps: table.gaps(),
        columns: args.input.columns(&table)?.into_iter().map(Summary::of).collect(),
        notes: table.notes().to_vec(),
    })
}

#[derive(Serialize)]
struct Contents {
    rows: usize,
    start: Timestamp,
    end: Timestamp,
    step_seconds: u64,
    gaps: usize,
    columns: Vec<Summary>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    notes: Vec<String>,
}

#[derive(Serialize)]
struct Summary {
    name: String,
    min: f64,
    max: f64,
    mean: f64,
    missing: usize,
}

impl Summary {
    fn of(column: &Column) -> Self {
        let readings = || column.values.iter().flatten().copied();
        Self {
            name: column.name.clone(),
            min: readings().fold(f64::INFINITY, f64::min),
            max: readings().fold(f64::NEG_INFINITY, f64::max),
            mean: stats::mean(readings()).unwrap_or_default(),
            missing: column.values.len() - readings().count(),
        }
    }
}

impl fmt::Display for Contents {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { rows, start, end, gaps, .. } = self;
        let step = format_duration(Duration::from_secs(self.step_seconds));
        writeln!(f, "{rows} rows from {start} to {end}, one every {step}. Gaps: {gaps}.\n")?;
        let rows = self.columns.iter().map(|c| {
            let [min, mean, max] = [c.min, c.mean, c.max].map(|value| Amount(value).to_string());
            vec![c.name.clone(), min, mean, max, c.missing.to_string()]
        });
        f.write_str(&table(&["column", "min", "mean", "max", "missing"], rows))
    }
}
