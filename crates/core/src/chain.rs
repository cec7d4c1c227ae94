//! Several tiers sized from one demand (AidOps 4.3).
//!
//! The controller sizes the tier with the finest steps, and the others follow it. All are ordered
//! together, the slowest one's boot time ahead, so that all are ready when the demand arrives.

use std::time::Duration;

use crate::time::Clock;
use crate::{BadSetting, Decision, Settings, TierSizes};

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
    pub fn settings(&self, clock: &Clock) -> Settings {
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
    names: Vec<String>,
    tiers: Vec<Settings>,
    /// The index of the finest tier, whose size is the controller's.
    lead: usize,
    whole: Settings,
}

impl Chain {
    /// A chain of tiers that passed [`Tier::check`], or `None` without any.
    pub fn new(tiers: &[Tier], clock: &Clock) -> Option<Self> {
        Self::named(
            (1..).zip(tiers).map(|(number, tier)| (format!("tier {number}"), tier.settings(clock))),
        )
    }

    /// A chain of tiers with names, each from [`Tier::settings`] and with its own service model.
    pub fn named(tiers: impl IntoIterator<Item = (String, Settings)>) -> Option<Self> {
        let (names, tiers): (Vec<_>, Vec<Settings>) = tiers.into_iter().unzip();
        let each = |&at: &usize| tiers[at].capacity_per_instance;
        let lead = (0..tiers.len()).min_by(|a, b| each(a).total_cmp(&each(b)))?;
        let boot_time = tiers.iter().map(|tier| tier.boot_time).max()?;
        let mut chain =
            Self { whole: Settings { boot_time, ..tiers[lead].clone() }, names, tiers, lead };
        let largest: Vec<_> = chain.tiers.iter().map(|tier| tier.bounded(u32::MAX)).collect();
        chain.whole.max_size = chain.size(&largest).max(chain.whole.bounded(1));
        Some(chain)
    }

    /// The tiers' names.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The name of the tier whose size is the controller's, if there are several.
    pub fn finest_tier(&self) -> Option<&str> {
        (self.names.len() > 1).then(|| &*self.names[self.lead])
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
        let carried = |(at, (tier, &size)): (usize, (&Settings, &u32))| {
            if at == self.lead {
                return size;
            }
            let needed =
                (self.whole.instances_for(tier.capacity_without_spares(size)) + 1e-9) as u32;
            self.whole.model.with_spares(needed.saturating_add(1)) - 1
        };
        self.tiers.iter().zip(sizes).enumerate().map(carried).min().unwrap_or(0)
    }

    /// The tiers' sizes once the controller orders `size`. No tier moves the other way.
    pub fn sizes(&self, size: u32, present: &[u32]) -> Vec<u32> {
        let direction = size.cmp(&self.size(present));
        let follow = |((tier, needed), &present): ((&Settings, u32), &u32)| {
            let size = if direction.is_lt() { needed.min(present) } else { needed.max(present) };
            size.min(tier.max_size).max(tier.least_size())
        };
        self.tiers.iter().zip(self.needs(size)).zip(present).map(follow).collect()
    }

    /// Gives a decision the sizes of each tier, which go from `present` to `goal`.
    pub fn describe(&self, decision: &mut Decision, present: &[u32], goal: &[u32]) {
        if self.tiers.len() == 1 {
            return;
        }
        let tiers = self.names.iter().zip(&self.tiers).zip(self.needs(decision.wanted));
        decision.tiers = (tiers.zip(present.iter().zip(goal)))
            .map(|(((name, tier), wanted), (&from, &size))| TierSizes {
                name: name.clone(),
                from,
                size,
                wanted: wanted.max(tier.least_size()),
                at_maximum: size >= tier.bounded(u32::MAX),
                plan: Vec::new(),
            })
            .collect();
        let mut sizes = goal.to_vec();
        for step in &decision.plan {
            sizes = self.sizes(step.size, &sizes);
            decision.tiers.iter_mut().zip(&sizes).for_each(|(tier, &size)| tier.plan.push(size));
        }
    }

    /// What each tier needs to carry as much as the controller's `size`, whatever its limits.
    fn needs(&self, size: u32) -> impl Iterator<Item = u32> {
        let demand = self.whole.capacity_without_spares(size);
        let need = move |(at, tier): (usize, &Settings)| {
            if at == self.lead { size } else { tier.rung_for(tier.size_for(demand)) }
        };
        self.tiers.iter().enumerate().map(need)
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
    fn each_tier_follows_its_own_table_and_spares_and_is_named() {
        let tier = |name: &str, table: &str, max_size| {
            let (table, mut tier) = (table.parse::<crate::SizingTable>().unwrap(), settings(60));
            (tier.capacity_per_instance, tier.max_size) = (table.capacity_per_instance(), max_size);
            (tier.model.table, tier.model.redundancy) = (Some(table), 1);
            (name.to_owned(), tier)
        };
        let chain = Chain::named([
            tier("signalling", "1000=2,5000=3", 9),
            tier("media", "1000=3,5000=9", 10),
        ])
        .unwrap();
        let sizes = |calls| chain.sizes(chain.settings().size_for(calls), &[0, 0]);
        assert_eq!([0.0, 1000.0, 3000.0, 5000.0].map(sizes), [[3, 4], [3, 4], [4, 7], [4, 10]]);
        assert!((4..=10).all(|size| chain.size(&chain.sizes(size, &[0, 0])) == size));
        assert_eq!(chain.size(&[3, 10]), 4);

        let mut rig = crate::testing::Rig { size: 4, ..crate::testing::Rig::new(chain.settings()) };
        let mut decision = rig.step(Some(crate::Reading::Exact(4700.0)));
        chain.describe(&mut decision, &[3, 4], &[4, 10]);
        assert!(
            decision
                .to_string()
                .starts_with("growing signalling 3 → 4, media 4 → 10 (at its maximum)"),
            "{decision}"
        );
    }

    #[test]
    fn a_tier_that_lost_members_sets_the_size_and_growth_shrinks_no_other() {
        let chain = gateway();
        assert_eq!(chain.size(&[1, 8]), 2);
        assert_eq!(chain.sizes(5, &[1, 8]), [2, 8]);
    }
}
