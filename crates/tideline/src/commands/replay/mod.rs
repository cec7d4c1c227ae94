//! `tideline replay`: what would have happened on a history, beside the baselines.

mod report;
pub(super) mod summary;

use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;
use tideline_core::plan::Step;
use tideline_core::time::{Grid, format_duration, parse_duration};
use tideline_core::watch::{Metric, Role};
use tideline_core::{Chain, Decision, LONGEST_LAG, Series, Settings};
use tideline_lab::replay::{Causes, Comparison, Replay, Run, Sizes, usual_warm_up};
use tideline_web::report::Report;

use self::report::ReportArgs;
use crate::input::{FileArgs, Trace, bad_input};
use crate::output::{Output, note, progress, write_csv};
use crate::overwrite;
use crate::sizing::{SizingArgs, note_unmet_minimum};
use crate::tiers::{self, NamedTier};

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    input: FileArgs,
    /// A column of what the service consumes, such as cores in use, to watch beside the demand
    #[arg(long, value_name = "COLUMN")]
    resource: Vec<String>,
    /// A column of the work asked for, to watch beside a demand that is a resource such as CPU
    #[arg(long, value_name = "COLUMN", conflicts_with = "resource")]
    service: Vec<String>,
    /// A column of the instances that really ran, to score beside the others
    #[arg(long, value_name = "COLUMN", conflicts_with = "tier")]
    actual: Option<String>,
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
    /// How long after its slot a reading is known, in whole slots. A stock cloud's lag is 5m
    #[arg(long, value_name = "DURATION", value_parser = parse_duration, default_value = "0s")]
    lag: Duration,
    /// One tier of a chain, such as name=media,share=0.5,capacity=20,boot=2m,min=1,max=50. It may also
    /// have redundancy, zones and step, and sizing=1000=3/5000=9 in place of its capacity
    #[arg(long, value_name = "TIER")]
    #[arg(conflicts_with_all = ["capacity_per_instance", "min", "max", "boot", "sizes", "sizing", "redundancy", "zones", "step"])]
    tier: Vec<NamedTier>,
    #[command(flatten)]
    pub(super) report: ReportArgs,
    #[command(flatten)]
    pub(super) sizing: SizingArgs,
}

pub(super) fn run(args: &Args, output: Output) -> Result<()> {
    args.options.check_outputs(&args.input.files)?;
    let resources = args.resource.iter().map(|name| Metric::new(name, Role::Resource));
    let services = args.service.iter().map(|name| Metric::new(name, Role::Service));
    let metrics: Vec<_> = resources.chain(services).collect();
    let names = metrics.iter().map(|metric| metric.name.as_str()).chain(args.actual.as_deref());
    let (trace, mut series) = args.input.trace_beside(&names.collect::<Vec<_>>())?;
    let trace = trace.into_demand()?;
    let actual = args.actual.as_deref().and_then(|column| Some((column, series.pop()?)));
    let comparison =
        compare(&trace, metrics.into_iter().zip(series).collect(), actual, &args.options)?;
    output.print_with(&comparison, summary::write)
}

