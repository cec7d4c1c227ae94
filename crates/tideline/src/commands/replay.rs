//! `tideline replay`: what would have happened on a history, beside the baselines.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;
use tideline_core::plan::Step;
use tideline_core::time::parse_duration;
use tideline_lab::replay::Replay;

use crate::comparison::Comparison;
use crate::input::{FileArgs, Trace, bad_input};
use crate::output::{Output, progress, write_csv};
use crate::report::{Report, ReportArgs};
use crate::sizing::SizingArgs;

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    input: FileArgs,
    #[command(flatten)]
    options: Options,
}

/// The flags that `demo` takes too.
#[derive(clap::Args)]
pub(super) struct Options {
    /// Write each order to this file, as timestamp,instances
    #[arg(long, value_name = "OUT.csv")]
    orders: Option<PathBuf>,
    /// Write each change and its reason to this file
    #[arg(long, value_name = "OUT.csv")]
    decisions: Option<PathBuf>,
    /// The start that is not scored [default: a week, or a quarter of a shorter history]
    #[arg(long, value_name = "DURATION", value_parser = parse_duration)]
    warm_up: Option<Duration>,
    /// Cap each reading at this much per serving instance, as CPU use is capped by the cores
    #[arg(long, value_name = "DEMAND")]
    ceiling_per_instance: Option<f64>,
    #[command(flatten)]
    pub(super) report: ReportArgs,
    #[command(flatten)]
    pub(super) sizing: SizingArgs,
}

pub(super) fn run(args: &Args, output: Output) -> Result<()> {
    output.print(&compare(&args.input.trace()?, &args.options)?)
}

pub(super) fn compare(trace: &Trace, options: &Options) -> Result<Comparison> {
    let settings = options.sizing.settings(trace)?;
    let (grid, slots) = (trace.clock.grid, trace.series.values.len());
    let usual_warm_up = (7 * grid.slots_per_day()).min(slots / 4);
    let warm_up = options.warm_up.map_or(usual_warm_up, |time| grid.slots_in(time));
    if warm_up >= slots {
        return Err(bad_input("--warm-up must be shorter than the history"));
    }
    let ceiling_per_instance = options.ceiling_per_instance;
    if ceiling_per_instance
        .is_some_and(|each| !(settings.capacity_per_instance..f64::MAX).contains(&each))
    {
        return Err(bad_input("--ceiling-per-instance must be at least the capacity per instance"));
    }
    let replay =
        Replay { demand: &trace.series, settings: &settings, ceiling_per_instance, warm_up };

    let bar = progress("replaying", slots);
    let mut changes = Vec::new();
    let mut record = options.report.record()?;
    let sizes = replay.run(|decision| {
        bar.inc(1);
        record.iter_mut().for_each(|record| record.see(&replay, &decision));
        changes.extend(decision.changes().then_some(decision));
    })?;
    if let Some(path) = &options.orders {
        let orders = Step::all(grid, trace.series.first, &sizes.ordered, None);
        let rows = orders.iter().map(|order| vec![order.at.to_string(), order.size.to_string()]);
        write_csv(path, &["timestamp", "instances"], rows)?;
    }
    if let Some(path) = &options.decisions {
        let rows =
            changes.iter().map(|d| vec![d.at.to_string(), d.size.to_string(), d.to_string()]);
        write_csv(path, &["timestamp", "instances", "reason"], rows)?;
    }
    let baselines = &replay.baselines();
    let comparison = Comparison::new(&trace.column, &replay, &sizes, baselines);
    if let Some(record) = &record {
        let (column, sizes, comparison) = (&trace.column, &sizes, &comparison);
        Report { column, replay, sizes, baselines, comparison, record }.write(&options.report)?;
    }
    Ok(comparison)
}
