//! One operation at a time: recorded before it is sent, followed to its end or its deadline, and
//! never sent again unless the cloud shows that it did not arrive.
//!
//! This does no I/O. The caller stores it between steps, so it also works across a crash.

use std::time::Duration;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::{Attempt, Baseline, Change, Error, Finished, Outcome, Phase, Sizes, State};

/// A request that has left no trace for this long, three times the HTTP timeout, is lost.
const LOST_AFTER: Duration = Duration::from_secs(90);
const FIRST_BACKOFF: Duration = Duration::from_secs(20);
const ATTEMPTS_KEPT: usize = 32;
const LONGEST_BACKOFF: Duration = Duration::from_mins(15);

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

/// What a look at the target means for the operation in flight.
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
}

impl Progress {
    /// Whether a new operation may begin.
    pub fn is_free(&self, state: &State, now: Timestamp) -> bool {
        let doublings = self.failures.checked_sub(1).map(|count| count.min(16));
        let backoff =
            doublings.map_or(Duration::ZERO, |n| (FIRST_BACKOFF * (1 << n)).min(LONGEST_BACKOFF));
        let open = match state.phase {
            Phase::Idle | Phase::Failed(_) => true,
            Phase::Busy => self.abandoned.as_ref() == Some(&state.revision),
            Phase::Blocked(_) => false,
        };
        open && self.operation.is_none()
            && self.last.as_ref().is_none_or(|last| apart(now, last.ended) >= backoff)
    }

    /// Whether a failure of ours left the target in a state that only another request clears.
    pub fn needs_mending(&self, state: &State) -> bool {
        self.failures > 0 && state.phase != Phase::Idle
    }

    /// Begins an operation on a target whose `state` was just looked at with this `goal`. Store the
    /// progress before sending.
    pub fn begin(&mut self, state: &State, goal: Vec<u32>, now: Timestamp) {
        self.operation = Some(Operation {
            started: now,
            from: state.sizes.clone(),
            goal,
            order: None,
            requested: now,
            revision: state.revision.clone(),
            steps_left: state.steps_left,
            doubt: None,
            is_answered: false,
        });
    }

    /// As [`Self::begin`], for a change to a target that an inspection just found at `baseline`.
    pub fn begin_change(
        &mut self,
        state: &State,
        change: Change,
        baseline: Baseline,
        now: Timestamp,
    ) {
        let attempt = Attempt { baseline, order: change.order.clone() };
        if state.phase == Phase::Idle {
            self.attempts.clear();
        }
        // A second copy can be taken back if this one is refused, and more would say no more.
        if self.attempts.iter().filter(|&earlier| *earlier == attempt).count() < 2 {
            self.attempts.drain(..self.attempts.len().saturating_sub(ATTEMPTS_KEPT));
            self.attempts.push(attempt);
        }
        self.begin(state, change.sizes, now);
        self.operation
            .iter_mut()
            .for_each(|operation| operation.order = Some(change.order.clone()));
    }

    /// The changes that may have left the target as it is.
    pub fn attempts(&self) -> &[Attempt] {
        &self.attempts
    }

    /// Notes the answer to a step. Only a certain refusal ends the operation.
    pub fn sent(&mut self, answer: Result<(), Error>, now: Timestamp) -> Option<Finished> {
        let operation = self.operation.as_mut()?;
        (operation.requested, operation.is_answered) = (now, answer.is_ok());
        match answer {
            Ok(()) => None,
            Err(Error::Cloud(error)) if !error.had_no_effect() => {
                operation.doubt = Some(error.to_string());
                None
            }
            Err(refusal) => {
                // It left no trace, so a later failure of the same order is not its doing.
                self.attempts.pop_if(|last| last.order == operation.order());
                self.finish(Outcome::Failed(refusal.to_string()), now)
            }
        }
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
                    "it ended at {}: either someone overtook it, or what Tideline sets does not control the size",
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
        let Operation { started, from, goal, .. } = self.operation.take()?;
        self.failures = if outcome == Outcome::Done { 0 } else { self.failures.saturating_add(1) };
        self.attempts.retain(|_| outcome != Outcome::Done);
        self.last = Some(Finished { started, ended: now, from, goal, outcome });
        self.last.clone()
    }
}

/// Either way round, so that a clock set back cannot make a wait endless.
fn apart(a: Timestamp, b: Timestamp) -> Duration {
    a.duration_since(b).unsigned_abs()
}

#[cfg(test)]
mod tests;
