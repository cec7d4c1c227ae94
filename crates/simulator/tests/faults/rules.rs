//! The fifteen rules, judged from what the cloud saw and what the store holds.

use std::time::Duration;

use jiff::Timestamp;
use tideline_actuator::{ChangeKind, Operation, Outcome, Phase};
use tideline_core::{Code, Decision, Limit, Reading};
use tideline_simulator::POLL;

use super::Bench;
use super::scenario::{CAPACITY, NEIGHBOUR, OURS, Scenario};
use super::world::{Truth, Update};
use tideline_service::Status;

pub(super) struct Referee {
    /// The operation whose update was last sent: its start, and the sizes from and to. The start
    /// alone is not enough, since a clock that is set back shows the same second twice.
    sent: Option<(Timestamp, u32, u32)>,
    /// The operation whose signal was last sent, as it was recorded for that one.
    signalled: Option<Operation>,
    judged: Option<Decision>,
    neighbour: Option<Timestamp>,
    bounds: std::ops::RangeInclusive<u32>,
    boot: i64,
    /// The number of the latest pause, and whether the service has since had its size.
    pause: (usize, bool),
    /// For how many steps in a row a failure has been left that could have been cleaned up.
    uncleaned: usize,
    /// Since when the decisions have wanted more than runs, and how many ran then.
    short: Option<(i64, u32)>,
}

fn rule(number: u8, holds: bool, what: impl std::fmt::Debug) -> Result<(), String> {
    if holds { Ok(()) } else { Err(format!("rule {number}: {what:?}")) }
}

impl Referee {
    pub(super) async fn new(scenario: &Scenario, bench: &Bench) -> Self {
        let spec = bench.operator().spec(&bench.operator().find(OURS).await.unwrap()).unwrap();
        Self {
            sent: None,
            signalled: None,
            judged: None,
            neighbour: None,
            bounds: scenario.min_size..=scenario.max_size,
            boot: spec.settings.boot_time.as_secs() as i64,
            pause: (0, false),
            uncleaned: 0,
            short: None,
        }
    }

    /// A replica that gives its services up waits for two leases. Nothing here calls for that.
    pub(super) fn after_supervising(&self, wait: Option<Duration>) -> Result<(), String> {
        rule(9, wait.is_none_or(|wait| wait.as_secs() <= 5), "the replica gave up its services")
    }

    /// `is_stored` says whether the step ran to its end, with a store that works.
    pub(super) fn after_step(
        &mut self,
        service: &str,
        is_stored: bool,
        status: &Status,
        scenario: &Scenario,
        truth: &mut Truth,
    ) -> Result<(), String> {
        if service == NEIGHBOUR {
            let is_well =
                is_stored && status.problems.setup.is_none() && status.problems.target.is_none();
            rule(9, is_well || scenario.store_fails_for(service), status)?;
            self.neighbour = status.decision.as_ref().map(|decision| decision.at);
            let seen = status.decision.as_ref().and_then(|decision| decision.reading);
            return rule(10, seen.is_none() && truth.updates.is_empty(), status);
        }
        if self.pause.0 != scenario.pauses {
            self.pause = (scenario.pauses, false);
        }
        for update in std::mem::take(&mut truth.updates) {
            self.update(&update, status, scenario, truth)?;
        }
        let (promised, stack) = (truth.promised, truth.stack(OURS));
        rule(11, stack.size() >= promised, (stack.size(), promised, status))?;
        rule(12, stack.spills.is_empty(), (&stack.spills, status))?;
        // What the status says of the target can be judged only if it was observed in this step.
        let is_fresh =
            is_stored && status.target.as_ref().is_some_and(|(at, _)| *at == truth.daemon_time());
        let is_fresh = is_fresh && !has(status, |code| code == Code::TargetUnreadable);
        self.pause(is_fresh, status, scenario)?;
        self.cleanup(is_fresh, status, scenario, truth)?;
        self.shortage(is_fresh, status, scenario, truth)?;
        if is_fresh {
            advice(status, truth)?;
        }
        // After such a jump, even a failed operation may be tried again at the same second.
        self.sent.take_if(|_| status.progress.operation.is_none());
        self.signalled.take_if(|_| status.progress.operation.is_none());
        match &status.decision {
            Some(decision) if self.judged.replace(decision.clone()).as_ref() != Some(decision) => {
                self.decision(decision, status, scenario, truth)
            }
            _ => Ok(()),
        }
    }

