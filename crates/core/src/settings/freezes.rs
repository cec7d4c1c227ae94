//! The times in which the size does not change.

use std::ops::Range;

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

use super::Settings;
use crate::Event;
use crate::time::Slot;

/// A calendar entry during which nothing changes.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct FreezeWindow {
    times: Range<Timestamp>,
    tag: String,
}

impl From<&Event> for FreezeWindow {
    fn from(event: &Event) -> Self {
        Self { times: event.start..event.end, tag: event.tag.clone() }
    }
}

impl Settings {
    /// The tag of the window that touches this slot, if one does.
    pub fn freeze_at(&self, slot: Slot) -> Option<&str> {
        let window = self.freezes.iter().find(|window| self.slots_of(window).contains(&slot))?;
        Some(&window.tag)
    }

    /// The first slot in which to grow for a window that begins with `start`. It leaves a boot, and
    /// a slot in which to try again.
    pub(crate) fn lead_to_freeze(&self, start: Slot) -> Slot {
        start - self.boot_slots() - 1
    }

    /// The window for which it is time to grow, and its tag.
    pub(crate) fn coming_freeze(&self, now: Slot) -> Option<(Range<Slot>, String)> {
        let is_near =
            |slots: &Range<Slot>| (self.lead_to_freeze(slots.start)..slots.start).contains(&now);
        let slots = self.frozen_slots().into_iter().find(is_near)?;
        Some((slots.clone(), self.freeze_at(slots.start)?.to_owned()))
    }

    /// The windows in order. Those with no time to grow between them count as one.
    pub(crate) fn frozen_slots(&self) -> Vec<Range<Slot>> {
        let mut windows: Vec<_> = self.freezes.iter().map(|window| self.slots_of(window)).collect();
        windows.sort_by_key(|window| window.start);
        windows.dedup_by(|later, earlier| {
            let is_joined = self.lead_to_freeze(later.start) < earlier.end;
            if is_joined {
                earlier.end = earlier.end.max(later.end);
            }
            is_joined
        });
        windows
    }

    fn slots_of(&self, FreezeWindow { times, .. }: &FreezeWindow) -> Range<Slot> {
        let last = times.end.checked_sub(SignedDuration::from_millis(1)).unwrap_or(times.end);
        self.clock.grid.slot_at(times.start)..self.clock.grid.slot_at(last) + 1
    }
}
