//! What the controller would decide, once the target and the owner have had their say.

use tideline_actuator::{Change, State};
use tideline_core::time::Slot;
use tideline_core::{Controller, Decision, Limit, Reading, Restraint};

use super::{Decider, Terms};
use crate::declaration::Mode;
use crate::steering::Steering;

/// All that a decision is made from.
#[derive(Clone, Copy)]
pub(super) struct Occasion<'a> {
    pub(super) slot: Slot,
    pub(super) terms: Terms<'a>,
    pub(super) controller: &'a Controller,
    pub(super) steering: &'a Steering,
    pub(super) state: &'a State,
}

/// A decision that has not been acted on, the controller that made it, and what it would send.
pub(super) struct Draft {
    pub(super) controller: Controller,
    pub(super) decision: Decision,
    pub(super) change: Option<Change>,
}

impl Decider {
    pub(super) fn draft(&self, occasion: Occasion<'_>, is_free: bool) -> Draft {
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
        let is_overruled = self.overruled_after(&draft.decision).is_some();
        let hold = [(is_relearning, Limit::Relearning), (is_overruled, Limit::GrownByOthers)];
        if let Some((_, limit)) = hold.into_iter().find(|&(holds, _)| holds && pause.is_none())
            && draft.decision.size < kept
        {
            draft = under(Some(Restraint::Confined(kept, limit)));
        }
        if draft.decision.size == 0 && pause.is_none() && self.spec.demand.is_of_instances() {
            draft = under(Some(Restraint::Confined(settings.bounded(1), Limit::LastInstance)));
        }
        let is_left_alone = pause.is_some_and(|pause| pause.size.is_none());
        // A signal that changes no size does nothing, so what one left failed waits for the next.
        let mends =
            steering.progress().needs_mending(state) && !is_left_alone && !steering.takes_signals();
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
        let (size, mut reached) = (draft.decision.size, chain.size(&change.sizes));
        // The real group may cut an imagined change short, but makes none of its own.
        if imagined.is_some() {
            reached = reached.clamp(from.min(size), from.max(size));
        }
        if let Some(limit) = change.limit.filter(|_| reached != size) {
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
}
