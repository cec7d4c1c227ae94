//! When a target is observed. Between changes, that is less often in a large region, and less often
//! still while Nova's and Heat's lists, which many services share, show no sign of a change.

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
/// A target that shows no sign of a change is polled so many times less often, up to this interval.
const QUIET: (u32, Duration) = (15, Duration::from_hours(1));

/// What a step is about to do with what is known of the target.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum StepPurpose {
    NoDecision,
    Decision,
    /// A service's first, or one after a limit of the target's, which its owner may have lifted.
    FreshDecision,
    /// A decision that follows a new mode or pause.
    NewOrders,
}

#[derive(PartialEq, Eq)]
pub(super) enum Poll {
    Now,
    NotNow,
}

#[derive(Default)]
pub(super) struct ChangeHints {
    /// How many of its servers Nova runs.
    running: Option<u32>,
    /// Its revision in Heat's list.
    pub(super) listed_as: Option<String>,
    /// Whether one of these has changed since the last poll.
    pub(super) are_new: bool,
}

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

    /// Notes the target's revision as discovery has last read it.
    pub(crate) fn note_listed(&mut self, revision: &str) {
        let before = self.hints.listed_as.replace(revision.to_owned());
        self.hints.are_new |= before.is_some_and(|before| before != revision);
    }

    pub(super) fn note_running(&mut self, running: Option<u32>) {
        let before = std::mem::replace(&mut self.hints.running, running);
        self.hints.are_new |= before.is_some() && before != running && !self.is_quiet();
    }

    pub(crate) fn next_routine_poll(&self) -> Option<Timestamp> {
        self.routine_poll_at
    }

    /// For a target without an operation of ours. A region's decisions all come at the start of a
    /// slot. So the decision of a quiet target does not wait for its poll, which is made later.
    pub(super) fn plan_poll(&mut self, purpose: StepPurpose) -> Poll {
        if self.routine_poll_at.is_some_and(|at| at <= self.now()) {
            return Poll::Now;
        }
        match purpose {
            StepPurpose::NoDecision => return Poll::NotNow,
            StepPurpose::FreshDecision | StepPurpose::NewOrders => return Poll::Now,
            StepPurpose::Decision => {}
        }
        let is_at_rest = self.state().is_some_and(|state| state.phase == Phase::Idle);
        if !is_at_rest || self.conditions().any(|one| one.is_problem()) || self.hints.are_new {
            return Poll::Now;
        }
        let (interval, step) = (self.poll_interval(), self.spec.settings.clock.grid.step());
        if self.seen.as_ref().is_some_and(|&(at, _)| self.is_same_round(at, interval, 1)) {
            return Poll::NotNow;
        }
        if !self.is_quiet() || interval <= step {
            return Poll::Now;
        }
        self.routine_poll_at = Some(later(self.now(), step.mul_f64(0.3 + 0.4 * self.spread)));
        Poll::NotNow
    }

    /// Whether the last inspection is old, or is from before someone else's change.
    pub(super) fn is_inspection_due(&self) -> bool {
        let interval = self.poll_interval().max(self.spec.settings.clock.grid.step());
        let is_current = |((at, revision), state): (&(Timestamp, String), &State)| {
            *revision == state.revision && self.is_same_round(*at, interval, POLLS_PER_INSPECTION)
        };
        !self.inspected.as_ref().zip(self.state()).is_some_and(is_current)
    }

    /// For a target at rest.
    fn poll_interval(&self) -> Duration {
        let usual = self.allowance.look_interval();
        if self.is_quiet() { (usual * QUIET.0).min(QUIET.1).max(usual) } else { usual }
    }

    /// Whether Nova runs just as many servers as the last poll found. That says nothing about a
    /// flavor, a load balancer's members or the other tiers of a chain.
    fn is_quiet(&self) -> bool {
        let ([part], Some(state)) = (&self.spec.parts[..], self.state()) else { return false };
        let servers = state.sizes.first().map(|size| size.saturating_mul(part.servers_each));
        self.spec.flavors.is_empty() && self.balancer.is_none() && self.hints.running == servers
    }

    /// Time is cut into rounds of so many `intervals`. Each service's rounds begin at another
    /// moment, so the requests of a region are even, also after a restart.
    fn is_same_round(&self, then: Timestamp, interval: Duration, intervals: u32) -> bool {
        let round = |time: Timestamp| {
            let passed = time.as_duration().as_secs_f64() / interval.as_secs_f64();
            let offset = self.spread * f64::from(POLLS_PER_INSPECTION);
            ((passed + offset) / f64::from(intervals)).floor()
        };
        !interval.is_zero() && round(then) == round(self.now())
    }

    pub(super) fn since(&self, time: Timestamp) -> Duration {
        (self.clock)().duration_since(time).unsigned_abs()
    }
}
