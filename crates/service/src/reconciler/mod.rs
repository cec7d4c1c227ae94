//! Keeps a service's target in view: what was last seen of it, and the operation in flight.

mod balancing;
mod conditions;
mod repairs;
mod requests;
mod schedule;
mod serving;

use std::collections::BTreeMap;
use std::sync::Arc;

use jiff::Timestamp;
use tideline_actuator::balancer::LoadBalancer;
use tideline_actuator::{
    Depth, Driver, Error, Finished, Follow, Goal, Outcome, Phase, Plan, Progress, Request, Roster,
    Snapshot, State, Step, Style,
};

use self::balancing::Balancer;
pub(crate) use self::schedule::StepPurpose;
use self::schedule::{ChangeHints, Poll};
pub(crate) use self::serving::Serving;
use crate::declaration::Spec;
use crate::pending_writes::PendingWrites;
use crate::{Allowance, Clock, Host, Inspected, JournalEntry, Status};

pub(crate) struct Reconciler {
    driver: Box<dyn Driver>,
    balancer: Option<Balancer>,
    spec: Arc<Spec>,
    clock: Clock,
    allowance: Arc<Allowance>,
    spread: f64,
    /// New orders start a service again, so they are no older than this.
    resumed: Timestamp,
    /// The latest snapshot, with the latest inspection, and when it was complete.
    seen: Option<(Timestamp, Snapshot)>,
    /// When that inspection was made, and the revision that it holds for.
    inspected: Option<(Timestamp, String)>,
    /// As in [`Status`].
    faults: Vec<String>,
    settled: Option<Vec<u32>>,
    progress: Progress,
    slow_growth_seconds: Option<u64>,
    /// Why the latest change was ordered. It is lost in a restart.
    reason: String,
    /// Why the last observation failed.
    unreadable: Option<String>,
    /// The request that is sent once it has been stored.
    outgoing: Option<Step>,
    /// The same for the request that marks a dead member, and why the last such one failed.
    outgoing_mark: Option<Request>,
    failed_mark: Option<String>,
    /// Each server's latest load, by id.
    loads: BTreeMap<String, f64>,
    /// What is known of the target without a poll.
    hints: ChangeHints,
    /// When a quiet target is polled, between two decisions.
    routine_poll_at: Option<Timestamp>,
    /// Whether the owner's new orders wait for this step's observations.
    has_new_orders: bool,
    /// When to decide again without waiting for the next slot, after a failure.
    review_at: Option<Timestamp>,
    /// Whether someone else has grown a group that has policies, since that was last asked.
    is_grown_by_others: bool,
    /// The sizes at which the ladder of flavors was last checked.
    ladder_at: Option<Vec<u32>>,
}

impl Reconciler {
    pub(crate) fn resume(
        driver: Box<dyn Driver>,
        load_balancer: Option<LoadBalancer>,
        spec: &Arc<Spec>,
        host: &Host,
        spread: f64,
        status: &Status,
    ) -> Self {
        let Status { target, rosters, faults, inspected, settled, progress, .. } = status.clone();
        let seen = target.map(|(at, state)| {
            let mut snapshot = Snapshot::of(state);
            // A status of format 1 has sizes, and no members.
            if rosters.len() == snapshot.rosters.len() {
                snapshot.rosters = rosters;
            }
            snapshot.inspection = inspected.clone().map(|last| last.found.with_conditions());
            (at, snapshot)
        });
        let resumed = (host.clock)();
        Self {
            driver,
            balancer: load_balancer.map(|client| Balancer::new(client, &progress.memory, resumed)),
            spec: spec.clone(),
            clock: host.clock.clone(),
            allowance: host.allowance.clone(),
            spread,
            resumed,
            seen,
            inspected: inspected.map(|last| (last.at, last.revision)),
            faults,
            settled,
            hints: ChangeHints::default(),
            routine_poll_at: None,
            has_new_orders: false,
            review_at: progress.has_setback().then_some(resumed),
            progress: progress.resumed(),
            slow_growth_seconds: status.slow_growth_seconds,
            reason: String::new(),
            unreadable: None,
            outgoing: None,
            outgoing_mark: None,
            failed_mark: None,
            loads: BTreeMap::new(),
            is_grown_by_others: false,
            ladder_at: None,
        }
    }

