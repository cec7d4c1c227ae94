//! The settings in force, as a result states them.

use std::time::Duration;

use serde::Serialize;
use tideline_core::forecast::Method;
use tideline_core::time::format_duration;
use tideline_core::{PolicyName, Settings, Tuning, watch};

use super::LateReplay;

/// The settings in force, under the names of their flags.
#[derive(Serialize)]
pub struct Chosen {
    capacity_per_instance: f64,
    min: u32,
    max: u32,
    boot_seconds: f64,
    lag_seconds: f64,
    changes_per_day: u32,
    strict: bool,
    penalty: f64,
    timezone: String,
    policy: PolicyName,
    forecaster: Option<Method>,
    sizes: Option<Vec<u32>>,
    sizing: Option<String>,
    redundancy: u32,
    zones: Option<u32>,
    step: u32,
    #[serde(flatten)]
    pub(super) tuning: Tuning,
}

impl Chosen {
    /// The settings of a replay, with its lag.
    pub fn of(late: &LateReplay<'_>) -> Self {
        Self {
            lag_seconds: late.lateness().as_secs_f64(),
            ..Self::new(late.replay.settings, late.tuning)
        }
    }

    /// How late the readings were, beside how late a stock cloud's are.
    pub fn lateness(&self) -> String {
        let ours = match Duration::from_secs_f64(self.lag_seconds) {
            Duration::ZERO => "Each reading was known as soon as its slot ended".to_owned(),
            lag => format!(
                "Each reading was known {} late, to the baselines too",
                format_duration(lag)
            ),
        };
        format!(
            "{ours}. With Ceilometer's default settings, readings are 5 min late: use --lag 5m for that."
        )
    }

    /// Settings under which readings are on time.
    pub fn new(settings: &Settings, tuning: Tuning) -> Self {
        Self {
            capacity_per_instance: settings.average_capacity(1.0),
            min: settings.min_size,
            max: settings.max_size,
            boot_seconds: settings.boot_time.as_secs_f64(),
            lag_seconds: 0.0,
            changes_per_day: settings.changes_per_day,
            strict: settings.strict,
            penalty: settings.penalty,
            timezone: settings.clock.zone.iana_name().unwrap_or("UTC").to_owned(),
            policy: settings.policy,
            forecaster: settings.forecaster,
            sizes: settings.sizes.clone(),
            sizing: settings.model.table.as_ref().map(ToString::to_string),
            redundancy: settings.model.redundancy,
            zones: settings.model.zones,
            step: settings.model.step,
            tuning,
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
        let Tuning { served, detector, padding, spare, consolidated_days, .. } = self.tuning;
        let aim =
            served.map_or(format!("--penalty {penalty}"), |served| format!("--served {served}"));
        let capacity = self
            .sizing
            .as_ref()
            .map_or(format!("--capacity-per-instance {capacity_per_instance}"), |table| {
                format!("--sizing {table}")
            });
        write!(
            f,
            "Settings: {capacity} --min {min} --max {max} --boot {boot}\n          \
             --changes-per-day {changes_per_day}{strict} {aim} --timezone {timezone} --policy {policy}"
        )?;
        if self.lag_seconds > 0.0 {
            let lag = format_duration(Duration::from_secs_f64(self.lag_seconds));
            write!(f, " --lag {}", lag.replace(' ', ""))?;
        }
        let given = [
            (self.redundancy > 0).then(|| format!("--redundancy {}", self.redundancy)),
            self.zones.map(|zones| format!("--zones {zones}")),
            (self.step > 1).then(|| format!("--step {}", self.step)),
            self.forecaster.map(|method| format!("--forecaster {method}")),
            padding.map(|padding| format!("--padding {padding}")),
            spare.map(|spare| format!("--spare {spare}")),
            consolidated_days.map(|days| format!("--consolidated-days {days}")),
            (detector != watch::Method::default()).then(|| format!("--detector {detector}")),
        ];
        given.iter().flatten().try_for_each(|flag| write!(f, " {flag}"))?;
        let sizes = self.sizes.iter().flatten().map(u32::to_string).collect::<Vec<_>>().join(",");
        if sizes.is_empty() { Ok(()) } else { write!(f, " --sizes {sizes}") }
    }
}
