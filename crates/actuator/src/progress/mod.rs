//! One operation at a time: recorded before it is sent, followed to its end or its deadline, and
//! never sent again unless the cloud shows that it did not arrive.
//!
//! This does no I/O. The caller stores it between steps, so it also works across a crash.

mod backoff;

use std::time::Duration;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

pub use self::backoff::ChangeKind;
use crate::{
    Attempt, Change, Finished, Memory, Outcome, Phase, Request, Sent, Sizes, Snapshot, State, Step,
    Style,
};

/// A request that has left no trace for this long, three times the HTTP timeout, is lost.
pub(crate) const LOST_AFTER: Duration = Duration::from_secs(90);
const ATTEMPTS_KEPT: usize = 32;

/// A change of size that has been ordered.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Operation {
    /// When it was ordered.
    pub started: Timestamp,
    /// The tiers' sizes then.
    pub from: Vec<u32>,
    /// The sizes that it is to bring about.
    pub goal: Vec<u32>,
    /// The members ordered, where some do not serve.
    order: Option<Vec<u32>>,
    /// Its latest request.
    #[serde(default)]
    request: Option<Request>,
    /// Why the fate of its latest request is unknown.
    pub doubt: Option<String>,
    /// When its latest request was recorded, or answered.
    requested: Timestamp,
    /// The target's revision and distance from the goal before that request.
    revision: String,
    steps_left: usize,
    /// Whether its latest request is known to have arrived.
    #[serde(default)]
    is_answered: bool,
}

impl Operation {
    /// What the target is asked for.
    pub fn order(&self) -> &[u32] {
        self.order.as_ref().unwrap_or(&self.goal)
    }

    /// Since when its latest request has been out, if others are to follow it.
    pub fn midway_since(&self) -> Option<Timestamp> {
        (self.steps_left > 1).then_some(self.requested)
    }

    /// Whether its latest request may yet be on its way.
    pub fn may_still_arrive(&self, now: Timestamp) -> bool {
        !self.is_answered && !self.is_overdue(LOST_AFTER, now)
    }

    /// Whether its latest request has had longer than `timeout`.
    pub fn is_overdue(&self, timeout: Duration, now: Timestamp) -> bool {
        apart(now, self.requested) >= timeout
    }
}

/// What a snapshot of the target means for the operation in flight.
#[derive(Debug, PartialEq, Eq)]
pub enum Follow {
    /// Nothing yet.
    Wait,
    /// Store the progress, and then send the next step.
    Step,
    /// It has ended.
    Finished(Finished),
}

/// The operation in flight on a target, and how the last ones went.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Progress {
    /// The one in flight.
    pub operation: Option<Operation>,
    /// The last that ended.
    pub last: Option<Finished>,
    /// How many in a row did not succeed.
    pub failures: u32,
    /// The revision of an operation that timed out, which the next may overtake.
    abandoned: Option<String>,
    #[serde(default)]
    attempts: Vec<Attempt>,
    /// The last of those `failures`. A clean-up may have ended since.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    failed: Option<Finished>,
    /// How many clean-ups in a row did not succeed.
    #[serde(default)]
    failed_cleanups: u32,
    /// How many requests in a row could not leave in time.
    #[serde(default)]
    missed_deadlines: u32,
    /// What is remembered of the target's servers.
    #[serde(default, skip_serializing_if = "Memory::is_empty")]
    pub memory: Memory,
}

impl Progress {
    /// Whether the operation in flight, or the last that ended, was going on within this second.
    pub fn was_changing_at(&self, time: Timestamp) -> bool {
        let in_flight = self.operation.iter().map(|operation| (operation.started, Timestamp::MAX));
        let mut spans = in_flight.chain(self.last.iter().map(|last| (last.started, last.ended)));
        spans.any(|(from, to)| (from.as_second()..=to.as_second()).contains(&time.as_second()))
    }

    /// The progress after a restart. A request that was stored and not answered may have been sent.
    #[must_use]
    pub fn resumed(mut self) -> Self {
        if let Some(Operation { request: Some(request), is_answered: false, requested, .. }) =
            &self.operation
        {
            self.memory.pool.note_sent(request, *requested);
        }
        self
    }

    /// Whether the target can take a new operation.
    pub fn is_open(&self, state: &State) -> bool {
        self.operation.is_none() && (state.phase == Phase::Idle || self.needs_cleanup(state))
    }

