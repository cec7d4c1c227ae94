//! A controller, fed as a replay feeds it: slot by slot, with the watched metrics and the size
//! that was serving.

use tideline_core::time::Slot;
use tideline_core::{Controller, Decision, Reading, Watched};

/// One metric's readings, in order.
pub(super) type Readings = Vec<(Slot, Reading)>;

#[derive(Clone)]
pub(super) struct Learner {
    pub(super) controller: Controller,
    /// The sizes ordered lately, each from its slot on.
    course: Vec<(Slot, u32)>,
}

impl Learner {
    pub(super) fn new(controller: Controller) -> Self {
        Self { controller, course: Vec::new() }
    }

    /// Notes the size that held from `slot` on.
    pub(super) fn follow(&mut self, slot: Slot, size: u32) {
        self.course.retain(|&(at, _)| at < slot);
        if self.course.last().is_none_or(|&(_, last)| last != size) {
            self.course.push((slot, size));
        }
    }

    pub(super) fn follow_decision(&mut self, decision: &Decision) {
        let slot = self.controller.settings().clock.grid.slot_at(decision.at);
        self.follow(slot - 1, decision.from);
        self.follow(slot, decision.size);
    }

    pub(super) fn learn(&mut self, slot: Slot, demand: Reading, watched: &[Readings]) {
        let value = |readings: &Readings| {
            let at = readings.binary_search_by_key(&slot, |&(slot, _)| slot).ok()?;
            Some(readings[at].1).filter(|r| !matches!(r, Reading::Partial(_))).map(Reading::value)
        };
        let values: Vec<_> = watched.iter().map(value).collect();
        // What serves is the least that has been ordered for a whole boot time.
        let booted = slot - self.controller.settings().boot_slots();
        let outdated = self.course.partition_point(|&(at, _)| at <= booted).saturating_sub(1);
        self.course.drain(..outdated);
        let ordered = self.course.iter().take_while(|&&(at, _)| at <= slot);
        let serving = ordered.map(|&(_, size)| size).min();
        self.controller.observe_with(slot, Some(demand), Watched { values: &values, serving });
    }
}