    fn pause(
        &mut self,
        is_fresh: bool,
        status: &Status,
        scenario: &Scenario,
    ) -> Result<(), String> {
        let Some(pause) = scenario.pause.filter(|_| is_fresh && status.obeyed == scenario.pause)
        else {
            return Ok(());
        };
        let is_there = |size| {
            status.state().is_some_and(|state| state.phase == Phase::Idle && state.sizes == [size])
        };
        self.pause.1 |= status.progress.operation.is_none() && pause.size.is_some_and(is_there);
        let holds_back = pause.size.is_none()
            && status.decision.as_ref().is_some_and(|last| last.limit == Some(Limit::Paused));
        rule(13, !holds_back || has(status, |code| code == Code::HeldByPause), ("not said", status))
    }

    fn cleanup(
        &mut self,
        is_fresh: bool,
        status: &Status,
        scenario: &Scenario,
        truth: &mut Truth,
    ) -> Result<(), String> {
        let is_ours = status.state().is_some_and(|state| matches!(state.phase, Phase::Failed(_)));
        let has_tried = status.progress.last.as_ref().is_some_and(|last| last.from == last.goal);
        let may_send = scenario.acts && scenario.pause.is_none() && scenario.policies.is_empty();
        let is_left =
            is_fresh && is_ours && may_send && !has_tried && status.progress.operation.is_none();
        self.uncleaned =
            if is_left && truth.stack(OURS).can_be_cleaned_up() { self.uncleaned + 1 } else { 0 };
        // One step finds the failure, and the next must begin to clean it up.
        rule(14, self.uncleaned < 2, ("not cleaned up", status))
    }

    fn shortage(
        &mut self,
        is_fresh: bool,
        status: &Status,
        scenario: &Scenario,
        truth: &mut Truth,
    ) -> Result<(), String> {
        let (now, size) = (truth.now, truth.stack(OURS).size());
        let is_short = |last: &Decision| {
            last.wanted > size.max(last.from) && last.limit != Some(Limit::Budget)
        };
        let is_short = scenario.acts
            && truth.skew == 0
            && is_fresh
            && status.decision.as_ref().is_some_and(is_short);
        self.short =
            is_short.then(|| self.short.filter(|&(_, then)| then == size).unwrap_or((now, size)));
        let has_lasted = self.short.is_some_and(|(since, _)| now - since > self.boot + 1);
        rule(15, !has_lasted || has(status, Code::is_shortage), (self.short, status))
    }