    /// Whether a failure of ours left the target in a state that only another request clears.
    pub fn needs_cleanup(&self, state: &State) -> bool {
        match state.phase {
            Phase::Failed(_) => true,
            Phase::Busy => self.abandoned.as_ref() == Some(&state.revision),
            Phase::Idle | Phase::Blocked(_) => false,
        }
    }

    /// Begins a change to a target that was just inspected. Store the progress before sending.
    pub fn start(&mut self, snapshot: &Snapshot, change: Change, step: &Step, now: Timestamp) {
        let baseline = snapshot.inspection.as_ref().map(|found| found.baseline).unwrap_or_default();
        self.note_attempt(
            &snapshot.state,
            Attempt { baseline, order: change.order.clone(), is_accepted: false },
        );
        self.open(&snapshot.state, change.sizes, Some(change.order), now);
        self.note_step(step);
    }

    /// Notes the next request of the operation in flight. Store the progress before sending.
    pub fn note_step(&mut self, step: &Step) {
        if let Some(operation) = &mut self.operation {
            (operation.request, operation.steps_left) =
                (Some(step.request.clone()), step.remaining);
        }
    }

    pub(crate) fn note_attempt(&mut self, state: &State, attempt: Attempt) {
        if state.phase == Phase::Idle {
            self.attempts.clear();
        }
        // A second copy can be taken back if this one is refused, and more would say no more.
        let is_like = |earlier: &Attempt| {
            (earlier.baseline, &earlier.order) == (attempt.baseline, &attempt.order)
        };
        let copies: Vec<_> =
            (0..self.attempts.len()).filter(|&at| is_like(&self.attempts[at])).collect();
        if let [first, .., last] = copies[..] {
            self.attempts[first].is_accepted |= self.attempts.remove(last).is_accepted;
        }
        self.attempts.drain(..self.attempts.len().saturating_sub(ATTEMPTS_KEPT));
        self.attempts.push(attempt);
    }

    pub(crate) fn open(
        &mut self,
        state: &State,
        goal: Vec<u32>,
        order: Option<Vec<u32>>,
        now: Timestamp,
    ) {
        self.operation = Some(Operation {
            started: now,
            from: state.sizes.clone(),
            goal,
            order,
            request: None,
            requested: now,
            revision: state.revision.clone(),
            steps_left: state.steps_left,
            doubt: None,
            is_answered: false,
        });
    }

    /// The changes that may have left the target as it is.
    pub fn attempts(&self) -> &[Attempt] {
        &self.attempts
    }

    /// Notes what became of a request. The operation ends only if that certainly changed nothing.
    pub fn note_sent(&mut self, sent: Sent, now: Timestamp) -> Option<Finished> {
        let operation = self.operation.as_mut()?;
        (operation.requested, operation.is_answered) = (now, matches!(sent, Sent::Accepted));
        match (&sent, &operation.request) {
            (Sent::Expired, _) | (_, None) => {}
            (Sent::Refused(_), Some(request)) => self.memory.pool.note_refused(request, now),
            (_, Some(request)) => self.memory.pool.note_sent(request, now),
        }
        let missed = std::mem::take(&mut self.missed_deadlines);
        if matches!(sent, Sent::Refused(_) | Sent::Expired) {
            // It left no trace, so a later failure of the same order is not its doing.
            self.attempts.pop_if(|last| last.order == operation.order());
        }
        match sent {
            Sent::Accepted => {
                self.attempts.last_mut().into_iter().for_each(|last| last.is_accepted = true);
                None
            }
            Sent::Unknown(error) => {
                operation.doubt = Some(error.to_string());
                None
            }
            Sent::Refused(error) => self.finish(Outcome::Failed(error.to_string()), now),
            // The target is not at fault, so there is nothing to wait out.
            Sent::Expired => {
                self.missed_deadlines = missed.saturating_add(1);
                let why =
                    "it could not be sent soon enough after its inspection, and is planned again";
                self.close(Outcome::Failed(why.to_owned()), now)
            }
        }
    }

