//! A tier's members, and what any order would leave of them.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::{Route, Strides};

/// What a member does for the service.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Member {
    /// It serves.
    Serving,
    /// It is off, broken or gone, and its manager has not noticed, so no change will mend it.
    Down,
    /// It was never built or has failed, so the next change builds it, if that succeeds.
    Unbuilt,
}

/// A tier's members. A target is ordered a number of members, and keeps that many of these.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Roster {
    /// Those that are kept longest come first.
    pub members: Vec<Member>,
    /// Serving instances that an unfinished change has let go, and that any order would delete.
    pub doomed: u32,
    /// Whether some members may be down and it is not known which, so that none may go.
    pub is_opaque: bool,
    /// For a tier that takes signals rather than a number, which ones.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub strides: Option<Strides>,
}

impl Roster {
    /// `size` members that all serve.
    pub fn serving(size: u32) -> Self {
        Self { members: vec![Member::Serving; size as usize], ..Self::default() }
    }

    /// The instances that serve.
    pub fn size(&self) -> u32 {
        self.count(u32::MAX, Member::Serving) + self.doomed
    }

    /// The members, whether they work or not.
    pub fn headcount(&self) -> u32 {
        self.members.len() as u32
    }

    /// For a tier that takes signals, the way to each order that it can be given.
    pub(crate) fn routes(&self) -> Option<BTreeMap<u32, Route>> {
        Some(self.strides.as_ref()?.routes(self.order_sparing(self.size()).unwrap_or(u32::MAX)))
    }

    /// Whether it takes signals that add members, and each of them would first delete some that serve.
    pub(crate) fn cannot_grow_safely(&self) -> bool {
        self.strides.as_ref().is_some_and(|strides| {
            let grows = |routes: BTreeMap<u32, Route>| routes.keys().any(|&to| to > strides.from);
            grows(strides.routes(0)) && !self.routes().is_some_and(grows)
        })
    }

    /// Whether the next signal on the way to `order` adds members, and how many of the instances
    /// that serve now it would leave.
    pub fn next_signal(&self, order: u32) -> Option<(bool, u32)> {
        let next = self.routes()?.get(&order)?.next;
        Some((next > self.strides.as_ref()?.from, self.count(next, Member::Serving)))
    }

    /// The instances that serve once `order` has been carried out.
    pub(crate) fn size_after(&self, order: u32) -> u32 {
        order - self.count(order, Member::Down)
    }

    /// The smallest order that gives `size` serving instances.
    pub(crate) fn order_for(&self, size: u32) -> u32 {
        let usable = self.reach(size, |member| member != Member::Down);
        usable.unwrap_or_else(|| size.saturating_add(self.count(u32::MAX, Member::Down)))
    }

    /// The smallest order that leaves `size` instances serving even if it builds nothing.
    pub(crate) fn order_sparing(&self, size: u32) -> Option<u32> {
        let least = if self.is_opaque { self.headcount() } else { 0 };
        self.reach(size, |member| member == Member::Serving).map(|order| order.max(least))
    }

    /// How many members must be kept for `wanted` of them to count.
    fn reach(&self, wanted: u32, counts: impl Fn(Member) -> bool) -> Option<u32> {
        let Some(last) = wanted.checked_sub(1) else { return Some(0) };
        let mut counted = (1..).zip(&self.members).filter(|&(_, &member)| counts(member));
        counted.nth(last as usize).map(|(kept, _)| kept)
    }

    fn count(&self, kept: u32, kind: Member) -> u32 {
        self.members.iter().take(kept as usize).filter(|&&member| member == kind).count() as u32
    }
}