    fn update(
        &mut self,
        update: &Update,
        status: &Status,
        scenario: &Scenario,
        truth: &Truth,
    ) -> Result<(), String> {
        let Update { members, found: (found, was_updating), recorded, signal, .. } = update;
        rule(
            12,
            signal.is_some() != scenario.policies.is_empty(),
            "an update where a signal would do",
        )?;
        let order = &recorded
            .as_ref()
            .filter(|_| signal.is_some())
            .map_or(update.size, |one| one.order()[0]);
        let may_change = scenario.pause.is_none_or(|pause| pause.size.is_some() && !self.pause.1);
        rule(13, may_change, ("sent during a pause", scenario.pause, status))?;
        rule(14, !update.is_bound_to_fail, ("bound to fail", update.size, status))?;
        rule(7, scenario.acts, "an update in observe mode")?;
        rule(10, update.stack == OURS && update.token == OURS, "another project's token")?;
        rule(4, scenario.allowed(*order) == *order, ("past the group's own bounds", order))?;
        let most = scenario.allowed(scenario.max_size).max(*members);
        // A clean-up gives up only what could not be built, even if that leaves less than the minimum.
        let is_cleanup = recorded.as_ref().is_some_and(|one| one.from == one.goal);
        let least =
            scenario.allowed(scenario.min_size).min(if is_cleanup { *found } else { u32::MAX });
        rule(4, (least..=most).contains(order), (order, status))?;
        let recorded = recorded.as_ref().filter(|operation| operation.order() == [*order]);
        let recorded = recorded.ok_or("rule 5: an update that was not recorded first")?;
        let size = &recorded.goal[0];
        let operation = (recorded.started, recorded.from[0], *size);
        let is_again = self.sent.replace(operation) == Some(operation);
        if let &Some((from, is_cooling)) = signal {
            let is_on_the_way =
                update.size != from && (from.min(*order)..=from.max(*order)).contains(&update.size);
            rule(6, is_on_the_way, ("a signal that leads elsewhere", from, update.size, status))?;
            rule(
                5,
                !is_cooling && !was_updating,
                ("a signal that is bound to be dropped", status),
            )?;
            rule(
                5,
                self.signalled.replace(recorded.clone()).as_ref() != Some(recorded),
                "sent twice",
            )?;
            if is_again {
                let is_forced = scenario.pause.is_some() || status.obeyed.is_some();
                return rule(
                    1,
                    is_forced || update.size > from || !is_blind(truth),
                    ("went on without data", status),
                );
            }
        }
        rule(5, !is_again, "sent twice")?;
        // A clean-up does not wait, and nor does growth after a shrink that failed.
        let (is_retry, kind) =
            (status.progress.has_setback(), ChangeKind::of(&recorded.from, &recorded.goal));
        let failed = status.progress.failure().filter(|failed| failed.started != recorded.started);
        let must_wait = |failed: &&tideline_actuator::Finished| match kind {
            ChangeKind::Growth => failed.from < failed.goal,
            kind => kind == ChangeKind::Shrink,
        };
        let waited = failed
            .filter(must_wait)
            .map(|last| recorded.started.duration_since(last.ended).as_secs().abs());
        rule(5, waited.is_none_or(|seconds| seconds >= 20), ("no backing off", status))?;
        rule(6, recorded.from == [*found], (recorded, found))?;
        let gave_up = is_retry
            || status.progress.last.as_ref().is_some_and(|last| last.outcome == Outcome::TimedOut)
            || status.problems.target.is_some();
        rule(5, !was_updating || gave_up, ("sent during another update", status))?;

        let is_forced = scenario.pause.is_some() || !self.bounds.contains(found);
        rule(4, is_forced || size + scenario.max_shrink >= *found, (found, size))?;
        rule(1, is_forced || size >= found || !is_blind(truth), ("shrank without data", status))
    }

    fn decision(
        &self,
        decision: &Decision,
        status: &Status,
        scenario: &Scenario,
        truth: &Truth,
    ) -> Result<(), String> {
        let Decision { from, size, wanted, limit, reading, expected, learning, .. } = decision;
        let is_forced = scenario.pause.is_some() || !self.bounds.contains(from);
        let is_exact = matches!(reading, Some(Reading::Exact(_)));
        rule(1, is_forced || is_exact || size >= from, decision)?;
        // Where every server is new, there is nothing to miss yet, and the status says how long to wait.
        let is_waiting = status.problems.warnings.iter().any(|text| text.contains("too new"));
        rule(
            1,
            !is_blind(truth) || status.problems.telemetry.is_some() || is_waiting,
            ("silent", status),
        )?;
        let is_short = expected.is_some_and(|e| e.low > f64::from(*from) * CAPACITY + 1e-6);
        rule(2, !(is_short && wanted > from && *limit == Some(Limit::Budget)), decision)?;
        // The servers have one core each, so no demand of theirs that is whole can fill them.
        let is_full =
            matches!(reading, Some(Reading::Saturated(seen)) if *seen > f64::from(*from) - 0.5);
        rule(3, !is_full || (wanted > from && *limit != Some(Limit::Budget)), decision)?;
        rule(8, learning.is_some(), decision)
    }

