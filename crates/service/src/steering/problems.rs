//! What is wrong with a target, in words for the operator.

use std::time::Duration;

use tideline_actuator::{Finished, Outcome, Phase};
use tideline_core::time::format_duration;

use super::Steering;
use super::schedule::POLLS;

/// Of the members that do not serve, this many are named.
const FAULTS_NAMED: usize = 5;

impl Steering {
    /// The most pressing of what keeps the target from being changed.
    pub(super) fn problem(&self) -> Option<String> {
        let operation = self.progress.operation.as_ref();
        let (blocked, left_failed) = match self.state().map(|state| &state.phase) {
            Some(Phase::Blocked(reason)) => (Some(reason.clone()), None),
            Some(Phase::Failed(reason)) => (None, Some(reason.clone())),
            _ => (None, None),
        };
        let is_slow = operation
            .is_some_and(|one| one.is_overdue(self.spec.operation_timeout, (self.clock)()));
        let slow = is_slow
            .then(|| "the change is past its operation_timeout, and is still followed".to_owned());
        let doubt = operation.and_then(|operation| operation.doubt.clone());
        let obstacles = Some(self.obstacles().join("; ")).filter(|all| !all.is_empty());
        let failed = self
            .progress
            .last
            .as_ref()
            .filter(|_| self.progress.failures > 0)
            .map(ToString::to_string);
        [self.unreachable.clone(), doubt, slow, blocked, obstacles, failed, left_failed]
            .into_iter()
            .flatten()
            .next()
    }

    /// Notes whether a growth was slow. Its end was seen up to a poll late, which is not held
    /// against it. The first figure stands until one is in time, so that the warning is no news.
    pub(super) fn time_growth(&mut self, finished: &Finished) {
        if finished.outcome == Outcome::Done && finished.from < finished.goal {
            let seen = finished.ended.duration_since(finished.started).unsigned_abs();
            let least = seen.saturating_sub((seen / 2).clamp(POLLS.0, POLLS.1));
            let first = self.slow_growth_seconds.or(Some(least.as_secs()));
            self.slow_growth_seconds = first.filter(|_| least > self.spec.settings.boot_time);
        }
    }

    pub(super) fn slowness(&self) -> Option<String> {
        let (took, allowed) =
            (Duration::from_secs(self.slow_growth_seconds?), self.spec.settings.boot_time);
        let [taken, allowed_for] = [took, allowed].map(format_duration);
        (took >= allowed).then(|| format!(
            "growing took over {taken}, and is ordered only {allowed_for} ahead: raise boot_time"
        ))
    }

    pub(super) fn members_down(&self) -> Option<String> {
        let (named, rest) = self.faults.split_at(self.faults.len().min(FAULTS_NAMED));
        let more = (!rest.is_empty()).then(|| format!("; and {} more", rest.len()));
        (!named.is_empty()).then(|| named.join("; ") + &more.unwrap_or_default())
    }
}
