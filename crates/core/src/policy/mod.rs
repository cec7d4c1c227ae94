//! The ways of choosing a size. A policy only proposes: the controller applies the rules.

mod aidops;
mod tideline;

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use self::aidops::AidOps;
use self::tideline::Tideline;
use crate::forecast::Estimate;
use crate::plan::Step;
use crate::time::{LocalSlot, Slot};
use crate::{Reading, Reason, Settings};

pub(crate) trait Policy {
    /// Takes in every slot, in order.
    fn observe(&mut self, settings: &Settings, at: LocalSlot, reading: Option<Reading>);

    /// Proposes a size for the slot after the last one observed. There has been a reading.
    fn propose(&mut self, situation: &Situation<'_>) -> Proposal;

    /// Learns that the size was changed, whoever chose to.
    fn note_change(&mut self, _: &Settings) {}

    /// The instances to have ordered in each slot of the local day that starts with `first`, if
    /// changes were free. `None` if the policy cannot see that far.
    fn day_cover(&mut self, settings: &Settings, first: Slot) -> Option<Vec<u32>>;
}

pub(crate) struct Situation<'a> {
    pub(crate) settings: &'a Settings,
    pub(crate) now: LocalSlot,
    pub(crate) size: u32,
    pub(crate) changes_left: i64,
}

/// A policy's part of a [`crate::Decision`].
pub(crate) struct Proposal {
    pub(crate) size: u32,
    pub(crate) reason: Reason,
    pub(crate) expected: Option<Estimate>,
    pub(crate) pattern: Option<String>,
    pub(crate) plan: Vec<Step>,
}

impl Proposal {
    pub(crate) fn hold(size: u32, reason: Reason) -> Self {
        Self { size, reason, expected: None, pattern: None, plan: Vec::new() }
    }
}

/// The policies, by the names that users give.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum PolicyName {
    /// The cheapest path through a forecast and its errors.
    #[default]
    Tideline,
    /// The day planner of Lugones et al., SoCC 2017.
    AidOps,
}

impl PolicyName {
    pub(crate) const ALL: [Self; 2] = [Self::Tideline, Self::AidOps];
}

impl fmt::Display for PolicyName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Tideline => "tideline",
            Self::AidOps => "aidops",
        })
    }
}

impl FromStr for PolicyName {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        Self::ALL.into_iter().find(|policy| policy.to_string() == name).ok_or_else(|| {
            let known = Self::ALL.map(|policy| policy.to_string()).join(", ");
            format!("{name:?} is not a policy: choose from {known}")
        })
    }
}

/// A policy in a form that can be saved.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum AnyPolicy {
    Tideline(Box<Tideline>),
    AidOps(Box<AidOps>),
}

impl AnyPolicy {
    pub(crate) fn new(settings: &Settings) -> Self {
        match settings.policy {
            PolicyName::Tideline => Self::Tideline(Tideline::new(settings).into()),
            PolicyName::AidOps => Self::AidOps(AidOps::new(settings).into()),
        }
    }

    pub(crate) fn as_mut(&mut self) -> &mut dyn Policy {
        match self {
            Self::Tideline(policy) => policy.as_mut(),
            Self::AidOps(policy) => policy.as_mut(),
        }
    }
}
