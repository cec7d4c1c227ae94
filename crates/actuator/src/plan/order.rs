//! Chooses the number of members to order.
//!
//! Every order comes from here, so this is where rule 11 holds: whatever becomes of a change, it
//! leaves as many instances serving as were decided, or as there were if that is fewer. So does
//! the first half of rule 14: nothing is ordered that is known to fail.

use std::ops::RangeInclusive;

use tideline_core::Limit;

use super::{Change, Protection};
use crate::{Member, Phase, Roster, Snapshot};

/// Which orders a tier can be given, and the limit to name when that rules the best one out.
#[derive(Clone, Copy)]
pub(crate) struct Reachable<'a>(pub(crate) &'a dyn Fn(u32) -> bool, pub(crate) Limit);

/// What one tier is to have, and all that limits its order.
#[derive(Clone)]
pub(crate) struct TierGoal<'a> {
    pub(crate) roster: &'a Roster,
    pub(crate) size: u32,
    pub(crate) max_size: u32,
    /// The orders that the target accepts.
    pub(crate) bounds: RangeInclusive<u32>,
    /// The orders that keep every protected server, and that the quota covers.
    pub(crate) protected: u32,
    pub(crate) affordable: u32,
    pub(crate) reachable: Option<Reachable<'a>>,
}

/// The change that comes nearest to `sizes`, or why none can be ordered.
pub(super) fn choose(
    snapshot: &Snapshot,
    sizes: &[u32],
    max_sizes: &[u32],
    reachable: Option<Reachable<'_>>,
) -> Result<Change, Limit> {
    let found = snapshot.inspection.as_ref();
    let protections: Vec<_> = (0..sizes.len()).map(|tier| protection(snapshot, tier)).collect();
    let movable = protections
        .iter()
        .zip(&snapshot.rosters)
        .zip(sizes)
        .map(|((kept, roster), &size)| kept.movable(roster, size));
    let (rosters, beside): (Vec<_>, Vec<_>) =
        movable.collect::<Option<_>>().ok_or(Limit::Protected)?;
    let allowed = |tier: usize| found?.allowed.get(tier).filter(|values| !values.is_free());
    let tests: Vec<_> = (0..sizes.len())
        .map(|tier| allowed(tier).map(|values| move |order| values.allows_number(order)))
        .collect();
    let mut goals = Vec::new();
    for (tier, (roster, (&size, &max_size))) in
        rosters.iter().zip(sizes.iter().zip(max_sizes)).enumerate()
    {
        let by_values = tests[tier].as_ref().map(|test| Reachable(test, Limit::AllowedSizes));
        goals.push(TierGoal {
            bounds: found.and_then(|found| found.bounds.get(tier).cloned()).unwrap_or(0..=u32::MAX),
            protected: protections[tier].least_order,
            reachable: reachable.or(by_values),
            ..TierGoal::new(roster, size - beside[tier], max_size)
        });
    }

    let mut change = TierGoal::change(&goals)?;
    let quota = found.and_then(|found| found.quota.as_ref());
    if let Some(affordable) = quota.and_then(|quota| quota.cut(&rosters, &change.order)) {
        goals.iter_mut().zip(affordable).for_each(|(goal, most)| goal.affordable = most);
        let cut = TierGoal::change(&goals).map_err(|_| Limit::Quota)?;
        change = Change { limit: Some(Limit::Quota), ..cut };
    }
    change.sizes.iter_mut().zip(beside).for_each(|(size, beside)| *size += beside);
    // Only a failure is worth clearing at the price of a growth that was not asked for.
    let present = &snapshot.state.sizes;
    let is_unasked = (0..sizes.len())
        .any(|tier| sizes[tier] <= present[tier] && present[tier] < change.sizes[tier]);
    if is_unasked && change.limit == Some(Limit::WouldHarm) && snapshot.state.phase == Phase::Idle {
        return Err(Limit::WouldHarm);
    }
    Ok(change)
}

