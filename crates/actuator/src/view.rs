//! All that a look at a target can show, and how to ask for it.

use std::ops::RangeInclusive;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use tideline_cloud::Freshness;

use crate::{Roster, State};

/// What a look is for.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Question<'a> {
    /// The order that is in flight or about to be sent, or an empty one.
    pub order: &'a [u32],
    /// Our changes since the last that succeeded. Any other failure is someone else's.
    pub attempts: &'a [Attempt],
    /// Whether to find out what a change would do, which takes more requests.
    pub inspect: bool,
    /// The time.
    pub now: Timestamp,
}

impl<'a> Question<'a> {
    /// A look without an inspection, by one who has attempted nothing.
    pub fn new(order: &'a [u32], now: Timestamp) -> Self {
        Self { order, attempts: &[], inspect: false, now }
    }

    pub(crate) fn freshness(&self) -> Freshness {
        if self.inspect { Freshness::Now } else { Freshness::Recent }
    }
}

/// What a look showed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct View {
    /// Its sizes, and whether it can take a change.
    pub state: State,
    /// One for each tier.
    pub rosters: Vec<Roster>,
    /// Each member that does not serve, and why.
    pub faults: Vec<String>,
    /// Present if it was asked for.
    pub inspection: Option<Inspection>,
}

impl View {
    /// The view of a target whose members all serve, and in which an inspection finds nothing.
    pub fn plain(state: State, question: &Question<'_>) -> Self {
        let rosters = state.sizes.iter().copied().map(Roster::serving).collect();
        let inspection = question.inspect.then(Inspection::default);
        Self { state, rosters, faults: Vec::new(), inspection }
    }
}

/// What is found out before acting.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Inspection {
    /// Why a change would fail, or touch more than its group. While there is any, none is sent.
    pub obstacles: Vec<String>,
    /// What else the owner should know before a change is made.
    pub warnings: Vec<String>,
    /// For each tier, the orders that the target accepts. Without an entry, any.
    pub bounds: Vec<RangeInclusive<u32>>,
    /// Whether someone else's change is under way, which must not be overtaken however slow it is.
    pub is_in_other_hands: bool,
    /// Whether its owner's alarms may be changing its size too.
    pub has_policies: bool,
    /// For a stack, what `heat::Listed::revision` would give now.
    pub listed_as: Option<String>,
    /// What the target was, in a form by which it can later tell whether a failure is ours.
    pub baseline: Baseline,
}

/// A target as it was before a change.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Baseline {
    /// When it was last changed, in seconds by the cloud's clock.
    pub(crate) changed: i64,
    /// A digest of all that defines it, but for what Tideline sets.
    pub(crate) definition: u64,
}

/// A change of ours that may have reached the target.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Attempt {
    pub(crate) baseline: Baseline,
    pub(crate) order: Vec<u32>,
}
