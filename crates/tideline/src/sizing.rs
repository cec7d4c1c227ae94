//! The flags that describe a service offline, and the values chosen where they are left out.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;
use tideline_core::forecast::{Method, Padding};
use tideline_core::time::{Slot, parse_duration};
use tideline_core::watch::{self, Metric};
use tideline_core::{BadSetting, PolicyName, Settings, Share, SizingTable, Tuning, stats};
use tideline_files::calendar::{self, CalendarFile};

use crate::input::{Trace, bad_input};
use crate::output::note;

/// Without `--capacity-per-instance`, this many instances carry the busiest slots.
const USUAL_FLEET: f64 = 20.0;
/// With `--sizes`, those slots fill this share of the largest.
const USUAL_LOAD: f64 = 0.8;
const MOST_INSTANCES: u32 = 100_000;

#[derive(clap::Args, Default, PartialEq)]
#[command(next_help_heading = "The service")]
pub(crate) struct SizingArgs {
    /// The demand that one instance serves [default: a twentieth of the peak]
    #[arg(long, value_name = "DEMAND", allow_negative_numbers = true)]
    pub(crate) capacity_per_instance: Option<f64>,
    /// In its place, the most demand that each size serves, such as 1000=3,3000=5
    #[arg(long, value_name = "TABLE", conflicts_with = "capacity_per_instance")]
    sizing: Option<SizingTable>,
    /// The instances to keep on top of those that the demand needs [default: 0]
    #[arg(long, value_name = "COUNT")]
    redundancy: Option<u32>,
    /// Keep enough instances to survive the loss of one of so many availability zones
    #[arg(long, value_name = "COUNT")]
    zones: Option<u32>,
    /// Make every size a multiple of this, such as 2 for pairs [default: 1]
    #[arg(long, value_name = "COUNT")]
    step: Option<u32>,
    /// The fewest instances [default: 1]
    #[arg(long, value_name = "SIZE")]
    min: Option<u32>,
    /// The most instances [default: twice what the highest reading needs]
    #[arg(long, value_name = "SIZE")]
    max: Option<u32>,
    /// The only sizes allowed, such as 1,2,4, for one server whose vCPUs change with a restart
    #[arg(long, value_name = "SIZES", value_delimiter = ',')]
    sizes: Option<Vec<u32>>,
    /// The most instances that one change may remove [default: any number]
    #[arg(long, value_name = "SIZE")]
    max_shrink: Option<u32>,
    /// From ordering an instance until it serves [default: 5m]
    #[arg(long, value_name = "DURATION", value_parser = parse_duration)]
    boot: Option<Duration>,
    /// The budget: changes of size a day, on average [default: 15]
    #[arg(long, value_name = "COUNT")]
    changes_per_day: Option<u32>,
    /// Make the budget a limit on each local day
    #[arg(long)]
    strict: bool,
    /// What unserved demand costs, in units of paid capacity; 450 suits a carrier [default: 50]
    #[arg(long, value_name = "RATIO", allow_negative_numbers = true)]
    penalty: Option<f64>,
    /// The share of the demand to serve over about four weeks, such as 99.9%, in place of a penalty
    #[arg(long, value_name = "SHARE", conflicts_with = "penalty")]
    served: Option<Share>,
    /// The way of choosing sizes: tideline, aidops, kriging, kswsvr or cores
    #[arg(long, value_name = "NAME", default_value_t)]
    policy: PolicyName,
    /// A method of `tideline forecast` for the default policy to draw on, or aidops to fall back on
    #[arg(long, value_name = "METHOD")]
    forecaster: Option<Method>,
    /// What that forecast, or kriging's, gains after falling short: none, deviation or ratio
    /// [default: deviation]
    #[arg(long, value_name = "KIND")]
    padding: Option<Padding>,
    /// How unusual readings are found: novelty, kl, z-score, paired-z-score or mahalanobis
    #[arg(long, value_name = "METHOD", default_value_t)]
    detector: watch::Method,
    /// The spare capacity of aidops [default: 10%]
    #[arg(long, value_name = "SHARE")]
    spare: Option<Share>,
    /// The days from which aidops trusts a pattern's statistics [default: 30]
    #[arg(long, value_name = "COUNT")]
    consolidated_days: Option<u32>,
    /// Holidays, events and scheduled minimums: iCalendar, or CSV with start,end,tag,min_size,freeze
    #[arg(long, value_name = "FILE")]
    pub(crate) calendar: Option<PathBuf>,
}

