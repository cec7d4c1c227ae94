//! The part of a step that looks at the target, and follows the operation in flight.

use std::time::Duration;

use jiff::Timestamp;
use tideline_actuator::{Error, Follow, Outcome, Phase, Question, View};
use tideline_core::Limit;

use super::status::Inspected;
use super::{Happening, Service, spread};

/// A target that no one changes is inspected again after this many looks.
const LOOKS_PER_INSPECTION: u32 = 6;

impl Service {
    /// A target is always looked at before a change. Between changes, less often in a large region.
    pub(super) fn is_look_due(&self, now: Timestamp) -> bool {
        let status = &self.ledger.status;
        let fresh = status.target.as_ref().is_some_and(|(at, state)| {
            now.duration_since(*at).unsigned_abs() < self.look_interval()
                && state.sizes.len() == self.spec.parts.len()
                && state.phase == Phase::Idle
        });
        let limit = status.decision.as_ref().and_then(|decision| decision.limit);
        let is_confined = matches!(limit, Some(Limit::GroupMinimum | Limit::GroupMaximum));
        !fresh || is_confined || self.target_problem().is_some() || !status.faults.is_empty()
    }

    fn look_interval(&self) -> Duration {
        self.context.look_interval().mul_f64(0.5 + spread(&self.ledger.lease.service))
    }

    /// Whether the last inspection is old, or is from before someone else's change.
    pub(super) fn is_inspection_due(&self, now: Timestamp) -> bool {
        let (status, slot) = (&self.ledger.status, self.spec.settings.clock.grid.step());
        let lasts = self.look_interval().max(slot) * LOOKS_PER_INSPECTION;
        let is_current = |(last, state): (&Inspected, &tideline_actuator::State)| {
            last.revision == state.revision && now.duration_since(last.at).unsigned_abs() < lasts
        };
        !status.inspected.as_ref().zip(status.state()).is_some_and(is_current)
    }

    /// Asks the cloud how the target stands, and how far that is from `order`.
    pub(super) async fn look(&mut self, order: &[u32], inspect: bool) {
        let mut question = Question::new(order, self.context.now());
        (question.attempts, question.inspect) = (self.ledger.status.progress.attempts(), inspect);
        let (answer, now) = (self.target.view(&question).await, self.context.now());
        self.unreachable = answer.as_ref().err().map(Error::to_string);
        let happening = match answer {
            Ok(view) => self.see(view, now),
            Err(Error::Cloud(error)) if error.status() == Some(404) => {
                let outcome = Outcome::Failed("the target is gone".to_owned());
                self.ledger.status.progress.finish(outcome, now).map(Happening::Operation)
            }
            Err(_) => None,
        };
        if let Some(happening) = happening {
            self.ledger.note(now, happening);
        }
    }

    fn see(
        &mut self,
        View { state, rosters, faults, inspection, .. }: View,
        now: Timestamp,
    ) -> Option<Happening> {
        let (status, mut happening) = (&mut self.ledger.status, None);
        let ours = status.progress.operation.is_some();
        let timeout = if self.target.can_be_overtaken() {
            self.spec.operation_timeout
        } else {
            Duration::MAX
        };
        match status.progress.follow(&state, timeout, now) {
            Follow::Wait => {}
            Follow::Step => self.must_send = true,
            Follow::Finished(finished) => {
                let unchanged =
                    status.inspected.as_mut().filter(|_| finished.outcome == Outcome::Done);
                unchanged.into_iter().for_each(|last| last.revision = state.revision.clone());
                happening = Some(Happening::Operation(finished));
            }
        }
        if state.phase != Phase::Busy || happening.is_some() {
            let before = status.settled.replace(state.sizes.clone());
            if let Some(from) = before.filter(|before| !ours && *before != state.sizes) {
                happening = Some(Happening::Drift { from, to: state.sizes.clone() });
            }
            status.faults = faults;
        }
        if let Some(found) = inspection {
            status.inspected = Some(Inspected { at: now, revision: state.revision.clone(), found });
        }
        (status.target, status.rosters) = (Some((now, state)), rosters);
        happening
    }

    pub(super) fn target_problem(&self) -> Option<String> {
        let (status, operation) =
            (&self.ledger.status, self.ledger.status.progress.operation.as_ref());
        let (mut blocked, mut left_failed) = (None, None);
        match status.state().map(|state| &state.phase) {
            Some(Phase::Blocked(reason)) => blocked = Some(reason.clone()),
            Some(Phase::Failed(reason)) => left_failed = Some(reason.clone()),
            _ => {}
        }
        let is_slow = operation
            .is_some_and(|one| one.is_overdue(self.spec.operation_timeout, self.context.now()));
        let slow = is_slow
            .then(|| "the change is past its operation_timeout, and is still followed".to_owned());
        let doubt = operation.and_then(|operation| operation.doubt.clone());
        let obstacles = Some(status.obstacles().join("; ")).filter(|all| !all.is_empty());
        let failed = status.progress.last.as_ref().filter(|_| status.progress.failures > 0);
        let problems = [
            self.unreachable.clone(),
            doubt,
            slow,
            blocked,
            obstacles,
            failed.map(ToString::to_string),
            left_failed,
        ];
        problems.into_iter().flatten().next()
    }
}
