//! The requests of an operation. Each is planned from a fresh snapshot, stored, and then sent
//! before its deadline.

use std::ops::RangeInclusive;
use std::time::Duration;

use tideline_actuator::{Change, Goal, Step, StepKind};

use super::Reconciler;
use crate::pending_writes::PendingWrites;

impl Reconciler {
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
        self.outgoing = self.driver.plan(snapshot, Goal::Order(operation.order())).step;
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
    }

    /// Sends the request that has just been stored, and says whether there was one.
    pub(crate) async fn send(&mut self, writes: &mut PendingWrites) -> bool {
        let (Some(step), Some((observed, _))) = (self.outgoing.take(), &self.seen) else {
            return false;
        };
        let within = match step.kind {
            StepKind::Completion => Duration::MAX,
            _ => self.progress.deadline().saturating_sub(self.since(*observed)),
        };
        let sent = self.driver.send(&step.request, within).await;
        let finished = self.progress.note_sent(sent, (self.clock)());
        self.note_end(finished, writes);
        true
    }
}
