//! A change is data: what to order, and what that will leave serving.
//!
//! Every order comes from here, so this is where rule 11 holds: whatever becomes of a change, it
//! leaves as many instances serving as were decided, or as there were if that is fewer.

use std::ops::RangeInclusive;

use tideline_core::Limit;

use crate::Roster;

/// What is to be sent to a target, tier by tier.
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

/// One tier's part of a question to [`Change::toward`].
#[derive(Clone, Debug)]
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

impl Change {
    /// The change that comes nearest to the aims without harm. `None` if any order would do harm.
    pub fn toward<'a>(aims: impl IntoIterator<Item = Aim<'a>>) -> Option<Self> {
        let mut change = Self { order: Vec::new(), sizes: Vec::new(), limit: None };
        for aim in aims {
            let (order, limit) = aim.order()?;
            change.order.push(order);
            change.sizes.push(aim.roster.size_after(order));
            change.limit = change.limit.or(limit);
        }
        Some(change)
    }
}

impl Aim<'_> {
    /// A limit may lift the order over members that were never built. The larger size is then what
    /// was decided, so that one must be spared too.
    fn order(&self) -> Option<(u32, Option<Limit>)> {
        let (roster, (order, limit)) = (self.roster, self.nearest_order()?);
        let reached = roster.size_after(order);
        let is_unsent = roster.strides.is_some() && reached == roster.size();
        let is_spared = roster.order_sparing(roster.size().min(reached))? <= order;
        if reached <= self.size || is_spared || is_unsent {
            return Some((order, limit));
        }
        let (order, later) = Self { size: reached, ..self.clone() }.order()?;
        Some((order, later.or(limit)))
    }

    fn nearest_order(&self) -> Option<(u32, Option<Limit>)> {
        let Self { roster, size, max_size, bounds } = self;
        let safe = roster.order_sparing(roster.size().min(*size))?;
        // A tier that is to stay as it is keeps the members that are down, too.
        let stays = *size == roster.size() && roster.size_after(roster.headcount()) == *size;
        let mut order = if stays { roster.headcount() } else { roster.order_for(*size) };
        let mut limit = None;
        let limits = [
            (0..=roster.headcount().max(*max_size), Limit::MaxSize),
            (safe..=u32::MAX, Limit::WouldHarm),
            (*bounds.start()..=u32::MAX, Limit::GroupMinimum),
            (0..=*bounds.end(), Limit::GroupMaximum),
        ];
        for (allowed, reason) in limits {
            if !allowed.contains(&order) {
                (order, limit) = (order.clamp(*allowed.start(), *allowed.end()), Some(reason));
            }
        }
        let nearest = self.nearest_by_signals(order, safe);
        let is_the_same = roster.size_after(nearest) == roster.size_after(order);
        let limit = if is_the_same { limit } else { Some(Limit::Policies) };
        (nearest >= safe).then_some((nearest, limit))
    }

    /// Too many instances are better than too few.
    fn nearest_by_signals(&self, order: u32, safe: u32) -> u32 {
        let Some(routes) = self.roster.routes() else { return order };
        let most = self.roster.headcount().max(self.max_size).max(order);
        let orders = || routes.keys().copied().filter(|one| (safe..=most).contains(one));
        let nearest = orders().find(|&one| one >= order).or(orders().next_back());
        // An order that leaves the size as it is will not be sent.
        let (size, stay) = (self.roster.size(), self.roster.order_for(self.roster.size()));
        let is_nearer = |&one: &u32| {
            let (wanted, reached) = (self.roster.size_after(order), self.roster.size_after(one));
            wanted != size && wanted.cmp(&size) == reached.cmp(&size)
        };
        nearest.filter(is_nearer).unwrap_or(stay)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Member::{self, Down, Serving, Unbuilt};

    fn change(members: &[Member], size: u32, bounds: RangeInclusive<u32>) -> Option<Change> {
        let roster = &Roster { members: members.to_vec(), ..Roster::default() };
        Change::toward([Aim { roster, size, max_size: 5, bounds }])
    }

    #[test]
    fn worked_cases() {
        let cases: [(&[Member], _, _, _); 8] = [
            (&[Down, Serving, Serving], 1, 0..=9, (2, 1, None)),
            (&[Down, Serving], 2, 0..=9, (3, 2, None)),
            (&[Serving, Down], 1, 0..=9, (2, 1, None)),
            (&[Down, Down, Serving], 4, 0..=9, (5, 3, Some(Limit::MaxSize))),
            (&[Unbuilt, Unbuilt, Serving, Serving], 2, 0..=9, (4, 4, Some(Limit::WouldHarm))),
            (&[Unbuilt, Serving, Serving], 1, 0..=9, (3, 3, Some(Limit::WouldHarm))),
            (&[Serving; 3], 5, 1..=4, (4, 4, Some(Limit::GroupMaximum))),
            (&[Serving; 3], 1, 2..=4, (2, 2, Some(Limit::GroupMinimum))),
        ];
        for (members, size, bounds, expected) in cases {
            let Change { order, sizes, limit } = change(members, size, bounds).unwrap();
            assert_eq!((order[0], sizes[0], limit), expected, "{members:?}");
        }
    }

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

    #[test]
    fn nothing_is_ordered_while_any_order_would_delete_what_is_needed() {
        let roster = &Roster { members: vec![Serving], doomed: 2, ..Roster::default() };
        let toward = |size| Change::toward([Aim { roster, size, max_size: 9, bounds: 0..=9 }]);
        assert_eq!([1, 2, 4].map(|size| toward(size).is_some()), [true, false, false]);
    }

    #[test]
    fn no_order_for_any_small_group_breaks_rule_11() {
        for (length, code) in (0..=5).flat_map(|n| (0..3_usize.pow(n)).map(move |code| (n, code))) {
            let kind = |at| [Serving, Down, Unbuilt][code / 3_usize.pow(at) % 3];
            let members: Vec<_> = (0..length).map(kind).collect();
            let serving = |kept: u32| {
                members.iter().take(kept as usize).filter(|&&one| one == Serving).count() as u32
            };
            for (size, top) in (0..=6).flat_map(|size| (1..=6).map(move |top| (size, top))) {
                let is_safe = |order: u32| {
                    let down = members.iter().take(order as usize).filter(|&&one| one == Down);
                    let decided = size.max(order - down.count() as u32);
                    serving(order) >= decided.min(serving(length))
                };
                match change(&members, size, 1..=top) {
                    Some(Change { order, .. }) => {
                        assert!(is_safe(order[0]) && (1..=top).contains(&order[0]));
                    }
                    None => assert!(!(1..=top).any(is_safe), "{members:?} {size} {top}"),
                }
            }
        }
    }
}