impl SizingArgs {
    pub(crate) fn settings(&self, trace: &Trace, watched: Vec<Metric>) -> Result<Settings> {
        let top = self.sizes.iter().flatten().copied().max().map(|top| top.max(1));
        let given = self
            .capacity_per_instance
            .or(self.sizing.as_ref().map(SizingTable::capacity_per_instance));
        let mut defaults = Settings::new(
            trace.clock.clone(),
            given.unwrap_or_else(|| usual_capacity(trace, top)),
            MOST_INSTANCES,
        );
        let model = &mut defaults.model;
        (model.table, model.zones) = (self.sizing.clone(), self.zones);
        (model.redundancy, model.step) = (self.redundancy.unwrap_or(0), self.step.unwrap_or(1));
        defaults.check().map_err(blame_flag)?;
        let min_size = self.min.unwrap_or(defaults.min_size);
        let highest =
            defaults.bounded(defaults.size_for(trace.series.readings().fold(0.0, f64::max)));
        let usual_max = top.unwrap_or((2 * highest).min(MOST_INSTANCES));
        let CalendarFile { calendar, freezes, .. } = self.calendar(trace)?;
        let settings = Settings {
            min_size,
            max_size: self.max.unwrap_or(usual_max.max(defaults.bounded(min_size))),
            sizes: self.sizes.clone(),
            max_shrink: self.max_shrink,
            boot_time: self.boot.unwrap_or(defaults.boot_time),
            changes_per_day: self.changes_per_day.unwrap_or(defaults.changes_per_day),
            strict: self.strict,
            penalty: self.penalty.unwrap_or(defaults.penalty),
            policy: self.policy,
            forecaster: self.forecaster,
            watched,
            calendar,
            freezes,
            ..defaults
        };
        settings.check().map_err(blame_flag)?;
        Ok(settings)
    }

    pub(crate) fn tuning(&self, settings: &Settings) -> Result<Tuning> {
        let mut tuning = Tuning::default();
        (tuning.served, tuning.detector, tuning.padding) =
            (self.served, self.detector, self.padding);
        (tuning.spare, tuning.consolidated_days) = (self.spare, self.consolidated_days);
        tuning.check(settings).map_err(blame_flag)?;
        Ok(tuning)
    }

    fn calendar(&self, trace: &Trace) -> Result<CalendarFile> {
        let Some(path) = &self.calendar else { return Ok(CalendarFile::default()) };
        calendar::read_file(path, &trace.clock.zone)
            .map_err(|error| bad_input(format!("{}: {error}", path.display())))
    }
}

/// Names a scheduled minimum from `first` on that the maximum forbids.
pub(crate) fn note_unmet_minimum(settings: &Settings, first: Slot) {
    if let Some(unmet) = settings.unmet_minimum(settings.clock.grid.start_of(first)) {
        note(format_args!("note: {unmet}"));
    }
}

fn blame_flag(bad: BadSetting) -> anyhow::Error {
    let name = match bad.name {
        "slot" => "the time between rows".to_owned(),
        name => format!(
            "--{}",
            name.trim_end_matches("_size").trim_end_matches("_time").replace('_', "-")
        ),
    };
    bad_input(format!("{name} {}", bad.problem))
}

/// A round share of the 99.5th percentile, so that one spike does not set the scale.
fn usual_capacity(trace: &Trace, top_rung: Option<u32>) -> f64 {
    let fleet = top_rung.map_or(USUAL_FLEET, |top| f64::from(top) * USUAL_LOAD);
    let mut busy: Vec<f64> = trace.series.readings().filter(|&value| value > 0.0).collect();
    let peak = stats::quantile(&mut busy, 0.995).unwrap_or(fleet);
    format!("{:.1e}", peak / fleet).parse().unwrap_or(1.0)
}
