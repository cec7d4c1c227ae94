//! The flags that describe a service offline, and the values chosen where they are left out.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;
use serde::Serialize;
use tideline_collector::file::calendar;
use tideline_core::time::{format_duration, parse_duration};
use tideline_core::{Amount, Calendar, PolicyName, Settings, stats};

use crate::input::{Trace, bad_input};

/// Without `--capacity-per-instance`, this many instances carry the busiest slots.
const USUAL_FLEET: f64 = 20.0;

#[derive(clap::Args, Default)]
#[command(next_help_heading = "The service")]
pub(crate) struct SizingArgs {
    /// The demand that one instance serves [default: a twentieth of the peak]
    #[arg(long, value_name = "DEMAND", allow_negative_numbers = true)]
    pub(crate) capacity_per_instance: Option<f64>,
    /// The fewest instances [default: 1]
    #[arg(long, value_name = "SIZE")]
    min: Option<u32>,
    /// The most instances [default: twice what the highest reading needs]
    #[arg(long, value_name = "SIZE")]
    max: Option<u32>,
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
    /// The way of choosing sizes: tideline or aidops
    #[arg(long, value_name = "NAME", default_value_t)]
    policy: PolicyName,
    /// Holidays, events and scheduled minimums: iCalendar, or CSV with start,end,tag,min_size
    #[arg(long, value_name = "FILE")]
    calendar: Option<PathBuf>,
}

impl SizingArgs {
    pub(crate) fn settings(&self, trace: &Trace) -> Result<Settings> {
        if let Some((slot, value)) =
            trace.series.iter().find(|&(_, value)| value.is_some_and(|v| v < 0.0))
        {
            let (column, at) = (&trace.column, trace.clock.grid.start_of(slot));
            let value = Amount(value.unwrap_or_default());
            return Err(bad_input(format!(
                "column {column:?} is {value} at {at}, but demand cannot be negative"
            )));
        }
        let capacity = self.capacity_per_instance.unwrap_or_else(|| usual_capacity(trace));
        let defaults = Settings::new(trace.clock.clone(), capacity, 1);
        let min_size = self.min.unwrap_or(defaults.min_size);
        let highest = defaults.size_for(trace.series.readings().fold(0.0, f64::max));
        let settings = Settings {
            min_size,
            max_size: self.max.unwrap_or((2 * highest.clamp(1, 50_000)).max(min_size)),
            max_shrink: self.max_shrink,
            boot_time: self.boot.unwrap_or(defaults.boot_time),
            changes_per_day: self.changes_per_day.unwrap_or(defaults.changes_per_day),
            strict: self.strict,
            penalty: self.penalty.unwrap_or(defaults.penalty),
            policy: self.policy,
            calendar: self.calendar(trace)?,
            ..defaults
        };
        settings.check().map_err(|bad| {
            let name = match bad.name {
                "slot" => "the time between rows".to_owned(),
                name => format!(
                    "--{}",
                    name.trim_end_matches("_size").trim_end_matches("_time").replace('_', "-")
                ),
            };
            bad_input(format!("{name} {}", bad.problem))
        })?;
        Ok(settings)
    }

    fn calendar(&self, trace: &Trace) -> Result<Calendar> {
        let Some(path) = &self.calendar else { return Ok(Calendar::default()) };
        calendar::read(path, &trace.clock.zone)
            .map_err(|error| bad_input(format!("{}: {error}", path.display())))
    }
}

/// A round share of the 99.5th percentile, so that one spike does not set the scale.
fn usual_capacity(trace: &Trace) -> f64 {
    let mut busy: Vec<f64> = trace.series.readings().filter(|&value| value > 0.0).collect();
    let peak = stats::quantile(&mut busy, 0.995).unwrap_or(USUAL_FLEET);
    format!("{:.1e}", peak / USUAL_FLEET).parse().unwrap_or(1.0)
}

/// The settings in force, under the names of their flags.
#[derive(Serialize)]
pub(crate) struct Chosen {
    capacity_per_instance: f64,
    min: u32,
    max: u32,
    boot_seconds: f64,
    changes_per_day: u32,
    strict: bool,
    penalty: f64,
    timezone: String,
    policy: PolicyName,
}

impl From<&Settings> for Chosen {
    fn from(settings: &Settings) -> Self {
        Self {
            capacity_per_instance: settings.capacity_per_instance,
            min: settings.min_size,
            max: settings.max_size,
            boot_seconds: settings.boot_time.as_secs_f64(),
            changes_per_day: settings.changes_per_day,
            strict: settings.strict,
            penalty: settings.penalty,
            timezone: settings.clock.zone.iana_name().unwrap_or("UTC").to_owned(),
            policy: settings.policy,
        }
    }
}

impl std::fmt::Display for Chosen {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self {
            capacity_per_instance,
            min,
            max,
            changes_per_day,
            penalty,
            timezone,
            policy,
            ..
        } = self;
        let boot = format_duration(Duration::from_secs_f64(self.boot_seconds)).replace(' ', "");
        let strict = if self.strict { " --strict" } else { "" };
        write!(
            f,
            "Settings: --capacity-per-instance {capacity_per_instance} --min {min} --max {max} --boot {boot}\n          \
             --changes-per-day {changes_per_day}{strict} --penalty {penalty} --timezone {timezone} --policy {policy}"
        )
    }
}
