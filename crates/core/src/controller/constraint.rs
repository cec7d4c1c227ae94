//! What may keep a decision from the size that was proposed.

use std::ops::RangeInclusive;

use crate::{Decision, Limit, Settings};

/// The sizes that a decision may have, and why.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Constraint {
    sizes: RangeInclusive<u32>,
    reason: Limit,
}

impl Constraint {
    /// This size or a larger one.
    pub fn at_least(size: u32, reason: Limit) -> Self {
        Self { sizes: size..=u32::MAX, reason }
    }

    /// This size or a smaller one.
    pub fn at_most(size: u32, reason: Limit) -> Self {
        Self { sizes: 0..=size, reason }
    }

    /// This size and no other.
    pub fn exactly(size: u32, reason: Limit) -> Self {
        Self { sizes: size..=size, reason }
    }

    /// A pause of a service that has the size `from`: at the size that it names, or else as it is.
    pub fn pause(size: Option<u32>, from: u32, settings: &Settings) -> Self {
        let within = |size: u32| size.min(settings.max_size).max(settings.least_size());
        let named = size.filter(|&size| size != from);
        let size = named.map_or(from, |size| settings.orderable(within(size), from));
        Self::exactly(size, Limit::Paused)
    }

    /// Moves the decision to the nearest size allowed, and then names the reason.
    pub(super) fn apply(&self, decision: &mut Decision) {
        if !self.sizes.contains(&decision.size) {
            decision.size = decision.size.clamp(*self.sizes.start(), *self.sizes.end());
            decision.limit = Some(self.reason);
        }
    }
}
