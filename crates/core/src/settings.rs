//! What the owner of a service chooses.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::time::{Clock, format_duration};
use crate::{Calendar, PolicyName};

const MOST_INSTANCES: u32 = 100_000;
const LONGEST_BOOT: Duration = Duration::from_hours(6);
const LONGEST_SLOT: Duration = Duration::from_hours(1);

/// How a service is to be sized. [`crate::Controller::new`] checks the values.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Settings {
    /// The slots, and the zone whose day the demand follows.
    pub clock: Clock,
    /// The demand that one instance serves.
    pub capacity_per_instance: f64,
    /// The fewest instances.
    pub min_size: u32,
    /// The most instances.
    pub max_size: u32,
    /// The most instances that one change may remove.
    pub max_shrink: Option<u32>,
    /// From ordering an instance until it serves.
    pub boot_time: Duration,
    /// The budget: changes of size per day that has readings.
    pub changes_per_day: u32,
    /// Whether the budget limits each local day, rather than the average.
    pub strict: bool,
    /// What a unit of unserved demand costs, in units of paid capacity.
    pub penalty: f64,
    /// The way of choosing sizes.
    pub policy: PolicyName,
    /// Holidays and events.
    pub calendar: Calendar,
}

/// A setting whose value cannot work.
#[derive(Debug, thiserror::Error)]
#[error("{name} {problem}")]
pub struct BadSetting {
    /// The setting, as a Heat template names it.
    pub name: &'static str,
    /// What it must be, and is instead.
    pub problem: String,
}

impl BadSetting {
    pub(crate) fn unless(
        holds: bool,
        name: &'static str,
        wanted: impl std::fmt::Display,
        found: impl std::fmt::Display,
    ) -> Result<(), Self> {
        if holds {
            Ok(())
        } else {
            Err(Self { name, problem: format!("must be {wanted}, not {found}") })
        }
    }

    pub(crate) fn unless_positive(name: &'static str, value: f64) -> Result<(), Self> {
        Self::unless((1e-30..=1e30).contains(&value), name, "a number above 0", value)
    }
}

impl Settings {
    /// The defaults, around the values that have none.
    pub fn new(clock: Clock, capacity_per_instance: f64, max_size: u32) -> Self {
        Self {
            clock,
            capacity_per_instance,
            min_size: 1,
            max_size,
            max_shrink: None,
            boot_time: Duration::from_mins(5),
            changes_per_day: 15,
            strict: false,
            penalty: 50.0,
            policy: PolicyName::default(),
            calendar: Calendar::default(),
        }
    }

    /// Names the first setting that cannot work.
    pub fn check(&self) -> Result<(), BadSetting> {
        let Self { min_size: min, max_size: max, changes_per_day: changes, .. } = *self;
        BadSetting::unless_positive("capacity_per_instance", self.capacity_per_instance)?;
        BadSetting::unless_positive("penalty", self.penalty)?;
        let sizes = format_args!("from 1 to {MOST_INSTANCES}");
        BadSetting::unless((1..=MOST_INSTANCES).contains(&max), "max_size", sizes, max)?;
        BadSetting::unless(
            min <= max,
            "min_size",
            format_args!("at most the maximum of {max}"),
            min,
        )?;
        BadSetting::unless(self.max_shrink != Some(0), "max_shrink", "at least 1", 0)?;
        BadSetting::unless(changes > 0, "changes_per_day", "at least 1", changes)?;
        let durations = [
            ("boot_time", self.boot_time, LONGEST_BOOT),
            ("slot", self.clock.grid.step(), LONGEST_SLOT),
        ];
        durations.into_iter().try_for_each(|(name, value, longest)| {
            let wanted = format_args!("at most {}", format_duration(longest));
            BadSetting::unless(value <= longest, name, wanted, format_duration(value))
        })
    }

    /// The boot time in whole slots.
    pub fn boot_slots(&self) -> usize {
        self.clock.grid.slots_in(self.boot_time)
    }

    /// The demand that `size` instances serve.
    pub fn capacity(&self, size: u32) -> f64 {
        f64::from(size) * self.capacity_per_instance
    }

    /// The fewest instances that serve `demand`, whatever the limits.
    pub fn size_for(&self, demand: f64) -> u32 {
        // Without the allowance, 2.1 / 0.7 would round up to 4.
        (demand / self.capacity_per_instance - 1e-9).ceil() as u32
    }

    /// The nearest size within the limits.
    pub fn bounded(&self, size: u32) -> u32 {
        size.min(self.max_size).max(self.min_size)
    }
}
