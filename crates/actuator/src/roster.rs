//! A tier's members, and what any order would leave of them.
#![allow(deprecated, reason = "a released field")]

use serde::{Deserialize, Serialize};

/// What a member does for the service.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Member {
    /// It serves.
    Serving,
    /// It is off, broken or gone, and its manager has not noticed, so no change will repair it.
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
    /// Set only in a [`crate::View`].
    #[deprecated = "a driver keeps how it scales to itself"]
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub strides: Option<crate::Strides>,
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

    /// The servers that `order` would have to build, counted in members.
    pub(crate) fn builds(&self, order: u32) -> u32 {
        order.saturating_sub(self.headcount()) + self.count(order, Member::Unbuilt)
    }

    /// The instances that serve now, and that `order` keeps.
    pub(crate) fn kept_serving(&self, order: u32) -> u32 {
        self.count(order, Member::Serving)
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
