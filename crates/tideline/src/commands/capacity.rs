//! `tideline capacity`: the demand that one instance serves while an objective is met.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;
use tideline_core::time::parse_duration;
use tideline_core::{Objective, Settings};
use tideline_lab::capacity::CapacityReport;

use super::wait;
use crate::config::StoreArgs;
use crate::input::{FileArgs, bad_input};
use crate::output::{Output, write_report};
use crate::overwrite;

#[derive(clap::Args)]
#[command(mut_arg("file", |arg| arg.value_name("FILE|SERVICE")))]
pub(crate) struct Args {
    #[command(flatten)]
    input: FileArgs,
    /// The column of the instances that ran
    #[arg(long, value_name = "COLUMN", default_value = "instances")]
    actual: String,
    /// A column of quality and its limit, such as 'latency<=0.25' [default: the service's own]
    #[arg(long, value_name = "COLUMN<=LIMIT")]
    objective: Option<Objective>,
    /// For how long a new instance is counted in that column before it serves
    #[arg(long, value_name = "DURATION", value_parser = parse_duration, default_value = "0s")]
    boot: Duration,
    /// Write the result with a chart of quality against load, as one page that works offline
    #[arg(long, value_name = "OUT.html")]
    report: Option<PathBuf>,
    #[command(flatten, next_help_heading = "For a service")]
    store: StoreArgs,
}

pub(super) fn run(args: &Args, output: Output) -> Result<()> {
    let inputs =
        if args.input.service().is_some() { args.store.inputs() } else { args.input.files.clone() };
    overwrite::check(&inputs, &[("--report", args.report.as_ref())])?;
    let report = match args.input.service() {
        Some(name) => wait(args.store.with_service(name, async |operator| {
            operator.capacity(name, args.objective.clone()).await
        }))?,
        None => of_file(args)?,
    };
    output.print(&report)?;
    args.report
        .iter()
        .try_for_each(|path| write_report(path, &tideline_web::capacity::page(&report)))
}

fn of_file(args: &Args) -> Result<CapacityReport> {
    let objective = args.objective.clone().ok_or_else(|| {
        bad_input("a file needs --objective, with a column of quality and its limit, as in --objective 'latency<=0.25'")
    })?;
    let (trace, series) = args.input.trace_beside(&[&args.actual, &objective.metric])?;
    let (trace, instances, quality) = (trace.into_demand()?, &series[0], &series[1]);
    if let Some(bad) = instances.readings().find(|size| !(0.0..1e6).contains(size)) {
        return Err(bad_input(format!(
            "--actual: the column {:?} holds {bad}, which is no count of instances",
            args.actual
        )));
    }
    let settings = Settings { boot_time: args.boot, ..Settings::new(trace.clock, 1.0, 1) };
    Ok(CapacityReport::new(objective, [&trace.series, instances, quality], &settings))
}
