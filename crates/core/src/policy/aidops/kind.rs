//! A kind of day, and the plan that covers it.

use serde::{Deserialize, Serialize};

use super::deviation::{Detector, Window};
use crate::Settings;
use crate::forecast::Estimate;
use crate::patterns::Pattern;
use crate::plan::{cheapest_cover, led};
use crate::policy::Situation;
use crate::time::Slot;

/// The deviations either side of a normal distribution's mean that hold 90% of it.
const RANGE: f64 = 1.645;

/// A pattern, or several combined, and the test of whether demand follows it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Kind {
    pub(super) name: String,
    pub(super) pattern: Pattern,
    pub(super) detector: Detector,
    pub(super) spare: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct DayPlan {
    first: Slot,
    sizes: Vec<u32>,
}

impl Kind {
    pub(super) fn fits(&self, window: &Window) -> bool {
        self.detector.fits(window, &self.pattern.mean, self.spare)
    }

    /// The pointwise maximum, for a day that could be either.
    pub(super) fn or(mut self, other: Self) -> Self {
        for at in 0..self.pattern.mean.len() {
            if other.pattern.mean[at] > self.pattern.mean[at] {
                self.pattern.mean[at] = other.pattern.mean[at];
                self.pattern.deviation[at] = other.pattern.deviation[at];
            }
        }
        Self { name: "the highest of several".to_owned(), detector: Detector::Ratio, ..self }
    }

    /// The instances to have ordered in each slot from `first` to the end of its day.
    pub(super) fn cover(&self, settings: &Settings, first: Slot) -> Vec<u32> {
        let need = |slot: Slot| {
            let demand = self.pattern.mean[settings.clock.local(slot).position];
            settings.bounded(settings.size_for(demand * (1.0 + self.spare)))
        };
        let need: Vec<u32> = first.until(settings.clock.next_day(first)).map(need).collect();
        led(&need, settings.boot_slots())
    }

    pub(super) fn expected(&self, position: usize) -> Estimate {
        let (value, spread) =
            (self.pattern.mean[position], RANGE * self.pattern.deviation[position]);
        Estimate { value, low: (value - spread).max(0.0), high: value + spread }
    }
}

impl DayPlan {
    /// Covers `need`, from now on, with the changes that are left.
    pub(super) fn new(need: &[u32], situation: &Situation<'_>) -> Self {
        let Situation { settings, now, size, changes_left, .. } = *situation;
        let changes = changes_left.clamp(0, settings.changes_per_day.into()) as usize;
        Self { first: now.slot, sizes: cheapest_cover(need, Some(size), changes) }
    }

    /// Has `size` for so many `slots` from now, and then covers the rest of `need`.
    pub(super) fn after(size: u32, slots: usize, need: &[u32], situation: &Situation<'_>) -> Self {
        let then = Situation { size, changes_left: situation.changes_left - 1, ..*situation };
        let rest = Self::new(need.get(slots..).unwrap_or_default(), &then).sizes;
        Self { first: situation.now.slot, sizes: [vec![size; slots], rest].concat() }
    }

    /// The sizes from `now` on.
    pub(super) fn from(&self, now: Slot) -> &[u32] {
        self.sizes.get(now.since(self.first)..).unwrap_or_default()
    }

    /// Whether the service has the size that this plan gave it a slot ago.
    pub(super) fn was_kept(&self, situation: &Situation<'_>) -> bool {
        let ahead = situation.now.slot.since(self.first);
        (1..self.sizes.len()).contains(&ahead) && self.sizes[ahead - 1] == situation.size
    }
}
