//! The ways of choosing a size. A policy only proposes: the controller applies the rules.

mod aidops;
mod cores;
mod name;
mod provision;
mod shrink_guard;
mod tideline;

pub(crate) use self::name::AnyPolicy;
pub use self::name::PolicyName;
use crate::forecast::Estimate;
use crate::plan::Step;
use crate::time::{LocalSlot, Slot};
use crate::watch::Kind;
use crate::{Reading, Reason, Settings, UnusualDay};

pub(crate) trait Policy {
    /// Takes in every slot, in order.
    fn observe(&mut self, settings: &Settings, seen: Observation);

    /// Proposes a size from now on. There has been a reading.
    fn propose(&mut self, situation: &Situation<'_>) -> Suggestion;

    /// The demand that it expects in each slot from now on, as far as it plans.
    fn forecast(&mut self, _: &Situation<'_>) -> Vec<Estimate> {
        Vec::new()
    }

    /// Learns how many slots will usually be unread when it proposes.
    fn set_lag(&mut self, _: &Settings, _lag: usize) {}

    /// Learns that the size was changed, whoever chose to.
    fn note_change(&mut self, _: &Settings) {}

    /// Drops any plan that it keeps, because the sizes that are allowed may have changed.
    fn forget_plan(&mut self) {}

    /// Takes back a past day, or gives its tags to one that it has.
    fn recall_day(&mut self, _: &Settings, _: &UnusualDay) {}

    /// The instances to have ordered in each slot of the local day that starts with `first`, if
    /// changes were free. `None` if the policy cannot see that far.
    fn day_cover(&mut self, _: &Settings, _first: Slot) -> Option<Vec<u32>> {
        None
    }
}

/// What a slot showed.
#[derive(Clone, Copy)]
pub(crate) struct Observation {
    pub(crate) at: LocalSlot,
    pub(crate) reading: Option<Reading>,
    /// Whether the levels disagree, so that the reading says nothing about other days.
    pub(crate) doubted: bool,
    pub(crate) levels: Option<Levels>,
}

/// The first resource metric, the first service metric, and the size that carried them.
#[derive(Clone, Copy)]
pub(crate) struct Levels {
    pub(crate) resource: f64,
    pub(crate) service: f64,
    pub(crate) serving: Option<u32>,
}

/// A notification that calls for a change which has not been made yet.
#[derive(Clone, Copy)]
pub(crate) enum Prompt {
    Allocate(Kind),
    Release(Kind),
}

impl Prompt {
    pub(crate) fn is_met(self, from: u32, to: u32) -> bool {
        match self {
            Self::Allocate(_) => to > from,
            Self::Release(_) => to < from,
        }
    }

    fn reason(self) -> Reason {
        match self {
            Self::Allocate(kind) => Reason::Allocation(kind),
            Self::Release(kind) => Reason::Release(kind),
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Situation<'a> {
    pub(crate) settings: &'a Settings,
    pub(crate) now: LocalSlot,
    /// The slots that have ended since the last one observed.
    pub(crate) unread: usize,
    pub(crate) size: u32,
    pub(crate) changes_left: i64,
    pub(crate) prompt: Option<Prompt>,
}

impl Situation<'_> {
    /// How far a forecast must reach to take in the first slot that an order made now could serve.
    fn horizon(&self) -> usize {
        self.unread + self.settings.boot_slots() + 1
    }
}

/// A policy's part of a [`crate::Decision`].
pub(crate) struct Suggestion {
    pub(crate) size: u32,
    pub(crate) reason: Reason,
    pub(crate) expected: Option<Estimate>,
    pub(crate) pattern: Option<String>,
    pub(crate) plan: Vec<Step>,
}

impl Suggestion {
    pub(crate) fn hold(size: u32, reason: Reason) -> Self {
        Self { size, reason, expected: None, pattern: None, plan: Vec::new() }
    }
}

#[cfg(test)]
mod tests;
