//! When a target is observed. Between changes, that is less often in a large region.

use std::time::Duration;

use jiff::Timestamp;
use tideline_actuator::{Phase, State, Style};

use super::Reconciler;
use crate::later;

/// A target that no one changes is inspected again after this many polls.
const POLLS_PER_INSPECTION: u32 = 6;
/// Stacks are listed again within about this time.
const DISCOVERY: Duration = Duration::from_secs(10);
/// The shortest and the longest time between two polls of an operation.
pub(super) const POLLS: (Duration, Duration) = (Duration::from_secs(3), Duration::from_mins(1));

impl Reconciler {
    /// An operation is polled ever less often as it ages, but not while more requests wait on it.
    pub(crate) fn next_poll(&self) -> Option<Timestamp> {
        let operation = self.progress.operation.as_ref()?;
        let age =
            match operation.midway_since().filter(|_| self.driver.style() == Style::Incremental) {
                Some(requested) => self.since(requested) / 4,
                None => self.since(operation.started),
            };
        Some(self.poll_after(age))
    }

    /// When to see again whether a target that is busy with no operation of ours has come free.
    pub(crate) fn next_try(&self) -> Option<Timestamp> {
        let is_busy = self.progress.operation.is_none() && self.state()?.phase == Phase::Busy;
        is_busy.then(|| self.poll_after(self.since(self.resumed)))
    }

    /// After a failure, the clean-up or the retry does not wait for the next slot.
    pub(super) fn schedule_review(&mut self) {
        let wait = if self.progress.has_missed_deadline() { POLLS.0 } else { Duration::ZERO };
        self.review_at = self.progress.has_setback().then(|| later(self.now(), wait));
    }

    /// When to try a change again that only waits for discovery to read the stack's new revision.
    pub(crate) fn after_discovery(&self) -> Option<Timestamp> {
        let is_only_newer = self.is_open() && !self.snapshot()?.inspection.as_ref()?.has_obstacle();
        is_only_newer.then(|| self.poll_after(DISCOVERY))
    }

    pub(crate) fn set_review(&mut self, at: Option<Timestamp>) {
        self.review_at = at;
    }

    pub(crate) fn next_review(&self) -> Option<Timestamp> {
        self.review_at
    }

    /// Whether its time has come. It comes only once.
    pub(crate) fn take_review(&mut self) -> bool {
        let now = self.now();
        self.review_at.take_if(|at| *at <= now).is_some()
    }

    fn poll_after(&self, age: Duration) -> Timestamp {
        let shortest = POLLS.0.max(self.allowance.look_interval() / 40);
        later((self.clock)(), age.max(shortest).min(POLLS.1))
    }

    pub(super) fn is_poll_due(&self) -> bool {
        let is_recent =
            self.seen.as_ref().is_some_and(|(at, _)| self.since(*at) < self.look_interval());
        let is_at_rest = self.state().is_some_and(|state| state.phase == Phase::Idle);
        !is_recent || !is_at_rest || self.conditions().any(|one| one.is_problem())
    }

    /// Whether the last inspection is old, or is from before someone else's change.
    pub(super) fn is_inspection_due(&self) -> bool {
        let lasts =
            self.look_interval().max(self.spec.settings.clock.grid.step()) * POLLS_PER_INSPECTION;
        let is_current = |((at, revision), state): (&(Timestamp, String), &State)| {
            *revision == state.revision && self.since(*at) < lasts
        };
        !self.inspected.as_ref().zip(self.state()).is_some_and(is_current)
    }

    fn look_interval(&self) -> Duration {
        self.allowance.look_interval().mul_f64(0.5 + self.spread)
    }

    pub(super) fn since(&self, time: Timestamp) -> Duration {
        (self.clock)().duration_since(time).unsigned_abs()
    }
}
