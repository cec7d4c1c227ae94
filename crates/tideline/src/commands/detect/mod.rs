//! `tideline detect`: the unusual behaviour in a history.

mod labels;
mod report;

use std::path::PathBuf;

use anyhow::Result;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use jiff::Timestamp;
use tideline_core::time::Clock;
use tideline_core::watch::{Method, Metric, Role, Row, Watch};
use tideline_files::{Column, Table};
use tideline_lab::incidents::Accuracy;

use self::report::Report;
use crate::input::{FileArgs, bad_input};
use crate::output::{Output, note, progress};
use crate::overwrite;

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    input: FileArgs,
    /// Write one row per incident to this file
    #[arg(long, value_name = "OUT.csv")]
    alerts: Option<PathBuf>,
    /// The detector
    #[arg(long, default_value_t, value_parser = method_parser())]
    method: Method,
    /// The column of what the service consumes, such as CPU, to compare with --service
    #[arg(long, value_name = "COLUMN", requires = "service", conflicts_with = "column")]
    resource: Option<String>,
    /// The column of the work asked for, such as requests. Other columns are then left out
    #[arg(long, value_name = "COLUMN", conflicts_with = "column")]
    service: Option<String>,
    /// What the service can carry, in the unit of --resource, or else of --service
    #[arg(long, value_name = "AMOUNT", requires = "service", value_parser = parse_capacity)]
    capacity: Option<f64>,
    /// Score the alerts against known incidents: CSV with the columns start and end
    #[arg(long, value_name = "FILE")]
    labels: Option<PathBuf>,
    /// Score only from this time on, such as 2024-03-01T00:00Z
    #[arg(long, value_name = "TIME", requires = "labels")]
    labelled_from: Option<Timestamp>,
}

fn method_parser() -> impl TypedValueParser<Value = Method> {
    PossibleValuesParser::new(Method::ALL.map(Method::name)).try_map(|name| name.parse::<Method>())
}

fn parse_capacity(text: &str) -> Result<f64, &'static str> {
    let positive = text.parse().ok().filter(|amount: &f64| amount.is_finite() && *amount > 0.0);
    positive.ok_or("a capacity is a number above zero")
}

pub(super) fn run(args: &Args, output: Output) -> Result<()> {
    overwrite::check(
        args.input.files.iter().chain(&args.labels),
        &[("--alerts", args.alerts.as_ref())],
    )?;
    let table = args.input.table_as_it_is()?;
    let windows = args.labels.as_ref().map(|path| labels::read(path, &args.input)).transpose()?;
    let mut report = args.watch(&table)?;
    if args.method == Method::Novelty && report.rows <= table.grid().slots_per_day() {
        note("note: a day of history or less shows only sudden leaps; --method z-score shows more");
    }
    report.accuracy = windows.map(|mut windows| {
        let from = args.labelled_from.unwrap_or(Timestamp::MIN);
        windows.retain(|window| *window.end() >= from);
        Accuracy::of(&report.times().filter(|&time| time >= from).collect::<Vec<_>>(), &windows)
    });
    if let Some(path) = &args.alerts {
        report.write_alerts(path)?;
    }
    output.print(&report)
}

impl Args {
    /// Feeds the file's rows to a watch as they are, so that each alert has its own row's time.
    fn watch(&self, table: &Table) -> Result<Report> {
        let columns = self.columns(table)?;
        let metrics = columns.iter().map(|&(column, role)| Metric::new(&column.name, role));
        let clock = Clock { grid: table.grid(), zone: self.input.timezone.clone() };
        let mut watch = Watch::new(metrics.collect(), self.method, clock.grid);
        let mut report = Report::new(self.method, table.times().len());
        let bar = progress("Watching", report.rows);
        for (at, &time) in bar.wrap_iter(table.times().iter().enumerate()) {
            let values: Vec<_> = columns.iter().map(|(column, _)| column.values[at]).collect();
            let local = clock.local(table.slot_of(time));
            let row = Row { time, local, values: &values, capacity: self.capacity };
            watch.observe(row).into_iter().for_each(|event| report.record(event));
        }
        Ok(report)
    }

    fn columns<'t>(&self, table: &'t Table) -> Result<Vec<(&'t Column, Role)>> {
        if self.service.is_none() {
            return Ok(self.input.columns(table)?.into_iter().map(|c| (c, Role::Plain)).collect());
        }
        if self.resource == self.service {
            return Err(bad_input("--resource and --service must name different columns"));
        }
        [(&self.resource, Role::Resource), (&self.service, Role::Service)]
            .into_iter()
            .filter_map(|(name, role)| Some(table.column(name.as_ref()?).map(|c| (c, role))))
            .collect::<Result<_, _>>()
            .map_err(|error| self.input.fault(error))
    }
}
