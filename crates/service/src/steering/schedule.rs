//! When a target is looked at. Between changes, that is less often in a large region.

use std::time::Duration;

use jiff::Timestamp;
use tideline_actuator::{Phase, State};

use super::Steering;
use crate::{Inspected, later};

/// A target that no one changes is inspected again after this many looks.
const LOOKS_PER_INSPECTION: u32 = 6;
/// The shortest and the longest time between two looks at an operation.
pub(super) const POLLS: (Duration, Duration) = (Duration::from_secs(3), Duration::from_mins(1));

impl Steering {
    /// An operation is polled ever less often as it ages, but not while more requests wait on it.
    pub(crate) fn next_poll(&self) -> Option<Timestamp> {
        let operation = self.progress.operation.as_ref()?;
        let age = match operation.midway_since().filter(|_| self.takes_signals()) {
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

    fn poll_after(&self, age: Duration) -> Timestamp {
        let shortest = POLLS.0.max(self.allowance.look_interval() / 40);
        later((self.clock)(), age.max(shortest).min(POLLS.1))
    }

    pub(super) fn is_look_due(&self) -> bool {
        let is_recent =
            self.seen.as_ref().is_some_and(|(at, _)| self.since(*at) < self.look_interval());
        let is_at_rest = self.state().is_some_and(|state| state.phase == Phase::Idle);
        !is_recent || !is_at_rest || self.problem().is_some() || !self.faults.is_empty()
    }

    /// Whether the last inspection is old, or is from before someone else's change.
    pub(super) fn is_inspection_due(&self) -> bool {
        let lasts =
            self.look_interval().max(self.spec.settings.clock.grid.step()) * LOOKS_PER_INSPECTION;
        let is_current = |(last, state): (&Inspected, &State)| {
            last.revision == state.revision && self.since(last.at) < lasts
        };
        !self.inspected.as_ref().zip(self.state()).is_some_and(is_current)
    }

    fn look_interval(&self) -> Duration {
        self.allowance.look_interval().mul_f64(0.5 + self.spread)
    }

    fn since(&self, time: Timestamp) -> Duration {
        (self.clock)().duration_since(time).unsigned_abs()
    }
}
