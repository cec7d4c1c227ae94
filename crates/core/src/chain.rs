//! Several tiers sized from one demand (AidOps 4.3).
//!
//! The controller sizes the tier with the finest steps, and the others follow it. All are ordered
//! together, the slowest one's boot time ahead, so that all are ready when the demand arrives.

use std::time::Duration;

use crate::time::Clock;
use crate::{BadSetting, Settings};

/// One scalable part of a service.
#[derive(Clone, Debug, PartialEq)]
pub struct Tier {
    /// The work that reaches this tier for each unit of the service's demand.
    pub share: f64,
    /// The work that one instance serves.
    pub capacity_per_instance: f64,
    /// The fewest instances.
    pub min_size: u32,
    /// The most instances.
    pub max_size: u32,
    /// From ordering an instance until it serves.
    pub boot_time: Duration,
}

impl Tier {
    /// The tier as a service of its own, in units of the whole service's demand.
    fn settings(&self, clock: &Clock) -> Settings {
        let defaults =
            Settings::new(clock.clone(), self.capacity_per_instance / self.share, self.max_size);
        Settings { min_size: self.min_size, boot_time: self.boot_time, ..defaults }
    }

    /// Names the first value that cannot work.
    pub fn check(&self, clock: &Clock) -> Result<(), BadSetting> {
        BadSetting::unless_positive("share", self.share)?;
        self.settings(clock).check()
    }
}

/// Translates between the controller's one size and the sizes of the tiers.
#[derive(Clone, Debug)]
pub struct Chain {
    tiers: Vec<Settings>,
    whole: Settings,
}

impl Chain {
    /// A chain of tiers that passed [`Tier::check`], or `None` without any.
    pub fn new(tiers: &[Tier], clock: &Clock) -> Option<Self> {
        let tiers: Vec<_> = tiers.iter().map(|tier| tier.settings(clock)).collect();
        let finest = tiers
            .iter()
            .min_by(|a, b| a.capacity_per_instance.total_cmp(&b.capacity_per_instance))?;
        let boot_time = tiers.iter().map(|tier| tier.boot_time).max()?;
        let mut chain = Self { whole: Settings { boot_time, ..finest.clone() }, tiers };
        let largest: Vec<_> = chain.tiers.iter().map(|tier| tier.max_size).collect();
        chain.whole.max_size = chain.size(&largest).max(chain.whole.min_size).max(1);
        Some(chain)
    }

    /// The controller's capacity, limits and boot time, with defaults for the rest.
    pub fn settings(&self) -> Settings {
        self.whole.clone()
    }

    /// Each tier as a service of its own, in units of the whole service's demand.
    pub fn tiers(&self) -> &[Settings] {
        &self.tiers
    }

    /// The controller's size for tiers of these sizes: what the weakest of them can carry.
    pub fn size(&self, sizes: &[u32]) -> u32 {
        let carried = |(tier, &size): (&Settings, &u32)| {
            (tier.capacity(size) / self.whole.capacity_per_instance + 1e-9) as u32
        };
        self.tiers.iter().zip(sizes).map(carried).min().unwrap_or(0)
    }

    /// The tiers' sizes once the controller orders `size`. No tier moves the other way.
    pub fn sizes(&self, size: u32, present: &[u32]) -> Vec<u32> {
        let direction = size.cmp(&self.size(present));
        let follow = |(tier, &present): (&Settings, &u32)| {
            let needed = tier.size_for(self.whole.capacity(size));
            tier.bounded(if direction.is_lt() { needed.min(present) } else { needed.max(present) })
        };
        self.tiers.iter().zip(present).map(follow).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::settings;

    /// Signalling takes every call, 100 to an instance. Media takes half, 20 to an instance.
    fn gateway() -> Chain {
        let tier = |share, capacity_per_instance, max_size, minutes| Tier {
            share,
            capacity_per_instance,
            min_size: 1,
            max_size,
            boot_time: Duration::from_mins(minutes),
        };
        Chain::new(&[tier(1.0, 100.0, 4, 9), tier(0.5, 20.0, 50, 2)], &settings(60).clock).unwrap()
    }

    #[test]
    fn the_controller_gets_the_finest_step_the_slowest_boot_and_the_tightest_maximum() {
        let whole = gateway().settings();
        assert_eq!(
            (whole.capacity_per_instance, whole.boot_slots(), whole.max_size),
            (40.0, 9, 10)
        );
    }

    #[test]
    fn every_tier_covers_what_is_ordered() {
        let chain = gateway();
        assert_eq!(chain.sizes(6, &[1, 1]), [3, 6]);
        assert_eq!(chain.sizes(2, &[3, 6]), [1, 2]);
        assert!((1..=10).all(|size| chain.size(&chain.sizes(size, &[1, 1])) == size));
    }

    #[test]
    fn a_tier_that_lost_members_sets_the_size_and_growth_shrinks_no_other() {
        let chain = gateway();
        assert_eq!(chain.size(&[1, 8]), 2);
        assert_eq!(chain.sizes(5, &[1, 8]), [2, 8]);
    }
}