pub(super) fn compare(
    trace: &Trace,
    watched: Vec<(Metric, Series)>,
    actual: Option<(&str, Series)>,
    options: &Options,
) -> Result<Comparison> {
    let (metrics, watched): (_, Vec<_>) = watched.into_iter().unzip();
    let mut settings = options.sizing.settings(trace, metrics)?;
    let chain = tiers::chain(&options.tier, &trace.clock)?;
    if let Some(chain) = &chain {
        let Settings { capacity_per_instance, min_size, max_size, boot_time, model, .. } =
            chain.settings();
        settings =
            Settings { capacity_per_instance, min_size, max_size, boot_time, model, ..settings };
    }
    note_unmet_minimum(&settings, trace.series.first);
    let replay = Replay { watched: &watched, ..options.replay(&trace.series, &settings)? };
    let late =
        replay.late(options.lag_in(trace.series.grid)?).tuned(options.sizing.tuning(&settings)?);

    let actual = actual
        .map(|(column, instances)| anyhow::Ok((column, ran(&replay, column, &instances)?)))
        .transpose()?;

    let bar = progress("replaying", trace.series.values.len());
    let (mut changes, mut causes) = (Vec::new(), Causes::default());
    let mut record = options.report.record()?;
    let mut tier_sizes: Vec<_> =
        chain.iter().flat_map(Chain::tiers).map(|tier| tier.bounded(0)).collect();
    let Run { sizes, notifications } = late.run(|mut decision| {
        bar.inc(1);
        if let Some(chain) = &chain {
            let goal = chain.sizes(decision.size, &tier_sizes);
            chain.describe(&mut decision, &tier_sizes, &goal);
            tier_sizes = goal;
        }
        causes.see(&decision);
        record.iter_mut().for_each(|record| record.see(&replay, &decision));
        changes.extend(decision.changes().then_some(decision));
    })?;
    options.write(&trace.series, &sizes, &changes)?;
    let baselines = &match late.tuning.served {
        Some(_) => late.baselines_serving(replay.score(&sizes).served),
        None => late.baselines(),
    };
    let mut comparison = Comparison::new(&trace.column, &late, &sizes, baselines);
    (comparison.notifications, comparison.causes) = (notifications, causes.tally(&replay, &sizes));
    actual.iter().for_each(|(column, sizes)| comparison.add_actual(column, &replay, sizes));
    if let Some(chain) = &chain {
        comparison.add_tiers(chain.names().iter().cloned(), chain, &replay, &sizes);
    }
    if let Some(record) = &record {
        let (column, sizes, comparison) = (&trace.column, &sizes, &comparison);
        options.report.write(&Report {
            column,
            late,
            causes: &causes,
            sizes,
            baselines,
            comparison,
            record,
        })?;
    }
    Ok(comparison)
}

fn ran(replay: &Replay<'_>, column: &str, instances: &Series) -> Result<Sizes> {
    let are_counts = instances.readings().all(|size| (0.0..1e6).contains(&size));
    let sizes = replay.sizes_of(instances, replay.settings.boot_time).filter(|_| are_counts);
    let scored = replay.demand.iter().skip(replay.warm_up);
    if let unknown @ 1.. =
        scored.filter(|&(slot, demand)| demand.is_some() && instances.get(slot).is_none()).count()
    {
        note(format_args!(
            "note: {column:?} is empty in {unknown} scored slots, which take the nearest size before"
        ));
    }
    sizes.ok_or_else(|| {
        bad_input(format!("--actual: the column {column:?} holds no counts of instances"))
    })
}

impl Options {
    pub(super) fn check_outputs(&self, history: &[PathBuf]) -> Result<()> {
        let outputs = [
            ("--orders", self.orders.as_ref()),
            ("--decisions", self.decisions.as_ref()),
            ("--report", self.report.path.as_ref()),
        ];
        overwrite::check(history.iter().chain(&self.sizing.calendar), &outputs)
    }

    fn replay<'a>(&self, demand: &'a Series, settings: &'a Settings) -> Result<Replay<'a>> {
        let (grid, slots) = (demand.grid, demand.values.len());
        let warm_up = self.warm_up.map_or(usual_warm_up(demand), |time| grid.slots_in(time));
        if warm_up >= slots {
            return Err(bad_input("--warm-up must be shorter than the history"));
        }
        let (ceiling_per_instance, least) =
            (self.ceiling_per_instance, settings.capacity_per_instance);
        if ceiling_per_instance.is_some_and(|each| !(least..f64::MAX).contains(&each)) {
            let problem = "--ceiling-per-instance must be at least the capacity per instance";
            return Err(bad_input(problem));
        }
        Ok(Replay { ceiling_per_instance, warm_up, ..Replay::new(demand, settings) })
    }

    fn lag_in(&self, grid: Grid) -> Result<usize> {
        if self.lag > LONGEST_LAG {
            return Err(bad_input(format!(
                "--lag must be at most {}",
                format_duration(LONGEST_LAG)
            )));
        }
        Ok(grid.slots_in(self.lag))
    }

    fn write(&self, demand: &Series, sizes: &Sizes, changes: &[Decision]) -> Result<()> {
        if let Some(path) = &self.orders {
            let orders = Step::all(demand.grid, demand.first, &sizes.ordered, None);
            let rows = orders.iter().map(|step| vec![step.at.to_string(), step.size.to_string()]);
            write_csv(path, &["timestamp", "instances"], rows)?;
        }
        if let Some(path) = &self.decisions {
            let rows =
                changes.iter().map(|d| vec![d.at.to_string(), d.size.to_string(), d.to_string()]);
            write_csv(path, &["timestamp", "instances", "reason"], rows)?;
        }
        Ok(())
    }
}
