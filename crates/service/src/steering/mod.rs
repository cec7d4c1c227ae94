//! A service's hold on its target: what was last seen of it, and the operation in flight.

mod problems;
mod schedule;
mod serving;
mod signals;

use std::sync::Arc;
use std::time::Duration;

use jiff::Timestamp;
use tideline_actuator::{
    Aim, Change, Error, Follow, Outcome, Phase, Progress, Question, Roster, State, Target, View,
};

pub(crate) use self::serving::Serving;
use crate::declaration::Spec;
use crate::ledger::Ledger;
use crate::{Allowance, Clock, Happening, Host, Inspected, Status};

pub(crate) struct Steering {
    target: Box<dyn Target>,
    spec: Arc<Spec>,
    clock: Clock,
    allowance: Arc<Allowance>,
    spread: f64,
    /// New orders start a service again, so they are no older than this.
    resumed: Timestamp,
    /// As in [`Status`].
    seen: Option<(Timestamp, State)>,
    rosters: Vec<Roster>,
    faults: Vec<String>,
    inspected: Option<Inspected>,
    settled: Option<Vec<u32>>,
    progress: Progress,
    /// Why the last look failed.
    unreachable: Option<String>,
    must_send: bool,
    /// Whether the request that is due is a later signal of its operation.
    is_continuing: bool,
    /// Whether someone else has grown a group that has policies, since that was last asked.
    is_grown_by_others: bool,
    slow_growth_seconds: Option<u64>,
    /// The sizes at which the ladder of flavors was last checked.
    ladder_at: Option<Vec<u32>>,
}

impl Steering {
    pub(crate) fn resume(
        target: Box<dyn Target>,
        spec: &Arc<Spec>,
        host: &Host,
        spread: f64,
        status: &Status,
    ) -> Self {
        let Status { target: seen, rosters, faults, inspected, settled, progress, .. } =
            status.clone();
        Self {
            target,
            spec: spec.clone(),
            clock: host.clock.clone(),
            allowance: host.allowance.clone(),
            spread,
            resumed: (host.clock)(),
            seen,
            rosters,
            faults,
            inspected,
            settled,
            progress,
            unreachable: None,
            must_send: false,
            is_continuing: false,
            is_grown_by_others: false,
            slow_growth_seconds: status.slow_growth_seconds,
            ladder_at: None,
        }
    }

    pub(crate) fn describe(&self, status: &mut Status) {
        (status.target, status.settled) = (self.seen.clone(), self.settled.clone());
        (status.rosters, status.faults) = (self.rosters.clone(), self.faults.clone());
        (status.inspected, status.progress) = (self.inspected.clone(), self.progress.clone());
        (status.problems.target, status.problems.members) = (self.problem(), self.members_down());
        status.slow_growth_seconds = self.slow_growth_seconds;
        let found = self.inspected.iter().flat_map(|last| last.found.warnings.clone());
        status.problems.warnings.extend(found.chain(self.slowness()));
    }

    /// The target at the last look, if that had the service's present tiers.
    pub(crate) fn state(&self) -> Option<&State> {
        self.seen
            .as_ref()
            .map(|(_, state)| state)
            .filter(|state| state.sizes.len() == self.spec.parts.len())
    }

    pub(crate) fn progress(&self) -> &Progress {
        &self.progress
    }

    /// Whether a new operation may begin, as far as can be told without an inspection.
    pub(crate) fn is_free(&self) -> bool {
        self.unreachable.is_none()
            && self.state().is_some_and(|state| self.progress.is_free(state, (self.clock)()))
    }

    /// Why no change may be sent, as of the last inspection.
    fn obstacles(&self) -> &[String] {
        self.inspected.as_ref().map_or(&[], |last| &last.found.obstacles)
    }

    /// Whether the inspection that was just made allows a change. It does not if the stack has
    /// changed since `revision` was read from it, as its owner may have taken back the permission
    /// to act. A failure of ours changed nothing.
    pub(crate) fn is_clear(&self, revision: &str) -> bool {
        let Some(Inspected { found, .. }) = &self.inspected else { return true };
        let is_newer = self.state().is_some_and(|state| state.phase == Phase::Idle)
            && found.listed_as.as_ref().is_some_and(|now| now != revision);
        found.obstacles.is_empty() && !found.is_in_other_hands && !is_newer
    }

    /// Follows the operation in flight, or else looks before a decision if a look is due.
    pub(crate) async fn watch(
        &mut self,
        is_deciding: bool,
        is_confined: bool,
        ledger: &mut Ledger,
    ) {
        if let Some(operation) = self.progress.operation.clone() {
            self.look(operation.order(), false, ledger).await;
        } else if is_deciding && (is_confined || self.is_look_due()) {
            self.look(&[], self.is_inspection_due(), ledger).await;
        }
    }

