//! How long a change waits after a failure, and whether it is a retry.

use std::time::Duration;

use jiff::Timestamp;

use super::{Progress, apart};
use crate::{Finished, Outcome};

const FIRST_BACKOFF: Duration = Duration::from_secs(20);
const LONGEST_BACKOFF: Duration = Duration::from_mins(15);
/// A request must leave within this time after its inspection. So that a slow store cannot stop
/// all scaling, it doubles with each miss in a row, twice at most.
const DEADLINE: Duration = Duration::from_secs(2);

/// What a change does to the sizes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ChangeKind {
    /// Some tier gets more.
    Growth,
    /// No tier gets more, and some get fewer.
    Shrink,
    /// The sizes stay, and what a failure has left is cleared.
    Cleanup,
}

impl ChangeKind {
    /// The kind of a change between these sizes.
    pub fn of(from: &[u32], to: &[u32]) -> Self {
        match from.iter().zip(to).any(|(from, to)| from < to) {
            true => Self::Growth,
            false if from == to => Self::Cleanup,
            false => Self::Shrink,
        }
    }
}

impl Finished {
    fn kind(&self) -> ChangeKind {
        ChangeKind::of(&self.from, &self.goal)
    }
}

impl Progress {
    /// The latest change of size, if it failed and has been neither made nor given up since.
    pub fn failure(&self) -> Option<&Finished> {
        self.failed.as_ref().or(self.last.as_ref()).filter(|_| self.failures > 0)
    }

    /// Until when a change of this kind must wait, if it must. A failed shrink never delays growth,
    /// and only a failed clean-up delays a clean-up.
    pub fn waits_until(&self, kind: ChangeKind, now: Timestamp) -> Option<Timestamp> {
        let (failed, count) = match kind {
            ChangeKind::Cleanup => (self.last.as_ref()?, self.failed_cleanups),
            _ => (self.failure()?, self.failures),
        };
        let wait = (FIRST_BACKOFF * (1 << count.checked_sub(1)?.min(16))).min(LONGEST_BACKOFF);
        let is_exempt = (failed.kind(), kind) == (ChangeKind::Shrink, ChangeKind::Growth);
        failed
            .ended
            .checked_add(wait)
            .ok()
            .filter(|_| !is_exempt && apart(now, failed.ended) < wait)
    }

    /// Whether a change of this kind repeats one that was decided, and not made.
    pub fn is_retry(&self, kind: ChangeKind) -> bool {
        let unsent = self.last.as_ref().filter(|_| self.missed_deadlines > 0);
        unsent.into_iter().chain(self.failure()).any(|earlier| earlier.kind() == kind)
    }

    /// Whether something has failed, so that the next decision should not wait for the next slot.
    pub fn has_setback(&self) -> bool {
        self.failures > 0 || self.failed_cleanups > 0 || self.missed_deadlines > 0
    }

    /// Whether the latest request could not leave in time.
    pub fn has_missed_deadline(&self) -> bool {
        self.missed_deadlines > 0
    }

    /// How long after its inspection the next request may still be sent.
    pub fn deadline(&self) -> Duration {
        DEADLINE * (1 << self.missed_deadlines.min(2))
    }

    /// For a target at rest that needs no change.
    pub fn forget_failures(&mut self) {
        (self.failures, self.failed) = (0, None);
        (self.failed_cleanups, self.missed_deadlines) = (0, 0);
    }

    pub(super) fn count(&mut self, finished: &Finished) {
        match (finished.kind(), finished.outcome == Outcome::Done) {
            (ChangeKind::Cleanup, true) => self.failed_cleanups = 0,
            (ChangeKind::Cleanup, false) => {
                self.failed_cleanups = self.failed_cleanups.saturating_add(1)
            }
            (_, true) => self.forget_failures(),
            (kind, false) => {
                let is_again = self.failed.as_ref().is_some_and(|failed| failed.kind() == kind);
                self.failures = if is_again { self.failures.saturating_add(1) } else { 1 };
                self.failed = Some(finished.clone());
            }
        }
    }
}