    pub(crate) fn describe(&self, status: &mut Status) {
        if let Some((at, snapshot)) = &self.seen {
            (status.target, status.rosters) =
                (Some((*at, snapshot.state.clone())), snapshot.rosters.clone());
            let inspected = self.inspected.clone().zip(snapshot.inspection.clone());
            status.inspected =
                inspected.map(|((at, revision), found)| Inspected { at, revision, found });
        }
        (status.faults, status.settled) = (self.faults.clone(), self.settled.clone());
        (status.progress, status.slow_growth_seconds) =
            (self.progress.clone(), self.slow_growth_seconds);
    }

    /// The latest, if that has the service's present tiers.
    fn snapshot(&self) -> Option<&Snapshot> {
        let (_, snapshot) = self.seen.as_ref()?;
        Some(snapshot).filter(|snapshot| snapshot.state.sizes.len() == self.spec.parts.len())
    }

    pub(crate) fn state(&self) -> Option<&State> {
        self.snapshot().map(|snapshot| &snapshot.state)
    }

    pub(crate) fn progress(&self) -> &Progress {
        &self.progress
    }

    pub(crate) fn now(&self) -> Timestamp {
        (self.clock)()
    }

    /// Whether a new operation may begin, as far as can be told without an inspection.
    pub(crate) fn is_open(&self) -> bool {
        self.unreadable.is_none() && self.state().is_some_and(|state| self.progress.is_open(state))
    }

    /// Whether a failure of ours has left something that a request for the present sizes would
    /// clear. No increment leaves the sizes as they are, so there it waits for the next change.
    pub(crate) fn needs_cleanup(&self) -> bool {
        self.driver.style() != Style::Incremental
            && self.state().is_some_and(|state| self.progress.needs_cleanup(state))
    }

    /// Whether the inspection that was just made allows a change. It does not if the stack has
    /// changed since `revision` was read from it, as its owner may have taken back the permission
    /// to act. A failure of ours changed nothing.
    pub(crate) fn is_clear(&self, revision: &str) -> bool {
        let Some(Snapshot { state, inspection: Some(found), .. }) = self.snapshot() else {
            return true;
        };
        let is_newer = state.phase == Phase::Idle
            && found.listed_as.as_ref().is_some_and(|now| now != revision);
        !found.has_obstacle() && !found.is_in_other_hands && !is_newer
    }

    /// The nearest that the target can come to `sizes` without harm, by the latest snapshot.
    pub(crate) fn plan(&self, sizes: &[u32]) -> Option<Plan> {
        let max_sizes: Vec<_> = self.spec.parts.iter().map(|part| part.max_size).collect();
        Some(self.driver.plan(self.snapshot()?, Goal::Sizes { sizes, max_sizes: &max_sizes }))
    }

    /// Follows the operation in flight, or else observes the target if that is due.
    pub(crate) async fn watch(&mut self, purpose: StepPurpose, writes: &mut PendingWrites) {
        self.has_new_orders = purpose == StepPurpose::NewOrders;
        if let Some(operation) = self.progress.operation.clone() {
            self.observe(operation.order(), Depth::Poll, writes).await;
        } else if self.plan_poll(purpose) == Poll::Now {
            let depth = if self.is_inspection_due() { Depth::Inspect } else { Depth::Poll };
            self.observe(&[], depth, writes).await;
        } else if self.next_balancer_poll().is_some_and(|due| due <= self.now()) {
            self.observe(&[], Depth::Poll, writes).await;
        }
    }

    /// Notes each server's latest load, by which a pool chooses the next to stop, and how many
    /// servers Nova runs.
    pub(crate) fn note_servers(&mut self, loads: BTreeMap<String, f64>, running: Option<u32>) {
        self.loads = loads;
        self.note_running(running);
    }

