//! The sizes that a group can be brought to by relative signals, and the way to each.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use tideline_core::Limit;

use crate::plan::Reachable;
use crate::{Goal, Plan, Request, Roster, Snapshot, Step, StepKind};

/// One change takes no more signals than this.
const MOST_SIGNALS: usize = 64;

/// What one signal does to the number of members.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Adjustment {
    /// Adds so many.
    By(i64),
    /// Sets it.
    To(u32),
    /// Adds a share, rounded toward none.
    Percent {
        /// Of the members that there are.
        percent: f64,
        /// It moves by so many at least, and always by one.
        least: u32,
    },
}

/// The signals that a group takes.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct ScalingPolicies {
    /// The members that a signal counts from, which leaves out those that have failed.
    pub(crate) from: u32,
    /// One for each signal.
    pub(crate) adjustments: Vec<Adjustment>,
    /// No signal leaves these.
    pub(crate) bounds: RangeInclusive<u32>,
}

/// The shortest way to a number of members.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Route {
    /// The index of the first signal's adjustment.
    pub(crate) first: usize,
    /// The members after that signal.
    pub(crate) next: u32,
    /// How many signals it takes in all.
    pub(crate) signals: usize,
}

impl Adjustment {
    /// The members afterwards, as `heat/scaling/scalingutil.py` works them out.
    pub(crate) fn applied_to(self, members: u32, bounds: &RangeInclusive<u32>) -> u32 {
        let members = i64::from(members);
        let wanted = match self {
            Self::By(step) => members.saturating_add(step),
            Self::To(size) => size.into(),
            Self::Percent { percent, least } => {
                let share = members as f64 * percent / 100.0;
                let step = (share.abs() as i64).max((share != 0.0).into()).max(least.into());
                members.saturating_add(if share > 0.0 { step } else { -step })
            }
        };
        wanted.max((*bounds.start()).into()).min((*bounds.end()).into()) as u32
    }
}

impl ScalingPolicies {
    /// Each number of members that can be reached without turning back. On the way up, no signal
    /// leaves fewer than `least`.
    pub(crate) fn routes(&self, least: u32) -> BTreeMap<u32, Route> {
        let mut routes: BTreeMap<u32, Route> = BTreeMap::new();
        let mut reached = vec![self.from];
        for signals in 1..=MOST_SIGNALS {
            for at in std::mem::take(&mut reached) {
                for (first, adjustment) in self.adjustments.iter().enumerate() {
                    let next = adjustment.applied_to(at, &self.bounds);
                    let goes_up = next > at && at >= self.from && next >= least;
                    let goes_down = next < at && at <= self.from;
                    if (goes_up || goes_down) && !routes.contains_key(&next) {
                        let start = routes.get(&at).copied();
                        let start = start.unwrap_or(Route { first, next, signals });
                        routes.insert(next, Route { signals, ..start });
                        reached.push(next);
                    }
                }
            }
        }
        routes
    }

    /// The routes on which no signal first deletes a member that serves, or one below `protected`.
    pub(crate) fn safe_routes(&self, roster: &Roster, protected: u32) -> BTreeMap<u32, Route> {
        self.routes(roster.order_sparing(roster.size()).unwrap_or(u32::MAX).max(protected))
    }

    /// Whether some signals add members, and each of them would first delete some that serve.
    pub(super) fn cannot_grow_safely(&self, roster: &Roster) -> bool {
        let grows = |routes: BTreeMap<u32, Route>| routes.keys().any(|&to| to > self.from);
        grows(self.routes(0)) && !grows(self.safe_routes(roster, 0))
    }

    /// `request` makes the signal with this index, on the way to this order.
    pub(crate) fn plan(
        &self,
        snapshot: &Snapshot,
        goal: Goal<'_>,
        request: impl FnOnce(usize, u32) -> Request,
    ) -> Plan {
        let Some(roster) = snapshot.rosters.first() else {
            return Plan::hold(snapshot, Limit::Policies);
        };
        let routes = self
            .safe_routes(roster, snapshot.protections.first().map_or(0, |kept| kept.least_order));
        let has_route =
            |order| routes.contains_key(&order) && roster.size_after(order) != roster.size();
        Plan::among(snapshot, goal, Some(Reachable(&has_route, Limit::Policies)), |order| {
            let (&order, route) = routes.get_key_value(order.first()?)?;
            let kind = match route.next > self.from {
                true => StepKind::Adds,
                false => StepKind::RemovesTo(roster.kept_serving(route.next)),
            };
            Some(Step { request: request(route.first, order), remaining: route.signals, kind })
        })
    }
}

#[cfg(test)]
mod tests {
    use super::Adjustment::{By, Percent, To};
    use super::*;

    #[test]
    fn each_type_of_adjustment_is_rounded_and_bounded_as_in_heat() {
        let share = |percent, least| Percent { percent, least };
        let cases = [
            (By(3), 4, 7),
            (By(-9), 4, 1),
            (By(i64::MAX), 4, 20),
            (To(6), 4, 6),
            (share(10.0, 0), 4, 5),
            (share(-10.0, 0), 4, 3),
            (share(25.0, 0), 11, 13),
            (share(-25.0, 0), 11, 9),
            (share(25.0, 4), 11, 15),
            (share(f64::MIN, 0), 11, 1),
            (share(12.5, 0), 16, 18),
            (share(0.5, 0), 16, 17),
        ];
        for (adjustment, from, to) in cases {
            assert_eq!(adjustment.applied_to(from, &(1..=20)), to, "{adjustment:?}");
        }
        assert_eq!(share(50.0, 2).applied_to(0, &(0..=20)), 0, "a share of nothing");
    }

    #[test]
    fn a_route_is_the_shortest_that_never_turns_back() {
        let policies =
            ScalingPolicies { from: 4, adjustments: vec![By(-1), By(2), To(8)], bounds: 2..=9 };
        let routes: Vec<_> =
            policies.routes(0).iter().map(|(&to, r)| (to, r.next, r.signals)).collect();
        assert_eq!(routes, [(2, 3, 2), (3, 3, 1), (6, 6, 1), (8, 8, 1), (9, 8, 2)]);
        assert!(!policies.routes(7).contains_key(&6));
    }
}
