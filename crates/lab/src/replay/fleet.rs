//! The simulated service: what is ordered, and what of it serves.

use std::cmp::Reverse;

use tideline_core::Settings;

use super::window::Peak;

/// The instances in each slot of a replay.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Sizes {
    /// Those ordered, which are paid for.
    pub ordered: Vec<u32>,
    /// Those that have booted.
    pub serving: Vec<u32>,
}

/// Growth serves after the boot time, and shrinking takes effect at once. A server on a ladder
/// is away for the boot time after any change.
pub(super) struct Fleet {
    pub(super) size: u32,
    pub(super) sizes: Sizes,
    fewest: Peak<Reverse<u32>>,
    /// How many slots a change takes everything away for, and how many of those are left.
    restart: usize,
    away: usize,
}

impl Fleet {
    /// The smallest that the settings allow, already serving.
    pub(super) fn new(settings: &Settings) -> Self {
        Self::serving(settings.bounded(0), settings.boot_slots(), settings)
    }

    /// `size` instances that serve, of a kind that takes `boot` slots.
    pub(super) fn serving(size: u32, boot: usize, settings: &Settings) -> Self {
        let mut fewest = Peak::new(boot + 1);
        fewest.push(Reverse(size));
        let restart = if settings.sizes.is_some() { boot } else { 0 };
        Self { size, sizes: Sizes::default(), fewest, restart, away: 0 }
    }

    /// Starts a slot with `size` ordered, and gives what serves in it.
    pub(super) fn order(&mut self, size: u32) -> u32 {
        self.away = if size == self.size { self.away.saturating_sub(1) } else { self.restart };
        self.size = size;
        let Reverse(booted) = self.fewest.push(Reverse(size));
        let serving = if self.away > 0 { 0 } else { booted };
        self.sizes.ordered.push(size);
        self.sizes.serving.push(serving);
        serving
    }
}