/// A server may have been protected since the change began.
pub(super) fn resume(snapshot: &Snapshot, order: &[u32]) -> Result<Change, Limit> {
    if order.iter().enumerate().any(|(tier, &order)| order < protection(snapshot, tier).least_order)
    {
        return Err(Limit::Protected);
    }
    let sizes = snapshot.rosters.iter().zip(order).map(|(roster, &order)| roster.size_after(order));
    Ok(Change { order: order.to_vec(), sizes: sizes.collect(), limit: None })
}

fn protection(snapshot: &Snapshot, tier: usize) -> Protection {
    snapshot.protections.get(tier).cloned().unwrap_or_default()
}

impl<'a> TierGoal<'a> {
    pub(crate) fn new(roster: &'a Roster, size: u32, max_size: u32) -> Self {
        let (bounds, affordable) = (0..=u32::MAX, u32::MAX);
        Self { roster, size, max_size, bounds, protected: 0, affordable, reachable: None }
    }

    pub(crate) fn change(goals: &[Self]) -> Result<Change, Limit> {
        let mut change = Change { order: Vec::new(), sizes: Vec::new(), limit: None };
        for goal in goals {
            let (order, limit) = goal.order()?;
            change.order.push(order);
            change.sizes.push(goal.roster.size_after(order));
            change.limit = change.limit.or(limit);
        }
        Ok(change)
    }

    /// A limit may lift the order over members that were never built. The larger size is then what
    /// was decided, so that one must be spared too.
    fn order(&self) -> Result<(u32, Option<Limit>), Limit> {
        let (order, limit) = self.nearest_order()?;
        let reached = self.roster.size_after(order);
        if reached <= self.size || self.sparing(reached)? <= order {
            return Ok((order, limit));
        }
        let (order, later) = Self { size: reached, ..self.clone() }.order()?;
        Ok((order, later.or(limit)))
    }

    fn sparing(&self, size: u32) -> Result<u32, Limit> {
        self.roster.order_sparing(self.roster.size().min(size)).ok_or(Limit::WouldHarm)
    }

    fn nearest_order(&self) -> Result<(u32, Option<Limit>), Limit> {
        let Self { roster, size, max_size, bounds, protected, affordable, .. } = self;
        let (safe, paid_for) = (self.sparing(*size)?, roster.headcount().max(*max_size));
        // A tier that is to stay as it is keeps the members that are down, too.
        let built = roster
            .members
            .iter()
            .rposition(|&member| member != Member::Unbuilt)
            .map_or(0, |last| last as u32 + 1);
        let stays = *size == roster.size() && roster.size_after(built) == *size;
        let mut order = if stays { built } else { roster.order_for(*size) };
        let mut limit = None;
        let limits = [
            (0..=paid_for, Limit::MaxSize),
            (safe..=u32::MAX, Limit::WouldHarm),
            (*protected..=u32::MAX, Limit::Protected),
            (*bounds.start()..=u32::MAX, Limit::GroupMinimum),
            (0..=*bounds.end(), Limit::GroupMaximum),
            (0..=*affordable, Limit::Quota),
        ];
        for (allowed, reason) in limits {
            if !allowed.contains(&order) {
                (order, limit) = (order.clamp(*allowed.start(), *allowed.end()), Some(reason));
            }
        }
        let least = safe.max(*protected);
        if order < least {
            return Err(if order < safe { Limit::WouldHarm } else { Limit::Protected });
        }
        let Some(Reachable(is_reachable, reason)) = self.reachable else {
            return Ok((order, limit));
        };

        // Too many instances are better than too few.
        let most = paid_for.max(order).min(*bounds.end()).min(*affordable);
        let mut nearest_first = (order..=most).chain((least.max(*bounds.start())..order).rev());
        let (present, wanted) = (roster.size(), roster.size_after(order));
        match nearest_first.find(|&one| is_reachable(one)).map(|one| (one, roster.size_after(one)))
        {
            Some((one, reached)) if reached == wanted => Ok((one, limit)),
            Some((one, reached)) if reached.cmp(&present) == wanted.cmp(&present) => {
                Ok((one, Some(reason)))
            }
            _ => Err(limit.filter(|_| wanted == present).unwrap_or(reason)),
        }
    }
}
