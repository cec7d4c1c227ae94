//! Brings the controller's decision together with what the target can do, and records it.

use std::sync::Arc;

use jiff::Timestamp;
use tideline_actuator::{Change, State};
use tideline_core::time::Slot;
use tideline_core::{Controller, Decision, Limit, Reading, Restraint};

use crate::declaration::{Mode, Spec};
use crate::learner::Learner;
use crate::ledger::Ledger;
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

/// All that a decision is made from.
#[derive(Clone, Copy)]
struct Occasion<'a> {
    slot: Slot,
    terms: Terms<'a>,
    controller: &'a Controller,
    steering: &'a Steering,
    state: &'a State,
}

/// A decision that has not been acted on, the controller that made it, and what it would send.
struct Draft {
    controller: Controller,
    decision: Decision,
    change: Option<Change>,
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
        }
    }

    pub(crate) fn describe(&self, status: &mut Status) {
        (status.decision, status.mode) = (self.latest.clone(), self.mode);
        (status.stopped_acting, status.obeyed) = (self.stopped_acting, self.obeyed);
        let fall = self.stopped_acting.map(|at| {
            format!("its mode fell from act to observe at {at:.0}, and nothing is scaled since")
        });
        status.problems.warnings.extend(fall.into_iter().chain(self.spec.warnings()));
    }

    /// The slot last decided.
    pub(crate) fn slot(&self) -> Option<Slot> {
        self.latest.as_ref().map(|decision| self.spec.settings.clock.grid.slot_at(decision.at))
    }

    /// Whether the owner has paused, resumed or changed the mode since the last decision.
    pub(crate) fn has_new_orders(&self, pause: Option<Pause>) -> bool {
        pause != self.obeyed || self.mode != self.spec.mode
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

    fn draft(&self, occasion: Occasion<'_>, is_free: bool) -> Draft {
        let Occasion { slot, terms, controller, steering, state } = occasion;
        let Terms { pause, is_relearning, .. } = terms;
        let (chain, acts) = (&self.spec.chain, self.spec.mode == Mode::Act);
        // Observing follows its own decisions, so that they are those that acting would make.
        let imagined = self.latest.as_ref().filter(|_| !acts && self.mode == Mode::Observe);
        let from = imagined.map_or(chain.size(&state.sizes), |last| last.size);
        let under = |restraint| {
            let mut controller = controller.clone();
            let decision = controller.decide(slot, from, restraint);
            Draft { controller, decision, change: None }
        };
        if acts && !is_free {
            return under(Some(Restraint::Busy));
        }
        let mut draft = under(pause.map(|pause| Restraint::Paused(pause.size)));
        let settings = &self.spec.settings;
        let kept = if from > settings.max_size { settings.bounded(from) } else { from };
        if is_relearning && pause.is_none() && draft.decision.size < kept {
            draft = under(Some(Restraint::Confined(kept, Limit::Relearning)));
        }
        if draft.decision.size == 0 && pause.is_none() && self.spec.demand.is_of_instances() {
            draft = under(Some(Restraint::Confined(settings.bounded(1), Limit::LastInstance)));
        }
        let is_left_alone = pause.is_some_and(|pause| pause.size.is_none());
        let mends = steering.progress().needs_mending(state) && !is_left_alone;
        let mut goal = chain.sizes(draft.decision.size, &state.sizes);
        if mends && goal == state.sizes && pause.is_none() {
            goal = self.goal_of_mending(&draft.decision, goal, steering);
        }
        if goal == state.sizes && !mends {
            return draft;
        }
        let Some(change) = steering.change_toward(&goal) else {
            return under(Some(Restraint::Confined(from, Limit::WouldHarm)));
        };
        let reached = chain.size(&change.sizes);
        if let Some(limit) = change.limit.filter(|_| reached != draft.decision.size) {
            draft = under(Some(Restraint::Confined(reached, limit)));
        }
        Draft {
            change: (acts && (mends || change.sizes != state.sizes)).then_some(change),
            ..draft
        }
    }

    /// What a failure happened to leave is no goal. Only a whole reading can show that it is enough,
    /// and half a resize is never kept.
    fn goal_of_mending(
        &self,
        decision: &Decision,
        present: Vec<u32>,
        steering: &Steering,
    ) -> Vec<u32> {
        let is_enough =
            matches!(decision.reading, Some(Reading::Exact(_))) && decision.wanted <= decision.size;
        let is_on_a_rung =
            self.spec.settings.sizes.as_ref().is_none_or(|rungs| rungs.contains(&decision.size));
        match steering.progress().last.as_ref().filter(|last| last.goal.len() == present.len()) {
            Some(last) if !is_on_a_rung => last.goal.clone(),
            Some(last) if !is_enough => {
                last.goal.iter().zip(present).map(|(&goal, size)| goal.max(size)).collect()
            }
            _ => present,
        }
    }

    fn record(&mut self, decision: Decision, ledger: &mut Ledger) {
        let (mode, before) = (self.spec.mode, self.latest.replace(decision.clone()));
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
