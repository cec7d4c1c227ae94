//! The part of a step that looks at the target, decides, and records what is to be sent.

use jiff::Timestamp;
use tideline_actuator::{Error, Follow, Outcome, Phase};
use tideline_core::time::Slot;
use tideline_core::{Decision, Limit, Restraint};

use super::{Happening, Pause, Service, events};
use crate::declaration::Mode;

/// How often a decision is made again because the target moved while it was being made.
const RETRIES: usize = 2;
/// The journal keeps the start of a decision's plan, and the status all of it.
const STEPS_JOURNALED: usize = 3;

impl Service {
    /// Asks the cloud how the target stands, and follows the operation in flight.
    pub(super) async fn look(&mut self, goal: &[u32]) {
        let answer = self.target.look(goal, self.context.now()).await;
        let (now, status) = (self.context.now(), &mut self.ledger.status);
        let mut happening = None;
        self.unreachable = answer.as_ref().err().map(Error::to_string);
        match answer {
            Ok(state) => {
                let ours = status.progress.operation.is_some();
                match status.progress.follow(&state, self.spec.operation_timeout, now) {
                    Follow::Wait => {}
                    Follow::Step => self.must_send = true,
                    Follow::Finished(finished) => happening = Some(Happening::Operation(finished)),
                }
                if state.phase != Phase::Busy || happening.is_some() {
                    let before = status.settled.replace(state.sizes.clone());
                    if let Some(from) = before.filter(|before| !ours && *before != state.sizes) {
                        happening = Some(Happening::Drift { from, to: state.sizes.clone() });
                    }
                }
                status.target = Some((now, state));
            }
            Err(Error::Cloud(error)) if error.status() == Some(404) => {
                let outcome = Outcome::Failed("the target is gone".to_owned());
                happening = status.progress.finish(outcome, now).map(Happening::Operation);
            }
            Err(_) => {}
        }
        if let Some(happening) = happening {
            self.ledger.note(now, happening);
        }
    }

    /// Decides the slot. An operation begins only on a target that was just seen to be as assumed.
    pub(super) async fn decide(&mut self, slot: Slot, pause: Option<Pause>) {
        for attempt in 0..=RETRIES {
            let status = &self.ledger.status;
            let Some(state) =
                status.state().filter(|state| state.sizes.len() == self.spec.parts.len()).cloned()
            else {
                return;
            };
            let acts = self.spec.mode == Mode::Act;
            let free = acts && attempt < RETRIES && self.is_free();
            // Observing follows its own decisions, so that they are those that acting would make.
            let imagined =
                status.decision.as_ref().filter(|_| !acts && status.mode == Mode::Observe);
            let size = imagined.map_or(self.spec.chain.size(&state.sizes), |last| last.size);
            let restraint = if acts && !free {
                Some(Restraint::Busy)
            } else {
                pause.map(|p| Restraint::Paused(p.size))
            };

            let mut trial = self.learner.controller.clone();
            let decision = trial.decide(slot, size, restraint);
            let goal = self.spec.chain.sizes(decision.size, &state.sizes);
            let left_alone = pause.is_some_and(|pause| pause.size.is_none());
            let sends = free
                && (goal != state.sizes || (status.progress.needs_mending(&state) && !left_alone));
            if sends && !self.begin(&state.sizes, goal).await {
                continue;
            }
            let progress = &mut self.ledger.status.progress;
            // Trying again after a failure is the same change, and is not paid for twice.
            if !(sends && progress.failures > 0) {
                self.learner.controller = trial;
            }
            if (free || !acts) && !sends && state.phase == Phase::Idle {
                progress.failures = 0;
            }
            return self.record(decision);
        }
    }

    fn is_free(&self) -> bool {
        let status = &self.ledger.status;
        self.unreachable.is_none()
            && status
                .state()
                .is_some_and(|state| status.progress.is_free(state, self.context.now()))
    }

    async fn begin(&mut self, assumed: &[u32], goal: Vec<u32>) -> bool {
        self.look(&goal).await;
        let seen = self
            .ledger
            .status
            .state()
            .filter(|state| state.sizes == assumed && self.is_free())
            .cloned();
        if let Some(state) = &seen {
            self.ledger.status.progress.begin(state, goal, self.context.now());
            self.must_send = true;
        }
        seen.is_some()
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
        if std::mem::replace(&mut self.ledger.status.mode, mode) != mode || news {
            let mut decision = Box::new(decision);
            decision.plan.truncate(STEPS_JOURNALED);
            self.ledger.note(decision.at, Happening::Decision { mode, decision });
        }
    }

    /// Sends the step that has just been stored.
    pub(super) async fn send(&mut self) {
        let Some(operation) = &self.ledger.status.progress.operation else { return };
        let answer = self.target.step(&operation.goal).await;
        let now: Timestamp = self.context.now();
        if let Some(finished) = self.ledger.status.progress.sent(answer, now) {
            self.ledger.note(now, Happening::Operation(finished));
        }
    }

    pub(super) fn target_problem(&self) -> Option<String> {
        let status = &self.ledger.status;
        let failed = status.progress.last.as_ref().filter(|_| status.progress.failures > 0);
        let phase = status.state().and_then(|state| match &state.phase {
            Phase::Failed(reason) | Phase::Blocked(reason) => Some(reason.clone()),
            Phase::Idle | Phase::Busy => None,
        });
        let doubt =
            status.progress.operation.as_ref().and_then(|operation| operation.doubt.clone());
        self.unreachable.clone().or(doubt).or(failed.map(ToString::to_string)).or(phase)
    }
}