    /// After three calm hours, all is fixed.
    pub(super) fn at_end(
        &self,
        status: &Status,
        scenario: &Scenario,
        truth: &Truth,
    ) -> Result<(), String> {
        let stack = &truth.cloud.stacks[OURS];
        let is_recent = |at: Timestamp, seconds| truth.now - at.as_second() <= seconds;
        rule(9, self.neighbour.is_some_and(|at| is_recent(at, 3 * 3600)), self.neighbour)?;
        rule(8, self.judged.as_ref().is_some_and(|last| is_recent(last.at, 3 * POLL)), status)?;
        if let Some(operation) = &status.progress.operation {
            return rule(5, is_recent(operation.started, 2 * POLL), ("no end", status));
        }
        rule(6, status.state().is_some_and(|state| state.sizes == [stack.size()]), status)?;
        let down = stack.members() - stack.size();
        rule(
            6,
            (down > 0) == status.problems.members.is_some() || status.problems.target.is_some(),
            status,
        )?;
        // A signal needs no key of ours.
        let is_flawed = scenario.flaw.is_some() && scenario.policies.is_empty();
        rule(12, !is_flawed || status.problems.target.is_some(), ("not reported", status))?;
        if scenario.acts && !is_flawed {
            let most = scenario.allowed(scenario.max_size).saturating_sub(down);
            let needed = (scenario.levels[6] / CAPACITY).min(most.into());
            // Where Heat takes a serving member for failed, any signal may delete it.
            let limit = self.judged.as_ref().and_then(|last| last.limit);
            let is_left_failed = !scenario.policies.is_empty() && stack.has_failed_members();
            let is_held = is_left_failed
                && matches!(limit, Some(Limit::WouldHarm | Limit::Policies | Limit::Busy));
            if is_held {
                return rule(5, status.problems.target.is_some(), ("not reported", status));
            }
            // A sliver of unserved demand costs less than another server.
            rule(8, f64::from(stack.size()) >= needed - 0.1, (needed, status))?;
            // A group's policies may not lead down to max_size, or rebuild a member without a change.
            let largest = if limit == Some(Limit::Policies) { u32::MAX } else { scenario.max_size };
            rule(4, (scenario.min_size.min(most)..=largest).contains(&stack.size()), status)?;
            if is_left_failed {
                return rule(5, status.problems.target.is_some(), ("not reported", status));
            }
            let is_fixed = !stack.is_updating() && status.progress.failures == 0;
            rule(5, is_fixed && status.problems.target.is_none(), ("not fixed", status))?;
        }
        Ok(())
    }
}

fn has(status: &Status, is_it: impl Fn(Code) -> bool) -> bool {
    status.problems.conditions.iter().any(|condition| is_it(condition.code))
}

/// An update that Tideline suggests to the owner must be accepted, and delete no running server.
fn advice(status: &Status, truth: &mut Truth) -> Result<(), String> {
    let remedies =
        status.problems.conditions.iter().filter_map(|condition| condition.remedy.as_ref());
    for (_, rest) in remedies.filter_map(|remedy| remedy.split_once("--parameter size=")) {
        let (size, stack) = (rest.split('`').next().unwrap().parse().unwrap(), truth.stack(OURS));
        rule(
            11,
            stack.accepts(size) && !stack.would_remove_running(size),
            ("bad advice", size, status),
        )?;
    }
    Ok(())
}

/// Whether Gnocchi has been silent for longer than the daemon waits for it.
fn is_blind(truth: &Truth) -> bool {
    truth.skew == 0 && truth.blind_since.is_some_and(|since| truth.now - since > 4 * POLL)
}
