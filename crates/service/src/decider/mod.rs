//! Brings the controller's decision together with what the target can do, and records it.

mod draft;

use std::ops::RangeInclusive;
use std::sync::Arc;

use jiff::Timestamp;
use tideline_core::time::Slot;
use tideline_core::{Decision, Limit, Reading};

use self::draft::Occasion;
use crate::declaration::{Mode, Spec};
use crate::learner::Learner;
use crate::ledger::Ledger;
use crate::overruled::Overruled;
use crate::steering::Steering;
use crate::{Happening, Pause, Status, events};

/// How often the target is inspected for one decision, should it keep moving meanwhile.
const INSPECTIONS: usize = 2;
/// The journal keeps the start of a decision's plan, and the status all of it.
const STEPS_JOURNALED: usize = 3;

pub(crate) struct Decider {
    spec: Arc<Spec>,
    /// As in [`Status`].
    latest: Option<Decision>,
    mode: Mode,
    stopped_acting: Option<Timestamp>,
    obeyed: Option<Pause>,
    overruled: Option<Overruled>,
    /// Whether the latest is the service's first.
    is_first: bool,
}

/// What a decision must keep to.
#[derive(Clone, Copy)]
pub(crate) struct Terms<'a> {
    pub(crate) pause: Option<Pause>,
    /// That of the target, when the service's properties were read from it.
    pub(crate) revision: &'a str,
    /// Until the whole history has been learned, nothing is given up.
    pub(crate) is_relearning: bool,
}

impl Decider {
    pub(crate) fn resume(spec: &Arc<Spec>, status: &Status, current: Slot) -> Self {
        // A decision from the future was made by a clock that has since been set back.
        let is_past =
            |decision: &Decision| spec.settings.clock.grid.slot_at(decision.at) <= current;
        let latest = status.decision.clone().filter(is_past);
        Self {
            spec: spec.clone(),
            latest,
            mode: status.mode,
            stopped_acting: status.stopped_acting,
            obeyed: status.obeyed,
            overruled: status.overruled,
            is_first: false,
        }
    }

    pub(crate) fn describe(&self, status: &mut Status) {
        (status.decision, status.mode) = (self.latest.clone(), self.mode);
        (status.stopped_acting, status.obeyed) = (self.stopped_acting, self.obeyed);
        (status.overruled, status.assumed) = (self.overruled, self.spec.assumptions());
        let fall = self.stopped_acting.map(|at| {
            format!("its mode fell from act to observe at {at:.0}, and nothing is scaled since")
        });
        status.problems.warnings.extend(fall.into_iter().chain(self.spec.warnings()));
    }

    pub(crate) fn latest(&self) -> Option<&Decision> {
        self.latest.as_ref()
    }

    /// The sizes that a change under way may still move toward. Shrinking needs a fresh, whole reading.
    pub(crate) fn still_wanted(&self, pause: Option<Pause>, current: Slot) -> RangeInclusive<u32> {
        let is_sure = |last: &&Decision| {
            self.slot() >= Some(current - 1)
                && matches!(last.reading, Some(Reading::Exact(_)))
                && !matches!(last.limit, Some(Limit::Frozen | Limit::Outage))
        };
        let least =
            self.latest().filter(is_sure).map(|last| self.spec.settings.bounded(last.wanted));
        match (self.spec.mode, pause) {
            (Mode::Act, None) => least.unwrap_or(u32::MAX)..=u32::MAX,
            (Mode::Act, Some(Pause { size: Some(size), .. })) => size..=size,
            _ => RangeInclusive::new(u32::MAX, 0),
        }
    }

    /// The slot last decided.
    pub(crate) fn slot(&self) -> Option<Slot> {
        self.latest.as_ref().map(|decision| self.spec.settings.clock.grid.slot_at(decision.at))
    }

