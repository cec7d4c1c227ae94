//! A plan is data: what to order, what that will leave serving, and the next request.

mod allowed;
mod order;
mod protection;
mod quota;
#[cfg(test)]
mod tests;

use tideline_core::{Code, Condition, Limit};

pub(crate) use self::allowed::AllowedValues;
pub(crate) use self::order::{Reachable, TierGoal};
pub(crate) use self::protection::Protection;
pub(crate) use self::quota::{Quota, Usage};
use crate::{Member, Phase, Request, Roster, Snapshot};

/// What a plan is to reach.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Goal<'a> {
    /// A new change.
    Sizes {
        /// For each tier, the instances that are to serve.
        sizes: &'a [u32],
        /// For each tier, the most members that its owner will pay for.
        max_sizes: &'a [u32],
    },
    /// The rest of a change that has begun with this order.
    Order(&'a [u32]),
}

/// What is to be ordered from a target, tier by tier.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Change {
    /// The members to order, working or not.
    pub order: Vec<u32>,
    /// The instances that will then serve.
    pub sizes: Vec<u32>,
    /// Why those are not the sizes that were asked for.
    pub limit: Option<Limit>,
}

/// The nearest that a target can come to a goal without harm.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Plan {
    /// The change. If there can be none, it has the present sizes.
    pub change: Change,
    /// The details of its limit.
    pub cause: Option<Condition>,
    /// What to send next.
    pub step: Option<Step>,
    /// The ids of the running servers that the change takes away.
    pub leaving: Vec<String>,
}

/// The next request of a plan.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step {
    /// The request.
    pub request: Request,
    /// How many requests the change still takes, with this one.
    pub remaining: usize,
    /// Whether the change may end before it.
    pub kind: StepKind,
}

/// What a request is to the change that it belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StepKind {
    /// It makes the change, or a part of it.
    Part,
    /// It only completes the request before it, and must not be left out.
    Completion,
    /// It adds some instances. The change may end before it, if they are no longer wanted.
    Adds,
    /// The same for removing some, which leaves this many.
    RemovesTo(u32),
}

impl Plan {
    /// Nothing can be ordered, for this reason.
    pub(crate) fn hold(snapshot: &Snapshot, limit: Limit) -> Self {
        let order = snapshot.rosters.iter().map(Roster::headcount).collect();
        Self::of(
            Change { order, sizes: snapshot.state.sizes.clone(), limit: Some(limit) },
            snapshot,
        )
    }

    /// Chooses an order, and has `step` make the next request for it.
    pub fn toward(
        snapshot: &Snapshot,
        goal: Goal<'_>,
        step: impl FnOnce(&[u32]) -> Option<Step>,
    ) -> Self {
        Self::among(snapshot, goal, None, step)
    }

    /// The same, for a tier that may take only some orders.
    pub(crate) fn among(
        snapshot: &Snapshot,
        goal: Goal<'_>,
        reachable: Option<Reachable<'_>>,
        step: impl FnOnce(&[u32]) -> Option<Step>,
    ) -> Self {
        let change = match goal {
            Goal::Sizes { sizes, max_sizes } => {
                order::choose(snapshot, sizes, max_sizes, reachable)
            }
            Goal::Order(order) => order::resume(snapshot, order),
        };
        match change {
            Ok(change) => Self { step: step(&change.order), ..Self::of(change, snapshot) },
            Err(limit) => Self::hold(snapshot, limit),
        }
    }

    pub(crate) fn of(change: Change, snapshot: &Snapshot) -> Self {
        let cause = change.limit.and_then(|limit| cause(limit, snapshot));
        let tiers = snapshot.running.iter().zip(&change.order);
        let leaving = tiers.flat_map(|(members, &order)| members.iter().skip(order as usize));
        let leaving = leaving.flatten().chain(&snapshot.doomed).cloned().collect();
        Self { cause, leaving, change, step: None }
    }

    /// Whether a new inspection might lift its limit, which no poll would show.
    pub fn awaits_inspection(&self) -> bool {
        self.change.limit == Some(Limit::Quota)
    }
}

impl Step {
    /// One of `remaining` requests.
    pub fn part(request: Request, remaining: usize) -> Self {
        Self { request, remaining, kind: StepKind::Part }
    }
}

fn cause(limit: Limit, snapshot: &Snapshot) -> Option<Condition> {
    let found = snapshot.inspection.as_ref();
    let has_gap = |roster: &Roster| roster.members.contains(&Member::Unbuilt);
    match limit {
        Limit::Quota => Some(found?.quota.as_ref()?.condition()),
        Limit::Protected => snapshot.protections.iter().find_map(Protection::condition),
        Limit::AllowedSizes => found?.allowed.iter().find_map(AllowedValues::condition),
        Limit::WouldHarm if snapshot.rosters.iter().any(|roster| roster.doomed > 0) => Some(
            Condition::new(
                Code::SideEffect,
                "an unfinished shrink has left servers running that any change would delete",
            )
            .remedy("update the stack yourself, once the service can do without them"),
        ),
        Limit::WouldHarm if snapshot.state.phase == Phase::Idle && snapshot.rosters.iter().any(has_gap) => Some(
            Condition::new(Code::SideEffect, "any update would build a missing member again, and a shrink would then delete too many that run")
                .remedy("list removed members by their indexes in removal_policies"),
        ),
        _ => None,
    }
}
