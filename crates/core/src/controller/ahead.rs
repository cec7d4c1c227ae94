//! Sizes for whole days ahead: tomorrow's plan, and the size to enter a freeze window with.

use std::ops::Range;

use super::Controller;
use crate::plan::{Step, cheapest_cover};
use crate::policy::Suggestion;
use crate::time::Slot;

/// A week holds every kind of day. A longer window is sized for its first two.
const MOST_DAYS: usize = 14;

impl Controller {
    /// The sizes intended for the local day that starts with `first`, as far as can be told now.
    pub fn plan_day(&self, first: Slot) -> Option<Vec<Step>> {
        let (settings, end) = (&self.settings, self.settings.clock.next_day(first));
        let mut needs = self.needs(first..end)?;
        let is_today = |window: &Range<Slot>| {
            settings.lead_to_freeze(window.start) < end && window.end > first
        };
        for window in settings.frozen_slots().into_iter().filter(is_today) {
            let peak = self.needs(window.start.max(first)..window.end).into_iter().flatten().max();
            let held = needs.iter_mut().take(window.end.since(first));
            let from = settings.lead_to_freeze(window.start).since(first);
            held.skip(from).for_each(|need| *need = peak.unwrap_or(0).max(*need));
        }
        let sizes = cheapest_cover(&needs, None, settings.changes_per_day as usize);
        Some(Step::all(settings.clock.grid, first, &sizes, None))
    }

    /// The size for the peak of a freeze window that is about to begin, and the window's tag.
    pub(super) fn before_freeze(
        &mut self,
        now: Slot,
        proposal: &Suggestion,
    ) -> Option<(u32, String)> {
        let (window, tag) = self.settings.coming_freeze(now)?;
        let peak = match self.freeze_peak.filter(|&(start, _)| start == window.start) {
            Some((_, peak)) => peak,
            None => self.own_needs(window.clone()).into_iter().flatten().max().unwrap_or(0),
        };
        // The days ahead are as expected, but the policy's own plan knows how today is going.
        let end = self.settings.clock.grid.start_of(window.end);
        let planned = proposal.plan.iter().filter(|step| step.at < end).map(|step| step.size);
        let peak = planned.fold(peak, u32::max);
        self.freeze_peak = Some((window.start, peak));
        Some((peak, tag))
    }

    /// The instances to have ordered in each slot for every metric, if changes were free.
    fn needs(&self, slots: Range<Slot>) -> Option<Vec<u32>> {
        let mut needs = self.own_needs(slots.clone())?;
        for further in self.further.iter().filter_map(|one| one.own_needs(slots.clone())) {
            needs.iter_mut().zip(further).for_each(|(need, other)| *need = other.max(*need));
        }
        Some(needs)
    }

    /// `None` if the policy cannot see that far.
    fn own_needs(&self, slots: Range<Slot>) -> Option<Vec<u32>> {
        let (settings, clock) = (&self.settings, &self.settings.clock);
        let (mut ahead, mut needs) = (self.clone(), Vec::new());
        let mut first = slots.start;
        while first < slots.end.min(slots.start + MOST_DAYS * clock.grid.slots_per_day()) {
            ahead.skip_to(first);
            let day = ahead.policy.get_mut().as_mut().day_cover(settings, first)?;
            needs.extend(first.until(slots.end).zip(day).map(|(slot, need)| {
                settings.bounded(need.max(settings.scheduled(slot).map_or(0, |(size, _)| size)))
            }));
            first = clock.next_day(first);
        }
        Some(needs)
    }
}