    /// Asks the cloud how the target stands, and how far that is from `order`.
    pub(crate) async fn look(&mut self, order: &[u32], inspect: bool, ledger: &mut Ledger) {
        let mut question = Question::new(order, (self.clock)());
        (question.attempts, question.inspect) = (self.progress.attempts(), inspect);
        let (answer, now) = (self.target.view(&question).await, (self.clock)());
        self.unreachable = answer.as_ref().err().map(Error::to_string);
        let happening = match answer {
            Ok(view) => self.see(view, now),
            Err(Error::Cloud(error)) if error.status() == Some(404) => {
                let outcome = Outcome::Failed("the target is gone".to_owned());
                self.progress.finish(outcome, now).map(Happening::Operation)
            }
            Err(_) => None,
        };
        if let Some(happening) = happening {
            ledger.note(now, happening);
        }
    }

    fn see(&mut self, view: View, now: Timestamp) -> Option<Happening> {
        let View { state, rosters, faults, inspection, .. } = view;
        let (ours, mut happening) = (self.progress.operation.is_some(), None);
        let timeout = if self.target.can_be_overtaken() {
            self.spec.operation_timeout
        } else {
            Duration::MAX
        };
        let members = |rosters: &[Roster]| rosters.iter().map(Roster::headcount).sum::<u32>();
        let is_larger = members(&rosters) > members(&self.rosters);
        self.rosters = rosters;
        match self
            .follow_signal(&state, now)
            .unwrap_or_else(|| self.progress.follow(&state, timeout, now))
        {
            Follow::Wait => {}
            Follow::Step => (self.must_send, self.is_continuing) = (true, self.takes_signals()),
            Follow::Finished(finished) => {
                self.time_growth(&finished);
                let unchanged =
                    self.inspected.as_mut().filter(|_| finished.outcome == Outcome::Done);
                unchanged.into_iter().for_each(|last| last.revision = state.revision.clone());
                happening = Some(Happening::Operation(finished));
            }
        }
        let has_policies = self.inspected.as_ref().is_some_and(|last| last.found.has_policies);
        self.is_grown_by_others |= !ours && has_policies && is_larger;
        if state.phase != Phase::Busy || happening.is_some() {
            let before = self.settled.replace(state.sizes.clone());
            if let Some(from) = before.filter(|before| !ours && *before != state.sizes) {
                happening = Some(Happening::Drift { from, to: state.sizes.clone() });
            }
            self.faults = faults;
        }
        if let Some(found) = inspection {
            self.inspected = Some(Inspected { at: now, revision: state.revision.clone(), found });
        }
        self.seen = Some((now, state));
        happening
    }

    /// Whether an alarm, or someone by hand, has grown the group since this was last asked.
    pub(crate) fn take_growth_by_others(&mut self) -> bool {
        std::mem::take(&mut self.is_grown_by_others)
    }

    /// The change that comes nearest to `goal` without harm, by the last look.
    pub(crate) fn change_toward(&self, goal: &[u32]) -> Option<Change> {
        // A status that an earlier release stored has sizes, and no members.
        let assumed: Vec<_> = self.state()?.sizes.iter().copied().map(Roster::serving).collect();
        let rosters = if self.rosters.len() == goal.len() { &self.rosters } else { &assumed };
        let bounds = |tier: usize| self.inspected.as_ref()?.found.bounds.get(tier).cloned();
        Change::toward(self.spec.parts.iter().enumerate().map(|(tier, part)| Aim {
            roster: &rosters[tier],
            size: goal[tier],
            max_size: part.max_size,
            bounds: bounds(tier).unwrap_or(0..=u32::MAX),
        }))
    }

    /// Records a change that the target was just inspected for. It is sent once it is stored.
    pub(crate) fn begin(&mut self, change: Change) {
        let Some((_, state)) = &self.seen else { return };
        let baseline = self.inspected.as_ref().map(|last| last.found.baseline).unwrap_or_default();
        self.progress.begin_change(state, change, baseline, (self.clock)());
        self.must_send = true;
    }

    /// A target at rest that needs no change has no failure left to wait out.
    pub(crate) fn rest(&mut self) {
        if self.state().is_some_and(|state| state.phase == Phase::Idle) {
            self.progress.failures = 0;
        }
    }

    /// Sends the request that has just been stored, and says whether there was one.
    pub(crate) async fn send(&mut self, ledger: &mut Ledger) -> bool {
        let is_due = std::mem::take(&mut self.must_send);
        self.is_continuing = false;
        let Some(operation) = self.progress.operation.as_ref().filter(|_| is_due) else {
            return false;
        };
        let (answer, now) = (self.target.step(operation.order()).await, (self.clock)());
        if let Some(finished) = self.progress.sent(answer, now) {
            ledger.note(now, Happening::Operation(finished));
        }
        true
    }

    /// A larger disk or another number of servers changes what a tier can be resized to.
    pub(crate) async fn is_ladder_outdated(&mut self) -> bool {
        if self.spec.flavors.is_empty()
            || self.progress.operation.is_some()
            || self.settled == self.ladder_at
        {
            return false;
        }
        let Ok(Some(ladder)) = self.target.ladder().await else { return false };
        self.ladder_at = self.settled.clone();
        self.spec.settings.sizes != Some(ladder)
    }
}
