//! The parts of what a controller has learned, and what makes each one unfit for further use.

use serde::Serialize;

use crate::{PolicyName, ServiceModel, Settings, Tuning};

/// A part that is saved, kept and rebuilt by itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Part {
    /// How far the readings have come. Without it, no other part can be used.
    Position,
    Budget,
    Capacity,
    /// What tells an outage, or a stuck reading.
    Outage,
    Watch,
    Policy,
}

/// Why a part must be rebuilt from the history.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Defect {
    /// It still works, but the history would teach it more.
    Outdated,
    /// It could not be restored, and knows only the latest readings.
    Lost,
}

impl Part {
    pub(super) const ALL: [Self; 6] =
        [Self::Position, Self::Budget, Self::Capacity, Self::Outage, Self::Watch, Self::Policy];

    /// The name and the version under which it is saved.
    ///
    /// Raise a version when the part's fields change, or when the same history would fill them
    /// differently. Every service then rebuilds that part at the upgrade. The test in
    /// `tests/fixtures.rs` shows when that is necessary.
    pub(super) fn format(self, settings: &Settings) -> (&'static str, u32) {
        match (self, settings.policy) {
            (Self::Position, _) => ("position", 1),
            (Self::Budget, _) => ("budget", 1),
            (Self::Capacity, _) => ("capacity", 1),
            (Self::Outage, _) => ("outage", 2),
            (Self::Watch, _) => ("watch", 2),
            (Self::Policy, PolicyName::Tideline) => ("tideline", 4),
            (Self::Policy, PolicyName::AidOps) => ("aidops", 2),
            (Self::Policy, PolicyName::Kriging) => ("kriging", 2),
            (Self::Policy, PolicyName::Kswsvr) => ("kswsvr", 2),
            (Self::Policy, PolicyName::Cores) => ("cores", 2),
        }
    }

    /// The settings that give its numbers their meaning. With others, it is lost.
    pub(super) fn basis(self, settings: &Settings, tuning: &Tuning) -> Vec<u8> {
        // Every field is named, so that a new one must be thought about here.
        let Settings {
            clock,
            capacity_per_instance,
            changes_per_day,
            forecaster,
            watched,
            model,
            boot_time: _,
            policy: _,
            calendar: _,
            min_size: _,
            max_size: _,
            sizes: _,
            max_shrink: _,
            strict: _,
            penalty: _,
            freezes: _,
        } = settings;
        let ServiceModel {
            table,
            source,
            objective,
            has_idle_use,
            redundancy: _,
            zones: _,
            step: _,
            demand_name: _,
            further_metrics: _,
            scale: _,
        } = model;
        let instance = (capacity_per_instance, table, source, objective, has_idle_use);
        let watch = (clock, instance, watched, tuning.detector);
        match self {
            Self::Position | Self::Budget => encode(&clock.grid),
            Self::Capacity => encode(&(clock.grid, instance)),
            Self::Outage => encode(&(clock, instance)),
            Self::Watch => encode(&watch),
            Self::Policy => {
                encode(&(watch, settings.boot_slots(), changes_per_day, forecaster, tuning))
            }
        }
    }
}

/// An empty result cannot be read back, so the part is then rebuilt.
pub(super) fn encode(value: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(value).unwrap_or_default()
}
