//! Learns from history what one instance can serve.
//!
//! [`CapacityLearner`] finds the load at which an objective is still met, and [`IdleUse`] the part
//! of a reading that is not demand. A load is the demand on one instance.

mod breach;
mod curve;
mod headroom;
mod idle;
mod learner;
mod proven;
mod regime;
#[cfg(test)]
mod tests;

use std::fmt;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

pub(crate) use self::headroom::Headroom;
pub use self::idle::IdleUse;
pub use self::learner::{CapacityEstimate, CapacityLearner, ObjectiveState};
pub(crate) use self::proven::ProvenSizes;
use crate::{Amount, CapacitySource, Objective};

/// The instances that really ran in a slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Running {
    /// Those that had booted.
    pub serving: u32,
    /// Those, and any that were booting.
    pub ordered: u32,
}

impl Running {
    /// So many that serve, out of so many in all.
    pub fn new(serving: u32, ordered: u32) -> Self {
        Self { serving, ordered }
    }

    /// The size, if it surely served for the whole slot. Changes take effect in mid-slot, and an
    /// instance may serve before its boot time is over, so the load around a change is not known.
    pub fn steady_since(self, before: Option<Self>) -> Option<u32> {
        let Self { serving, ordered } = self;
        (serving == ordered && serving > 0 && before == Some(self)).then_some(serving)
    }
}

/// What one instance is taken to serve, and on what grounds.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Capacity {
    /// Where the figure comes from.
    pub source: CapacitySource,
    /// The figure that sizes are chosen by. With a sizing table, it is the average in the last row.
    pub per_instance: Option<f64>,
    /// Whether there is a sizing table.
    pub has_table: bool,
    /// For a chain, the finest tier, which the figures are for. The others keep in proportion.
    pub tier: Option<String>,
    /// The objective that it is learned from.
    pub objective: Option<Objective>,
    /// What the history shows. While that is only a lower bound, a little more is tried.
    pub learned: Option<CapacityEstimate>,
    /// The part of an instance's reading that it shows with no demand, once that is learned.
    pub idle_per_instance: Option<f64>,
}

impl fmt::Display for Capacity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let source = match self.source {
            CapacitySource::Given => "given",
            CapacitySource::Assumed => "assumed",
            CapacitySource::Learned => "learned",
            CapacitySource::Unknown => "not known yet",
        };
        let tier = self.tier.as_ref().map_or(String::new(), |tier| format!(" of {tier}"));
        let row = if self.has_table { " in the last row of its table" } else { "" };
        match self.per_instance {
            Some(each) => write!(f, "{} per instance{tier}{row}, {source}", Amount(each))?,
            None => f.write_str(source)?,
        }
        match (&self.objective, self.learned) {
            (Some(objective), Some(CapacityEstimate { per_instance, is_lower_bound })) => {
                let more = if is_lower_bound { ", the highest load seen recently" } else { "" };
                write!(f, "; {objective} is met up to {}{more}", Amount(per_instance))?;
            }
            (Some(objective), None) => write!(f, "; {objective} has not been met yet")?,
            (None, _) => {}
        }
        self.idle_per_instance
            .iter()
            .try_for_each(|&idle| write!(f, "; an idle instance shows {}", Amount(idle)))
    }
}
