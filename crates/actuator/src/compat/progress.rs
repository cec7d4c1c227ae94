//! Following an operation without a driver.

use jiff::Timestamp;

use crate::{Attempt, Baseline, Change, ChangeKind, Error, Finished, Phase, Progress, Sent, State};

impl Progress {
    /// Whether a new operation may begin.
    #[deprecated = "use is_open and waits_until"]
    pub fn is_free(&self, state: &State, now: Timestamp) -> bool {
        let kinds = [ChangeKind::Shrink, ChangeKind::Cleanup];
        self.is_open(state) && kinds.iter().all(|&kind| self.waits_until(kind, now).is_none())
    }

    /// Whether a failure of ours left the target in a state that only another request clears.
    #[deprecated = "use needs_cleanup"]
    pub fn needs_mending(&self, state: &State) -> bool {
        self.has_setback() && state.phase != Phase::Idle
    }

    /// Begins an operation on a target whose `state` was just looked at with this `goal`.
    #[deprecated = "use start"]
    pub fn begin(&mut self, state: &State, goal: Vec<u32>, now: Timestamp) {
        self.open(state, goal, None, now);
    }

    /// As [`Self::begin`], for a change to a target that an inspection just found at `baseline`.
    #[deprecated = "use start"]
    pub fn begin_change(
        &mut self,
        state: &State,
        change: Change,
        baseline: Baseline,
        now: Timestamp,
    ) {
        self.note_attempt(
            state,
            Attempt { baseline, order: change.order.clone(), is_accepted: false },
        );
        self.open(state, change.sizes, Some(change.order), now);
    }

    /// Notes the answer to a step. Only a certain refusal ends the operation.
    #[deprecated = "use note_sent"]
    pub fn sent(&mut self, answer: Result<(), Error>, now: Timestamp) -> Option<Finished> {
        self.note_sent(answer.map_or_else(Sent::failed, |()| Sent::Accepted), now)
    }
}
