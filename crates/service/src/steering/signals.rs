//! What a change by relative signals needs beyond any other. It may take many, with a cooldown
//! after each, so each is sent only if it is still wanted.

use std::ops::RangeInclusive;

use jiff::Timestamp;
use tideline_actuator::{Follow, Phase, State};

use super::Steering;
use crate::Happening;
use crate::ledger::Ledger;

impl Steering {
    pub(crate) fn takes_signals(&self) -> bool {
        self.rosters.iter().any(|roster| roster.strides.is_some())
    }

    /// What a look means for a signal, where that differs from any other request.
    pub(super) fn follow_signal(&mut self, state: &State, now: Timestamp) -> Option<Follow> {
        let operation = self.progress.operation.as_ref().filter(|_| self.takes_signals())?;
        // What has changed may be an alarm's doing, with ours still to come.
        if operation.may_still_arrive(now) {
            return Some(Follow::Wait);
        }
        let is_passed = operation.from < operation.goal && operation.goal < state.sizes;
        let finished = (is_passed && state.phase == Phase::Idle)
            .then(|| self.progress.cut_short(&state.sizes, now))??;
        Some(Follow::Finished(finished))
    }

    /// Ends the operation where it is, unless its next signal leads toward the `wanted` sizes.
    pub(crate) fn reconsider(&mut self, wanted: &RangeInclusive<u32>, ledger: &mut Ledger) {
        let operation = self.progress.operation.as_ref().filter(|_| self.is_continuing);
        let (Some(operation), [roster]) = (operation, &self.rosters[..]) else { return };
        let is_growth = operation.from < operation.goal;
        let goes_on = match operation.order().first().and_then(|&order| roster.next_signal(order)) {
            Some((true, _)) => is_growth && roster.size() < *wanted.end(),
            Some((false, left)) => {
                !is_growth && left >= *wanted.start() && vec![left] >= operation.goal
            }
            None => false,
        };
        if !goes_on {
            let (sizes, now) = ([roster.size()], (self.clock)());
            (self.must_send, self.is_continuing) = (false, false);
            if let Some(finished) = self.progress.cut_short(&sizes, now) {
                ledger.note(now, Happening::Operation(finished));
            }
        }
    }
}
