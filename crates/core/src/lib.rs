//! Readings and the time in; decisions, plans and notifications out.
//!
//! Nothing here does I/O, reads a clock or draws an unseeded number, so `replay` and `run` get the
//! same decisions from the same readings. Start at [`Controller`].

mod amount;
mod calendar;
pub mod capacity;
mod chain;
mod compat;
mod condition;
mod controller;
mod decision;
pub mod forecast;
mod model;
pub mod numeric;
mod outlier_guard;
pub mod patterns;
pub mod plan;
mod policy;
mod reading;
mod recurrence;
mod series;
mod settings;
mod share;
pub mod stats;
#[cfg(test)]
mod testing;
pub mod time;
mod unusual_day;
pub mod watch;

pub use amount::{Amount, counted};
pub use calendar::{Calendar, Event};
pub use chain::{Chain, Tier};
#[allow(deprecated)]
pub use compat::{Restraint, TaggedDay};
pub use condition::{Code, Condition, Severity};
pub use controller::{
    Constraint, Controller, ForecastRanges, LONGEST_LAG, Measurements, OUTAGE_HELD, Proposal,
    SavedController, StuckReading, Watched,
};
pub use decision::{Decision, Learning, Limit, MetricNeed, Reason, TierSizes, Unmet};
pub use model::{CapacitySource, FurtherMetric, Objective, ServiceModel, SizingTable};
pub use policy::PolicyName;
pub use reading::Reading;
pub use series::Series;
pub use settings::{BadSetting, FreezeWindow, Settings, Tuning};
pub use share::{BadShare, Share};
pub use unusual_day::UnusualDay;
