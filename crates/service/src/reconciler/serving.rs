//! How many instances have been serving lately, to compare late readings with.

use tideline_actuator::Style;
use tideline_core::time::Slot;

use super::Reconciler;
use crate::later;

/// The size around our latest change.
#[derive(Clone, Copy)]
pub(crate) struct Serving {
    before: u32,
    /// The first slot that was mostly served by `after`.
    changed: Slot,
    after: u32,
}

impl Serving {
    pub(crate) fn during(self, slot: Slot) -> u32 {
        if slot < self.changed { self.before } else { self.after }
    }

    pub(crate) fn fewest_since(self, slot: Slot) -> u32 {
        self.during(slot).min(self.after)
    }
}

impl Reconciler {
    /// Growth is paid for from when it is ordered, unless it comes an increment at a time.
    pub(crate) fn size_paid_for(&self) -> Option<u32> {
        let (chain, state) =
            (&self.spec.chain, self.state().filter(|_| self.unreadable.is_none())?);
        let operation =
            self.progress.operation.as_ref().filter(|_| self.driver.style() != Style::Incremental);
        Some(chain.size(operation.map_or(&state.sizes, |operation| &operation.goal)))
    }

    /// Growth serves after the boot time, and shrinking takes effect at once.
    pub(crate) fn serving(&self) -> Option<Serving> {
        let (chain, settings) = (&self.spec.chain, &self.spec.settings);
        let after = chain.size(&self.state()?.sizes);
        let running = self.progress.operation.as_ref().map(|one| (one.started, &one.from));
        let latest = running.or(self.progress.last.as_ref().map(|one| (one.started, &one.from)));
        let Some((started, from)) = latest.filter(|(_, from)| from.len() == self.spec.parts.len())
        else {
            return Some(Serving { before: after, changed: Slot(0), after });
        };
        let (before, grid) = (chain.size(from), settings.clock.grid);
        let serves = if after > before { later(started, settings.boot_time) } else { started };
        Some(Serving { before, changed: grid.slot_at(later(serves, grid.step() / 2)), after })
    }
}