    /// What a new snapshot from a driver of this `style` means for the operation in flight.
    pub fn advance(
        &mut self,
        snapshot: &Snapshot,
        style: Style,
        timeout: Duration,
        now: Timestamp,
    ) -> Follow {
        self.memory.pool.clone_from(&snapshot.roles);
        self.memory.repairs.take_in(snapshot, now);
        let state = &mut snapshot.state.clone();
        // An outcome is kept, and advice in it would go out of date.
        if let (Phase::Blocked(reason), Some(cause)) = (&mut state.phase, &snapshot.cause) {
            reason.clone_from(&cause.fact);
        }
        if let Some(operation) = self.operation.as_ref().filter(|_| style == Style::Incremental) {
            // What has changed may be someone else's doing, with our request still to come.
            if operation.may_still_arrive(now) {
                return Follow::Wait;
            }
            let is_passed = operation.from < operation.goal && operation.goal < state.sizes;
            if is_passed && state.phase == Phase::Idle {
                return self.cut_short(&state.sizes, now).map_or(Follow::Wait, Follow::Finished);
            }
        }
        self.follow(state, if style == Style::Overtakable { timeout } else { Duration::MAX }, now)
    }

    /// Compares the operation in flight with the target's `state`.
    pub fn follow(&mut self, state: &State, timeout: Duration, now: Timestamp) -> Follow {
        self.abandoned.take_if(|_| state.phase == Phase::Idle);
        let Some(operation) = &mut self.operation else { return Follow::Wait };
        operation.doubt.take_if(|_| state.revision != operation.revision);
        let outcome = match &state.phase {
            _ if state.revision == operation.revision => {
                if apart(now, operation.requested) < LOST_AFTER {
                    return Follow::Wait;
                }
                // Like a refusal, it left no trace.
                self.attempts
                    .pop_if(|last| !operation.is_answered && last.order == operation.order());
                Outcome::Failed(
                    operation
                        .doubt
                        .take()
                        .unwrap_or_else(|| "the request never arrived".to_owned()),
                )
            }
            Phase::Busy if !operation.is_overdue(timeout, now) => return Follow::Wait,
            Phase::Busy => {
                self.abandoned = Some(state.revision.clone());
                Outcome::TimedOut
            }
            // Heat builds new members while a delete keeps failing, and calls the whole a failure.
            Phase::Failed(_)
                if operation.from < operation.goal && operation.goal == state.sizes =>
            {
                self.forget_failures();
                return self.close(Outcome::Done, now).map_or(Follow::Wait, Follow::Finished);
            }
            Phase::Failed(reason) | Phase::Blocked(reason) => Outcome::Failed(reason.clone()),
            Phase::Idle if state.steps_left == 0 => Outcome::Done,
            Phase::Idle if state.steps_left < operation.steps_left => {
                (operation.revision, operation.steps_left) =
                    (state.revision.clone(), state.steps_left);
                (operation.requested, operation.is_answered) = (now, false);
                return Follow::Step;
            }
            Phase::Idle => {
                self.attempts.clear();
                Outcome::Failed(format!(
                    "it ended at {}: either someone else changed the size too, or what Tideline sets does not control the size",
                    Sizes(&state.sizes)
                ))
            }
        };
        self.finish(outcome, now).map_or(Follow::Wait, Follow::Finished)
    }

    /// Ends the operation in flight between two requests, and takes the `sizes` reached for its goal.
    pub fn cut_short(&mut self, sizes: &[u32], now: Timestamp) -> Option<Finished> {
        self.operation.as_mut()?.goal = sizes.to_vec();
        self.finish(Outcome::Done, now)
    }

    /// Ends the operation in flight, for instance because its target is gone.
    pub fn finish(&mut self, outcome: Outcome, now: Timestamp) -> Option<Finished> {
        self.attempts.retain(|_| outcome != Outcome::Done || self.operation.is_none());
        // A store of an earlier release has its latest failure in `last` alone.
        self.failed = self.failure().cloned();
        let finished = self.close(outcome, now)?;
        self.count(&finished);
        Some(finished)
    }

    fn close(&mut self, outcome: Outcome, now: Timestamp) -> Option<Finished> {
        let Operation { started, from, goal, .. } = self.operation.take()?;
        self.memory.draining.set_leaving(Vec::new());
        self.last = Some(Finished { started, ended: now, from, goal, outcome });
        self.last.clone()
    }
}

/// Either way round, so that a clock set back cannot make a wait endless.
pub(crate) fn apart(a: Timestamp, b: Timestamp) -> Duration {
    a.duration_since(b).unsigned_abs()
}

#[cfg(test)]
mod tests;
