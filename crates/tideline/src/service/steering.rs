//! The part of a step that decides, and records what is to be sent.

use jiff::Timestamp;
use tideline_actuator::{Aim, Change, Phase, Roster, State};
use tideline_core::time::Slot;
use tideline_core::{Controller, Decision, Limit, Reading, Restraint};

use super::{Happening, Pause, Service, events};
use crate::declaration::Mode;

/// How often the target is inspected for one decision, should it keep moving meanwhile.
const INSPECTIONS: usize = 2;
/// The journal keeps the start of a decision's plan, and the status all of it.
const STEPS_JOURNALED: usize = 3;

/// A decision that has not been acted on, the controller that made it, and what it would send.
struct Draft {
    controller: Controller,
    decision: Decision,
    change: Option<Change>,
}

impl Service {
    /// Decides the slot. An operation begins only on a target that was just inspected for it.
    pub(super) async fn decide(&mut self, slot: Slot, pause: Option<Pause>) {
        let mut inspected_for = None;
        for inspections in 0..=INSPECTIONS {
            let status = &self.ledger.status;
            let state = status.state().filter(|state| state.sizes.len() == self.spec.parts.len());
            let Some(state) = state.cloned() else { return };
            // An obstacle that was found earlier may be gone, so only a fresh one holds a change back.
            let is_free = self.unreachable.is_none()
                && status.progress.is_free(&state, self.context.now())
                && (inspections == 0 || status.obstacles().is_empty());
            let mut draft = self.draft(slot, &state, pause, is_free);
            match draft.change.as_ref().map(|change| change.order.clone()) {
                order if order.is_none() || order == inspected_for => {}
                Some(order) if inspections < INSPECTIONS => {
                    self.look(&order, true).await;
                    inspected_for = Some(order);
                    continue;
                }
                _ => draft = self.draft(slot, &state, pause, false),
            }
            return self.adopt(draft, &state, is_free);
        }
    }

    fn draft(&self, slot: Slot, state: &State, pause: Option<Pause>, is_free: bool) -> Draft {
        let (status, chain, acts) =
            (&self.ledger.status, &self.spec.chain, self.spec.mode == Mode::Act);
        // Observing follows its own decisions, so that they are those that acting would make.
        let imagined = status.decision.as_ref().filter(|_| !acts && status.mode == Mode::Observe);
        let from = imagined.map_or(chain.size(&state.sizes), |last| last.size);
        let under = |restraint| {
            let mut controller = self.learner.controller.clone();
            let decision = controller.decide(slot, from, restraint);
            Draft { controller, decision, change: None }
        };
        if acts && !is_free {
            return under(Some(Restraint::Busy));
        }
        let mut draft = under(pause.map(|pause| Restraint::Paused(pause.size)));
        if draft.decision.size == 0 && pause.is_none() && self.spec.demand.is_of_instances() {
            draft = under(Some(Restraint::Confined(
                self.spec.settings.bounded(1),
                Limit::LastInstance,
            )));
        }
        let is_left_alone = pause.is_some_and(|pause| pause.size.is_none());
        let mends = status.progress.needs_mending(state) && !is_left_alone;
        let mut goal = chain.sizes(draft.decision.size, &state.sizes);
        if mends && goal == state.sizes && pause.is_none() {
            goal = self.goal_of_mending(&draft.decision, goal);
        }
        if goal == state.sizes && !mends {
            return draft;
        }
        let Some(change) = self.change_toward(&goal, state) else {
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
    fn goal_of_mending(&self, decision: &Decision, present: Vec<u32>) -> Vec<u32> {
        let is_enough =
            matches!(decision.reading, Some(Reading::Exact(_))) && decision.wanted <= decision.size;
        let is_on_a_rung =
            self.spec.settings.sizes.as_ref().is_none_or(|rungs| rungs.contains(&decision.size));
        match self
            .ledger
            .status
            .progress
            .last
            .as_ref()
            .filter(|last| last.goal.len() == present.len())
        {
            Some(last) if !is_on_a_rung => last.goal.clone(),
            Some(last) if !is_enough => {
                last.goal.iter().zip(present).map(|(&goal, size)| goal.max(size)).collect()
            }
            _ => present,
        }
    }

    fn change_toward(&self, goal: &[u32], state: &State) -> Option<Change> {
        let status = &self.ledger.status;
        // A status that an earlier release stored has sizes, and no members.
        let assumed: Vec<_> = state.sizes.iter().copied().map(Roster::serving).collect();
        let rosters = if status.rosters.len() == goal.len() { &status.rosters } else { &assumed };
        let bounds = |tier: usize| status.inspected.as_ref()?.found.bounds.get(tier).cloned();
        Change::toward(self.spec.parts.iter().enumerate().map(|(tier, part)| Aim {
            roster: &rosters[tier],
            size: goal[tier],
            max_size: part.max_size,
            bounds: bounds(tier).unwrap_or(0..=u32::MAX),
        }))
    }

    fn adopt(
        &mut self,
        Draft { controller, decision, change }: Draft,
        state: &State,
        is_free: bool,
    ) {
        let (status, now) = (&mut self.ledger.status, self.context.now());
        // Trying again after a failure is the same change, and is not paid for twice.
        if change.is_none() || status.progress.failures == 0 {
            self.learner.controller = controller;
        }
        if let Some(change) = change {
            let baseline = status.inspected.as_ref().map(|last| last.found.baseline);
            status.progress.begin_change(state, change, baseline.unwrap_or_default(), now);
            self.must_send = true;
        } else if (is_free || self.spec.mode == Mode::Observe) && state.phase == Phase::Idle {
            status.progress.failures = 0;
        }
        self.record(decision);
    }

    fn record(&mut self, decision: Decision) {
        let (mode, before) =
            (self.spec.mode, self.ledger.status.decision.replace(decision.clone()));
        self.learner.follow_decision(&decision);
        self.ledger.announce(|| events::of_decision(&decision, before.as_ref()));
        // Sitting at the minimum comes and goes all night, and is not news.
        let held_back =
            |decision: &Decision| decision.limit.filter(|&limit| limit != Limit::MinSize);
        let news = decision.changes()
            || before.is_none_or(|before| held_back(&before) != held_back(&decision));
        let is_switched = std::mem::replace(&mut self.ledger.status.mode, mode) != mode;
        if is_switched {
            self.ledger.status.stopped_acting = (mode == Mode::Observe).then_some(decision.at);
        }
        if is_switched || news {
            let mut decision = Box::new(decision);
            decision.plan.truncate(STEPS_JOURNALED);
            self.ledger.note(decision.at, Happening::Decision { mode, decision });
        }
    }

    /// Sends the step that has just been stored.
    pub(super) async fn send(&mut self) {
        let Some(operation) = &self.ledger.status.progress.operation else { return };
        let answer = self.target.step(operation.order()).await;
        let now: Timestamp = self.context.now();
        if let Some(finished) = self.ledger.status.progress.sent(answer, now) {
            self.ledger.note(now, Happening::Operation(finished));
        }
    }
}
