//! What is left of a proposal once the owner and the target have had their say.

use jiff::Timestamp;
use tideline_actuator::{ChangeKind, Phase, Plan, State};
use tideline_core::{Condition, Constraint, Controller, Decision, Limit, Proposal};

use super::{Decider, DecisionContext};
use crate::declaration::Mode;
use crate::reconciler::Reconciler;

/// All that a decision is made from.
#[derive(Clone, Copy)]
pub(super) struct Inputs<'a> {
    pub(super) proposal: &'a Proposal,
    pub(super) context: DecisionContext<'a>,
    pub(super) controller: &'a Controller,
    pub(super) reconciler: &'a Reconciler,
    pub(super) state: &'a State,
}

/// A decision that has not been acted on.
pub(super) struct Draft {
    pub(super) decision: Decision,
    /// What would be decided without a pause, if the target could do anything.
    pub(super) unhindered: Decision,
    /// What is to be sent, if an inspection allows it.
    pub(super) plan: Option<Plan>,
    /// The servers that it takes away, or will once they have drained.
    pub(super) leaving: Vec<String>,
    /// The order to inspect the target for, if that could change the outcome.
    pub(super) inspect_for: Option<Vec<u32>>,
    /// The details of the target's limit.
    pub(super) cause: Option<Condition>,
    /// When a change that is waiting out a failure may be sent.
    pub(super) retry_at: Option<Timestamp>,
}

impl Decider {
    /// `is_open` says whether the target can take a change.
    pub(super) fn draft(&self, inputs: Inputs<'_>, is_open: bool) -> Draft {
        let Inputs { proposal, controller, reconciler, state, .. } = inputs;
        let mut constraints = self.own_constraints(inputs);
        let unhindered = controller.constrain(proposal, &constraints);
        let (from, named) = (unhindered.from, self.size_to_pause_at());
        constraints.extend(self.pause.map(|_| Constraint::pause(named, from, &self.spec.settings)));
        let decision = controller.constrain(proposal, &constraints);
        let mut draft = Draft {
            decision,
            unhindered,
            plan: None,
            leaving: Vec::new(),
            inspect_for: None,
            cause: None,
            retry_at: None,
        };
        let mut settle = |draft: &mut Draft, size, limit| {
            constraints.push(Constraint::exactly(size, limit));
            draft.decision = controller.constrain(proposal, &constraints);
        };
        let (acts, settings) = (self.spec.mode == Mode::Act, &self.spec.settings);
        let slot = settings.clock.grid.slot_at(draft.decision.at);
        if settings.freeze_at(slot).is_some() && named.is_none() {
            settle(&mut draft, from, Limit::FreezeWindow);
            return draft;
        }
        if (acts && !is_open) || (self.pause.is_some() && named.is_none()) {
            settle(&mut draft, from, Limit::Busy);
            return draft;
        }

        let (goal, cleans_up) =
            (self.goal(&draft.decision, inputs), acts && reconciler.needs_cleanup());
        let is_needed = goal != state.sizes || cleans_up;
        let Some(mut plan) = is_needed.then(|| inputs.plan(&goal)).flatten() else { return draft };
        let (size, mut reached) = (draft.decision.size, self.spec.chain.size(&plan.change.sizes));
        // The real group may cut an imagined change short, but makes none of its own.
        if !acts {
            reached = reached.clamp(from.min(size), from.max(size));
        }
        if let Some(limit) = plan.change.limit.filter(|_| reached != size || cleans_up) {
            settle(&mut draft, reached, limit);
            draft.cause = plan.cause.clone();
        }
        if !acts {
            return draft;
        }

        let waits_until = |kind| reconciler.progress().waits_until(kind, reconciler.now());
        let kind = ChangeKind::of(&state.sizes, &plan.change.sizes);
        draft.inspect_for = plan.awaits_inspection().then_some(goal);
        if kind != ChangeKind::Cleanup {
            draft.retry_at = waits_until(kind);
            // Growth waits for nothing, and drains nothing that it may yet need.
            plan.leaving.retain(|_| kind == ChangeKind::Shrink);
            match (draft.retry_at, reconciler.delay_of_removal(&plan.leaving)) {
                (None, None) => return draft.sending(plan),
                (None, Some(limit)) => {
                    settle(&mut draft, from, limit);
                    return draft.delaying(plan, limit);
                }
                (Some(_), _) => settle(&mut draft, from, Limit::Busy),
            }
        }
        // A change that is stuck is overtaken by its retry, and is not taken back in between.
        if cleans_up && (state.phase != Phase::Busy || draft.retry_at.is_none()) {
            let cleanup = reconciler.plan(&state.sizes);
            let cleanup =
                cleanup.filter(|plan| plan.change.sizes == state.sizes && plan.step.is_some());
            match (cleanup, waits_until(ChangeKind::Cleanup)) {
                (Some(cleanup), None) => {
                    return match reconciler.delay_of_removal(&cleanup.leaving) {
                        None => draft.sending(cleanup),
                        Some(limit) => draft.delaying(cleanup, limit),
                    };
                }
                (Some(_), Some(at)) => draft.retry_at = draft.retry_at.or(Some(at)),
                (None, _) => {}
            }
        }
        draft
    }

