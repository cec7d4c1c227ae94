//! Choosing an order without a driver.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};
use tideline_core::Limit;

use crate::heat::signals::{self, ScalingPolicies};
use crate::plan::{Reachable, TierGoal};
use crate::{Change, Roster};

/// What one signal does to the number of members.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[deprecated = "the Heat driver plans its own signals"]
pub enum Adjustment {
    /// Adds so many.
    By(i64),
    /// Sets it.
    To(u32),
    /// Adds a share, rounded toward none.
    Percent {
        /// Of the members that there are.
        percent: i64,
        /// It moves by so many at least, and always by one.
        least: u32,
    },
}

/// The signals that a group takes.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[deprecated = "the Heat driver plans its own signals"]
pub struct Strides {
    /// The members that a signal counts from, which leaves out those that have failed.
    pub from: u32,
    /// One for each signal.
    pub adjustments: Vec<Adjustment>,
    /// No signal leaves these.
    pub bounds: RangeInclusive<u32>,
}

/// The shortest way to a number of members.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[deprecated = "the Heat driver plans its own signals"]
pub struct Route {
    /// The index of the first signal's adjustment.
    pub first: usize,
    /// The members after that signal.
    pub next: u32,
    /// How many signals it takes in all.
    pub signals: usize,
}

/// One tier's part of a question to [`Change::toward`].
#[derive(Clone, Debug)]
#[deprecated = "use Driver::plan"]
pub struct Aim<'a> {
    /// Its members now.
    pub roster: &'a Roster,
    /// The serving instances asked for.
    pub size: u32,
    /// The most members that its owner will pay for.
    pub max_size: u32,
    /// The orders that the target accepts.
    pub bounds: RangeInclusive<u32>,
}

impl From<Adjustment> for signals::Adjustment {
    fn from(adjustment: Adjustment) -> Self {
        match adjustment {
            Adjustment::By(step) => Self::By(step),
            Adjustment::To(size) => Self::To(size),
            Adjustment::Percent { percent, least } => {
                Self::Percent { percent: percent as f64, least }
            }
        }
    }
}

impl Adjustment {
    /// The members afterwards.
    pub fn applied_to(self, members: u32, bounds: &RangeInclusive<u32>) -> u32 {
        signals::Adjustment::from(self).applied_to(members, bounds)
    }
}

impl From<&Strides> for ScalingPolicies {
    fn from(Strides { from, adjustments, bounds }: &Strides) -> Self {
        let adjustments = adjustments.iter().map(|&one| one.into()).collect();
        Self { from: *from, adjustments, bounds: bounds.clone() }
    }
}

impl Strides {
    pub(super) fn of(
        ScalingPolicies { from, adjustments, bounds }: &ScalingPolicies,
    ) -> Option<Self> {
        let old = |&adjustment: &signals::Adjustment| match adjustment {
            signals::Adjustment::By(step) => Adjustment::By(step),
            signals::Adjustment::To(size) => Adjustment::To(size),
            signals::Adjustment::Percent { percent, least } => {
                Adjustment::Percent { percent: percent as i64, least }
            }
        };
        let adjustments: Vec<_> = adjustments.iter().map(old).collect();
        (!adjustments.is_empty()).then(|| Self { from: *from, adjustments, bounds: bounds.clone() })
    }

    /// Each number of members that can be reached without turning back. On the way up, no signal
    /// leaves fewer than `least`.
    pub fn routes(&self, least: u32) -> BTreeMap<u32, Route> {
        let old =
            |(to, signals::Route { first, next, signals })| (to, Route { first, next, signals });
        ScalingPolicies::from(self).routes(least).into_iter().map(old).collect()
    }
}

impl Roster {
    /// Whether the next signal on the way to `order` adds members, and how many of the instances
    /// that serve now it would leave.
    #[deprecated = "use Driver::plan"]
    pub fn next_signal(&self, order: u32) -> Option<(bool, u32)> {
        let policies = ScalingPolicies::from(self.strides.as_ref()?);
        let next = policies.safe_routes(self, 0).get(&order)?.next;
        Some((next > policies.from, self.kept_serving(next)))
    }
}

impl Change {
    /// The change that comes nearest to the aims without harm. `None` if any order would do harm.
    #[deprecated = "use Driver::plan"]
    pub fn toward<'a>(aims: impl IntoIterator<Item = Aim<'a>>) -> Option<Self> {
        let mut all = Self { order: Vec::new(), sizes: Vec::new(), limit: None };
        for Aim { roster, size, max_size, bounds } in aims {
            let routes = roster
                .strides
                .as_ref()
                .map(|strides| ScalingPolicies::from(strides).safe_routes(roster, 0));
            let has_route = routes.as_ref().map(|routes| |order| routes.contains_key(&order));
            let reachable = has_route.as_ref().map(|test| Reachable(test, Limit::Policies));
            let one = match TierGoal::change(&[TierGoal {
                bounds,
                reachable,
                ..TierGoal::new(roster, size, max_size)
            }]) {
                Err(limit) if routes.is_some() && limit != Limit::WouldHarm => Self {
                    order: vec![roster.order_for(roster.size())],
                    sizes: vec![roster.size()],
                    limit: (size != roster.size()).then_some(limit),
                },
                change => change.ok()?,
            };
            all.order.extend(one.order);
            all.sizes.extend(one.sizes);
            all.limit = all.limit.or(one.limit);
        }
        Some(all)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn signals_give_the_nearest_size_that_is_enough_and_within_the_limits() {
        let adjustments = vec![crate::Adjustment::By(3), crate::Adjustment::By(-2)];
        let strides = Some(crate::Strides { from: 5, adjustments, bounds: 1..=20 });
        let roster = &Roster { strides, ..Roster::serving(5) };
        let reached = |size| {
            Change::toward([Aim { roster, size, max_size: 10, bounds: 1..=20 }]).unwrap().sizes[0]
        };
        assert_eq!([1, 2, 3, 4, 5, 6, 8, 10].map(reached), [1, 3, 3, 5, 5, 8, 8, 8]);
    }
}