    /// Whether the owner has paused, resumed or changed the mode since the last decision.
    pub(crate) fn has_new_orders(&self, pause: Option<Pause>) -> bool {
        pause != self.obeyed || self.mode != self.spec.mode
    }

    /// Whether the last decision was held back because the history was still being learned.
    pub(crate) fn awaits_learning(&self) -> bool {
        self.latest.as_ref().is_some_and(|decision| decision.limit == Some(Limit::Relearning))
    }

    /// Whether the service has only had its first decision, and that changed nothing.
    pub(crate) fn has_only_begun(&self) -> bool {
        self.is_first && self.latest.as_ref().is_some_and(|decision| !decision.changes())
    }

    /// Whether the group's own bounds held the last decision back. Its owner may widen them.
    pub(crate) fn is_confined(&self) -> bool {
        let limit = self.latest.as_ref().and_then(|decision| decision.limit);
        matches!(limit, Some(Limit::GroupMinimum | Limit::GroupMaximum))
    }

    /// Decides the slot. An operation begins only on a target that was just inspected for it,
    /// and that still has the revision from which the service's properties were read.
    pub(crate) async fn decide(
        &mut self,
        slot: Slot,
        terms: Terms<'_>,
        learner: &mut Learner,
        steering: &mut Steering,
        ledger: &mut Ledger,
    ) {
        let mut inspected_for = None;
        for inspections in 0..=INSPECTIONS {
            if steering.take_growth_by_others() && self.spec.mode == Mode::Act {
                self.overruled =
                    Some(Overruled::since(self.spec.settings.clock.grid.start_of(slot)));
            }
            let Some(state) = steering.state() else { return };
            let occasion =
                Occasion { slot, terms, controller: &learner.controller, steering, state };
            // An obstacle that was found earlier may be gone, so only a fresh one holds a change back.
            let is_free =
                steering.is_free() && (inspections == 0 || steering.is_clear(terms.revision));
            let mut draft = self.draft(occasion, is_free);
            match draft.change.as_ref().map(|change| change.order.clone()) {
                order if order.is_none() || order == inspected_for => {}
                Some(order) if inspections < INSPECTIONS => {
                    steering.look(&order, true, ledger).await;
                    inspected_for = Some(order);
                    continue;
                }
                _ => draft = self.draft(occasion, false),
            }
            // Trying again after a failure is the same change, and is not paid for twice.
            if draft.change.is_none() || steering.progress().failures == 0 {
                learner.controller = draft.controller;
            }
            match draft.change {
                Some(change) => steering.begin(change),
                None if is_free || self.spec.mode == Mode::Observe => steering.rest(),
                None => {}
            }
            if draft.decision.limit != Some(Limit::Busy) {
                self.obeyed = terms.pause;
            }
            learner.follow_decision(&draft.decision);
            return self.record(draft.decision, ledger);
        }
    }

    fn overruled_after(&self, decision: &Decision) -> Option<Overruled> {
        self.overruled?.after(decision.reading, decision.at)
    }

    fn record(&mut self, decision: Decision, ledger: &mut Ledger) {
        self.overruled = self.overruled_after(&decision);
        let (mode, before) = (self.spec.mode, self.latest.replace(decision.clone()));
        self.is_first = before.is_none();
        ledger.announce(|| events::of_decision(&decision, before.as_ref()));
        // Sitting at the minimum comes and goes all night, and is not news.
        let held_back =
            |decision: &Decision| decision.limit.filter(|&limit| limit != Limit::MinSize);
        let news = decision.changes()
            || before.is_none_or(|before| held_back(&before) != held_back(&decision));
        let is_switched = std::mem::replace(&mut self.mode, mode) != mode;
        if is_switched {
            self.stopped_acting = (mode == Mode::Observe).then_some(decision.at);
        }
        if is_switched || news {
            let mut decision = Box::new(decision);
            decision.plan.truncate(STEPS_JOURNALED);
            ledger.note(decision.at, Happening::Decision { mode, decision });
        }
    }
}