    /// Asks the cloud how the target stands, and how far that is from `order`.
    pub(crate) async fn observe(
        &mut self,
        order: &[u32],
        depth: Depth,
        writes: &mut PendingWrites,
    ) {
        self.routine_poll_at = None;
        let mut query = self.spec.query(depth, self.now()).after(&self.progress);
        (query.order, query.reason, query.loads) = (order, &self.reason, &self.loads);
        query.has_new_orders = self.has_new_orders;
        if let Some(balancer) = &mut self.balancer {
            query.backends = balancer.observe(&query).await;
        }
        let (answer, now) = (self.driver.observe(&query).await, self.now());
        self.unreadable = answer.as_ref().err().map(Error::to_string);
        let is_overdue = self.is_operation_overdue();
        self.take_in_backends(answer.as_ref().ok());
        match answer {
            Ok(snapshot) => self.take_in(snapshot, writes),
            // One 404 may be a proxy's, or be about a member that has just been deleted.
            Err(Error::Cloud(error)) if error.status() == Some(404) && is_overdue => {
                let finished =
                    self.progress.finish(Outcome::Failed("the target is gone".to_owned()), now);
                self.note_end(finished, writes);
            }
            Err(_) => {}
        }
    }

    fn take_in(&mut self, mut snapshot: Snapshot, writes: &mut PendingWrites) {
        let (now, state, was_ours) =
            (self.now(), snapshot.state.clone(), self.progress.operation.is_some());
        let before = self.seen.take().map(|(_, before)| before);
        let members =
            |snapshot: &Snapshot| snapshot.rosters.iter().map(Roster::headcount).sum::<u32>();
        let is_larger = members(&snapshot) > before.as_ref().map_or(0, members);
        let earlier = before.and_then(|before| before.inspection);
        self.is_grown_by_others |=
            !was_ours && is_larger && earlier.as_ref().is_some_and(|found| found.has_policies);
        match snapshot.inspection {
            Some(_) => self.inspected = Some((now, state.revision.clone())),
            None => snapshot.inspection = earlier,
        }
        let faults = snapshot.faults.clone();
        let (style, timeout) = (self.driver.style(), self.spec.operation_timeout);
        let follow = self.progress.advance(&snapshot, style, timeout, now);
        (self.seen, self.hints.are_new) = (Some((now, snapshot)), false);
        match follow {
            Follow::Wait => {}
            Follow::Step => self.plan_next_request(writes),
            Follow::Finished(finished) => {
                self.time_growth(&finished);
                let unchanged =
                    self.inspected.as_mut().filter(|_| finished.outcome == Outcome::Done);
                unchanged
                    .into_iter()
                    .for_each(|(_, revision)| revision.clone_from(&state.revision));
                self.note_end(Some(finished), writes);
            }
        }
        if state.phase != Phase::Busy || (was_ours && self.progress.operation.is_none()) {
            let from = self.settled.replace(state.sizes.clone());
            if let Some(from) =
                from.filter(|from| !was_ours && self.is_drift(from, &state.sizes, &faults))
            {
                writes.note(now, JournalEntry::Drift { from, to: state.sizes });
            }
            self.faults = faults;
        }
    }

    /// Whether someone has changed the size, as opposed to a server that has died or come back.
    fn is_drift(&self, from: &[u32], to: &[u32], faults: &[String]) -> bool {
        let built =
            |sizes: &[u32], down: &[String]| sizes.iter().sum::<u32>() as usize + down.len();
        let is_by_faults = faults.len() != self.faults.len()
            && (!self.spec.flavors.is_empty() || built(from, &self.faults) == built(to, faults));
        from != to && !is_by_faults
    }

    fn note_end(&mut self, finished: Option<Finished>, writes: &mut PendingWrites) {
        if let Some(finished) = finished {
            self.schedule_review();
            // The next revision in Heat's list is that of our own change.
            self.hints.listed_as = None;
            writes.note(finished.ended, JournalEntry::Operation(finished));
        }
    }

    /// Whether an alarm, or someone by hand, has grown the group since this was last asked.
    pub(crate) fn take_growth_by_others(&mut self) -> bool {
        std::mem::take(&mut self.is_grown_by_others)
    }

    /// A target at rest that needs no change has no failure left to wait out.
    pub(crate) fn rest(&mut self) {
        if self.state().is_some_and(|state| state.phase == Phase::Idle) {
            self.progress.forget_failures();
        }
    }

    /// A larger disk or another number of servers changes what a tier can be resized to.
    pub(crate) async fn is_ladder_outdated(&mut self) -> bool {
        if self.spec.flavors.is_empty()
            || self.progress.operation.is_some()
            || self.settled == self.ladder_at
        {
            return false;
        }
        let Ok(Some(ladder)) = self.driver.flavor_sizes().await else { return false };
        self.ladder_at = self.settled.clone();
        self.spec.settings.sizes != Some(ladder)
    }
}
