//! The requests of an operation. Each is planned from a fresh snapshot, stored, and then sent
//! before its deadline.

use std::ops::RangeInclusive;
use std::time::Duration;

use tideline_actuator::{Change, Goal, Step, StepKind};
use tideline_core::{Decision, Limit};

use super::{Balancer, Reconciler};
use crate::pending_writes::PendingWrites;

impl Reconciler {
    /// Notes why the next change is ordered, for the cloud's own log.
    pub(crate) fn set_reason(&mut self, decision: &Decision) {
        self.reason = match decision.limit {
            Some(Limit::Paused) => format!("the service was paused at size {}", decision.size),
            _ => decision.to_string(),
        };
    }

    /// Records a change that the target was just inspected for.
    pub(crate) fn begin(&mut self, change: Change, step: Step) {
        let Some((_, snapshot)) = &self.seen else { return };
        self.progress.start(snapshot, change, &step, (self.clock)());
        self.outgoing = Some(step);
    }

    pub(super) fn plan_next_request(&mut self, writes: &mut PendingWrites) {
        let (Some(snapshot), Some(operation)) = (self.snapshot(), &self.progress.operation) else {
            return;
        };
        // Other servers may have come to be the ones that go, and those have not drained.
        let plan = self.driver.plan(snapshot, Goal::Order(operation.order()));
        self.outgoing = plan.step.filter(|_| self.delay_of_removal(&plan.leaving).is_none());
        match &self.outgoing {
            Some(step) => self.progress.note_step(step),
            None => self.cut_short(writes),
        }
    }

    /// Ends the operation where it is, unless its next request leads toward the `wanted` sizes.
    pub(crate) fn reconsider(&mut self, wanted: &RangeInclusive<u32>, writes: &mut PendingWrites) {
        let (Some(step), Some(operation), Some(state)) =
            (&self.outgoing, &self.progress.operation, self.state())
        else {
            return;
        };
        let [from, goal, size] = [&operation.from, &operation.goal, &state.sizes]
            .map(|sizes| self.spec.chain.size(sizes));
        let goes_on = match step.kind {
            StepKind::Adds => from < goal && size < *wanted.end(),
            StepKind::RemovesTo(left) => from > goal && left >= goal.max(*wanted.start()),
            StepKind::Part => *wanted.end() == u32::MAX || wanted.contains(&goal),
            _ => true,
        };
        if !goes_on {
            self.cut_short(writes);
        }
    }

    fn cut_short(&mut self, writes: &mut PendingWrites) {
        let sizes = self.state().map(|state| state.sizes.clone()).unwrap_or_default();
        let finished = self.progress.cut_short(&sizes, (self.clock)());
        self.outgoing = None;
        self.note_end(finished, writes);
    }

    pub(crate) fn has_outgoing(&self) -> bool {
        self.outgoing.is_some()
            || self.outgoing_mark.is_some()
            || self.balancer.as_ref().is_some_and(Balancer::has_outgoing)
    }

    /// Sends the requests that have just been stored, and says whether there were any.
    pub(crate) async fn send(&mut self, writes: &mut PendingWrites) -> bool {
        self.send_step(writes).await | self.send_mark().await | self.send_weight().await
    }

    async fn send_step(&mut self, writes: &mut PendingWrites) -> bool {
        let Some(step) = self.outgoing.take() else { return false };
        let within =
            if step.kind == StepKind::Completion { Duration::MAX } else { self.time_left() };
        let sent = self.driver.send(&step.request, within).await;
        let finished = self.progress.note_sent(sent, (self.clock)());
        self.note_end(finished, writes);
        true
    }

    /// How much longer a request that was planned from the latest snapshot may be sent.
    pub(super) fn time_left(&self) -> Duration {
        let age = self.seen.as_ref().map_or(Duration::MAX, |(observed, _)| self.since(*observed));
        self.progress.deadline().saturating_sub(age)
    }
}
