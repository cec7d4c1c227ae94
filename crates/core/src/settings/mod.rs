//! What the owner of a service chooses.

mod capacity;
mod freezes;
mod sizes;
mod tuning;

use std::time::Duration;

use serde::{Deserialize, Serialize};

pub use self::freezes::FreezeWindow;
pub use self::tuning::Tuning;
use crate::forecast::Method;
use crate::time::{Clock, format_duration};
use crate::watch::{Metric, Role};
use crate::{Calendar, PolicyName, ServiceModel};

const MOST_INSTANCES: u32 = 100_000;
const MOST_WATCHED: usize = 16;
const LONGEST_BOOT: Duration = Duration::from_hours(6);
const LONGEST_SLOT: Duration = Duration::from_hours(1);

/// How a service is to be sized. [`crate::Controller::new`] checks the values.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Settings {
    /// The slots, and the zone whose day the demand follows.
    pub clock: Clock,
    /// The demand that one instance serves. With a sizing table, the average in its last row.
    pub capacity_per_instance: f64,
    /// The fewest instances.
    pub min_size: u32,
    /// The most instances.
    pub max_size: u32,
    /// A ladder of the only sizes allowed, in rising order, for a server that is resized. A size
    /// then counts its vCPUs, and every change takes it away for the boot time.
    pub sizes: Option<Vec<u32>>,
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
    /// A short-term forecaster whose adjusted forecast the default policy draws on, and AidOps
    /// falls back on.
    pub forecaster: Option<Method>,
    /// The metrics that are watched beside the demand. The demand counts as the service level,
    /// unless these hold a service metric and no resource metric: then it is the resource level.
    pub watched: Vec<Metric>,
    /// Holidays and events.
    pub calendar: Calendar,
    /// The times in which the size does not change.
    #[serde(default)]
    pub freezes: Vec<FreezeWindow>,
    /// How demand becomes instances, beyond the capacity of one.
    #[serde(default)]
    pub model: ServiceModel,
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

    /// Refuses a value that is not a number above 0, or is absurdly large or small.
    pub fn unless_positive(name: &'static str, value: f64) -> Result<(), Self> {
        Self::unless(value > 0.0, name, "a number above 0", value)?;
        let is_within = (1e-30..=1e30).contains(&value);
        Self::unless(is_within, name, "from 1e-30 to 1e30", format_args!("{value:e}"))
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
            sizes: None,
            max_shrink: None,
            boot_time: Duration::from_mins(5),
            changes_per_day: 15,
            strict: false,
            penalty: 50.0,
            policy: PolicyName::default(),
            forecaster: None,
            watched: Vec::new(),
            calendar: Calendar::default(),
            freezes: Vec::new(),
            model: ServiceModel::default(),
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
        self.check_model()?;
        self.check_ladder()?;
        self.check_policy()?;
        let durations = [
            ("boot_time", self.boot_time, LONGEST_BOOT),
            ("slot", self.clock.grid.step(), LONGEST_SLOT),
        ];
        durations.into_iter().try_for_each(|(name, value, longest)| {
            let wanted = format_args!("at most {}", format_duration(longest));
            BadSetting::unless(value <= longest, name, wanted, format_duration(value))
        })
    }

    fn check_model(&self) -> Result<(), BadSetting> {
        let Self { model, max_size: max, .. } = self;
        model.check()?;
        let least =
            self.least_size().max(1).checked_next_multiple_of(model.step).unwrap_or(u32::MAX);
        let wanted = format_args!(
            "at least {least}, the smallest size that the sizing table, the spare instances and the step allow"
        );
        BadSetting::unless(least <= *max, "max_size", wanted, max)?;
        let shrink = self.max_shrink.unwrap_or(model.step);
        BadSetting::unless(
            shrink >= model.step,
            "max_shrink",
            format_args!("at least the step of {}", model.step),
            shrink,
        )?;
        let counts_servers = [
            ("redundancy", model.redundancy > 0),
            ("zones", model.zones.is_some()),
            ("step", model.step > 1),
        ];
        match counts_servers.into_iter().find(|&(_, is_given)| is_given && self.sizes.is_some()) {
            Some((name, _)) => {
                Err(BadSetting { name, problem: "is not for a server that is resized".to_owned() })
            }
            None => Ok(()),
        }
    }

    fn check_ladder(&self) -> Result<(), BadSetting> {
        let Some(sizes) = &self.sizes else { return Ok(()) };
        let found = format_args!("{sizes:?}");
        let rising = sizes.first() > Some(&0) && sizes.is_sorted_by(|a, b| a < b);
        BadSetting::unless(rising, "sizes", "in rising order from 1 or more", found)?;
        let wanted = format_args!("a list with a size from {} to {}", self.min_size, self.max_size);
        BadSetting::unless(self.rungs().next().is_some(), "sizes", wanted, found)
    }

    fn check_policy(&self) -> Result<(), BadSetting> {
        let (policy, count) = (self.policy, self.watched.len());
        let wanted = format_args!("at most {MOST_WATCHED} metrics");
        BadSetting::unless(count <= MOST_WATCHED, "watched", wanted, count)?;
        let drawn_on = self.forecaster.is_none()
            || matches!(policy, PolicyName::Tideline | PolicyName::AidOps);
        BadSetting::unless(
            drawn_on,
            "policy",
            "tideline or aidops if a forecaster is chosen",
            policy,
        )?;
        let has_levels = self.watches(Role::Resource) || self.watches(Role::Service);
        let wanted = "one that needs only the demand, as no CPU or traffic is watched beside it";
        BadSetting::unless(has_levels || policy != PolicyName::Cores, "policy", wanted, policy)
    }

    /// The boot time in whole slots.
    pub fn boot_slots(&self) -> usize {
        self.clock.grid.slots_in(self.boot_time)
    }

    /// The demand is the service level, unless that is watched and no resource is.
    pub(crate) fn demand_role(&self) -> Role {
        if self.watches(Role::Service) && !self.watches(Role::Resource) {
            Role::Resource
        } else {
            Role::Service
        }
    }

    fn watches(&self, role: Role) -> bool {
        self.watched.iter().any(|metric| metric.role == role)
    }
}
