//! The sizes that a group can be brought to by relative signals, and the way to each.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

/// One change takes no more signals than this.
const MOST_SIGNALS: usize = 64;

/// What one signal does to the number of members.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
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
pub struct Route {
    /// The index of the first signal's adjustment.
    pub first: usize,
    /// The members after that signal.
    pub next: u32,
    /// How many signals it takes in all.
    pub signals: usize,
}

impl Adjustment {
    /// The members afterwards, as `heat/scaling/scalingutil.py` works them out.
    pub fn applied_to(self, members: u32, bounds: &RangeInclusive<u32>) -> u32 {
        let members = i64::from(members);
        let wanted = match self {
            Self::By(step) => members.saturating_add(step),
            Self::To(size) => size.into(),
            Self::Percent { percent, least } => {
                let share = members.saturating_mul(percent.saturating_abs());
                let step = (share / 100).max(share.signum()).max(least.into());
                if share > 0 && percent > 0 { members + step } else { members - step }
            }
        };
        wanted.max((*bounds.start()).into()).min((*bounds.end()).into()) as u32
    }
}

impl Strides {
    /// Each number of members that can be reached without turning back. On the way up, no signal
    /// leaves fewer than `least`.
    pub fn routes(&self, least: u32) -> BTreeMap<u32, Route> {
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
            (share(10, 0), 4, 5),
            (share(-10, 0), 4, 3),
            (share(25, 0), 11, 13),
            (share(-25, 0), 11, 9),
            (share(25, 4), 11, 15),
            (share(i64::MIN, 0), 11, 1),
        ];
        for (adjustment, from, to) in cases {
            assert_eq!(adjustment.applied_to(from, &(1..=20)), to, "{adjustment:?}");
        }
        assert_eq!(share(50, 2).applied_to(0, &(0..=20)), 0, "a share of nothing");
    }

    #[test]
    fn a_route_is_the_shortest_that_never_turns_back() {
        let strides = Strides { from: 4, adjustments: vec![By(-1), By(2), To(8)], bounds: 2..=9 };
        let routes: Vec<_> =
            strides.routes(0).iter().map(|(&to, r)| (to, r.next, r.signals)).collect();
        assert_eq!(routes, [(2, 3, 2), (3, 3, 1), (6, 6, 1), (8, 8, 1), (9, 8, 2)]);
        assert!(!strides.routes(7).contains_key(&6));
    }
}