    /// What the service itself adds to the controller's rules.
    fn own_constraints(
        &self,
        Inputs { proposal, controller, context, .. }: Inputs<'_>,
    ) -> Vec<Constraint> {
        let (settings, plain) = (&self.spec.settings, controller.constrain(proposal, &[]));
        let kept =
            if plain.from > settings.max_size { settings.bounded(plain.from) } else { plain.from };
        let floors = [
            (context.is_relearning, kept, Limit::Relearning),
            (context.is_starved, kept, Limit::Starved),
            (self.overruled_after(&plain).is_some(), kept, Limit::GrownByOthers),
            (self.spec.demand.is_of_instances(), 1, Limit::LastInstance),
        ];
        floors
            .into_iter()
            .filter(|floor| floor.0)
            .map(|(_, size, limit)| Constraint::at_least(size, limit))
            .collect()
    }

    /// The tiers' sizes for a decision. A resize that failed halfway is never left so: the tier
    /// goes back to the flavor that worked.
    fn goal(&self, decision: &Decision, Inputs { reconciler, state, .. }: Inputs<'_>) -> Vec<u32> {
        let goal = self.tier_sizes(decision.size, &state.sizes);
        let is_rung = |sizes: &&Vec<u32>| {
            self.spec
                .settings
                .sizes
                .as_ref()
                .is_none_or(|rungs| sizes.iter().all(|size| rungs.contains(size)))
        };
        let failure = reconciler
            .progress()
            .failure()
            .filter(|_| reconciler.needs_cleanup() && !is_rung(&&goal));
        failure
            .and_then(|failure| [&failure.from, &failure.goal].into_iter().find(is_rung))
            .cloned()
            .unwrap_or(goal)
    }
}

impl Inputs<'_> {
    /// The plan for these sizes. A tier that is to grow does not wait for another to drain.
    fn plan(&self, goal: &[u32]) -> Option<Plan> {
        let (plan, present) = (self.reconciler.plan(goal)?, &self.state.sizes);
        if ChangeKind::of(present, &plan.change.sizes) == ChangeKind::Growth
            && self.reconciler.delay_of_removal(&plan.leaving).is_some()
        {
            let growth: Vec<_> = goal.iter().zip(present).map(|(a, b)| *a.max(b)).collect();
            return self.reconciler.plan(&growth);
        }
        Some(plan)
    }
}

impl Draft {
    /// For a plan that must wait for this reason. Nothing is drained before the target has been
    /// inspected, so that no obstacle leaves it drained in vain.
    fn delaying(self, plan: Plan, reason: Limit) -> Self {
        if reason == Limit::Draining { Self { plan: None, ..self.sending(plan) } } else { self }
    }

    fn sending(self, plan: Plan) -> Self {
        let (inspect_for, leaving) = (Some(plan.change.order.clone()), plan.leaving.clone());
        Self { inspect_for, leaving, plan: Some(plan), ..self }
    }
}
