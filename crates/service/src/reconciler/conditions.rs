//! What is wrong with a target.

use std::time::Duration;

use jiff::Timestamp;
use tideline_actuator::{Finished, Operation, Outcome, Phase, Sizes, Snapshot};
use tideline_core::time::format_duration;
use tideline_core::{Code, Condition};

use super::Reconciler;
use super::schedule::POLLS;

/// Of the members that do not serve, this many are named.
const FAULTS_NAMED: usize = 5;
/// While a service has one of these, nothing is sent.
const OBSTACLES: [Code; 5] = [
    Code::TargetUnreadable,
    Code::TargetBlocked,
    Code::NotScalable,
    Code::ChangeWouldFail,
    Code::ChangeWouldHarm,
];

impl Reconciler {
    pub(crate) fn conditions(&self) -> impl Iterator<Item = Condition> {
        let (snapshot, operation) = (self.snapshot(), self.progress.operation.as_ref());
        let unreadable =
            self.unreadable.clone().map(|why| Condition::new(Code::TargetUnreadable, why));
        let doubt = operation
            .and_then(|one| one.doubt.clone())
            .map(|why| Condition::new(Code::RequestUnanswered, why));
        let slow = self.is_operation_overdue().then(|| {
            Condition::new(
                Code::ChangeOverdue,
                "the change has taken longer than operation_timeout, and Tideline is still waiting for it",
            )
        });
        let failed = self
            .progress
            .failure()
            .map(|failure| Condition::new(Code::ChangeFailed, failure.to_string()));
        // The failed operation has the same cause, and also says which change it was.
        let is_repeated =
            |one: &Snapshot| matches!(one.state.phase, Phase::Failed(_)) && failed.is_some();
        let cause = snapshot.filter(|one| !is_repeated(one)).and_then(|one| one.cause.clone());
        let found = snapshot
            .and_then(|one| one.inspection.as_ref())
            .into_iter()
            .flat_map(|found| found.conditions.clone());
        let first = [unreadable, doubt, slow, cause.filter(Condition::is_problem)];
        first
            .into_iter()
            .flatten()
            .chain(found)
            .chain(failed)
            .chain(self.members_down())
            .chain(self.repair_condition())
            .chain(self.balancer_conditions())
            .chain(self.slowness())
    }

    pub(super) fn is_operation_overdue(&self) -> bool {
        let operation = self.progress.operation.as_ref();
        operation.is_some_and(|one| one.is_overdue(self.spec.operation_timeout, self.now()))
    }

    /// Why the target takes no change now.
    pub(crate) fn hindrance(&self) -> Condition {
        let busy = |fact: String| Condition::new(Code::TargetBusy, fact);
        let cause =
            self.snapshot().and_then(|one| one.cause.clone()).filter(|cause| !cause.is_problem());
        match (&self.progress.operation, cause) {
            (_, Some(cause)) => cause,
            (Some(operation), None) => busy(in_progress(operation)),
            (None, None) => busy("the target cannot accept a change now".to_owned()),
        }
    }

    /// Why a decision found the target busy. The second text is for the journal, where a failure or
    /// an obstacle has an entry of its own.
    pub(crate) fn why_busy(&self, retry_at: Option<Timestamp>) -> (String, String) {
        if let Some(at) = retry_at {
            let cause = match self.progress.failure().map(|failure| &failure.outcome) {
                Some(Outcome::Failed(cause)) => format!(" ({cause})"),
                _ => String::new(),
            };
            let text = |cause| format!("the last change failed{cause}; next retry at {at:.0}");
            return (text(&*cause), text(""));
        }
        if let Some(obstacle) = self.conditions().find(|one| OBSTACLES.contains(&one.code)) {
            return (obstacle.fact, "a problem stops every change".to_owned());
        }
        let fact = self.progress.operation.as_ref().map_or(self.hindrance().fact, in_progress);
        (fact.clone(), fact)
    }

    /// Notes whether a growth was slow. Its end was seen up to a poll late, which is not held
    /// against it. The first figure stands until one is in time, so that the warning is no news.
    pub(super) fn time_growth(&mut self, finished: &Finished) {
        // A resize restarts the servers one after another, so it takes several boots.
        let adds_servers = finished.from < finished.goal && self.spec.flavors.is_empty();
        if finished.outcome == Outcome::Done && adds_servers {
            let seen = finished.ended.duration_since(finished.started).unsigned_abs();
            let least = seen.saturating_sub((seen / 2).clamp(POLLS.0, POLLS.1));
            let first = self.slow_growth_seconds.or(Some(least.as_secs()));
            self.slow_growth_seconds = first.filter(|_| least > self.spec.settings.boot_time);
        }
    }

    fn slowness(&self) -> Option<Condition> {
        let (took, allowed) =
            (Duration::from_secs(self.slow_growth_seconds?), self.spec.settings.boot_time);
        let [taken, allowed_for] = [took, allowed].map(format_duration);
        let fact = format!("growing took over {taken}, and is ordered only {allowed_for} ahead");
        (took >= allowed).then(|| Condition::new(Code::SlowGrowth, fact).remedy("raise boot_time"))
    }

    fn members_down(&self) -> Option<Condition> {
        let (named, rest) = self.faults.split_at(self.faults.len().min(FAULTS_NAMED));
        let more = (!rest.is_empty()).then(|| format!("; and {} more", rest.len()));
        (!named.is_empty()).then(|| {
            Condition::new(Code::MembersDown, named.join("; ") + &more.unwrap_or_default())
        })
    }
}

fn in_progress(operation: &Operation) -> String {
    format!("the change to {} is still in progress", Sizes(&operation.goal))
}
