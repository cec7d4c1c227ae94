//! A stack as one look found it, and whether it can take an update of ours.
//!
//! Any update applies all that is pending, and replaces each resource that has failed. So the
//! second half of rule 12 is to send none unless all that is pending is Tideline's own.

use jiff::{SignedDuration, Timestamp};
use serde_json::Value;
use siphasher::sip::SipHasher13;
use tideline_cloud::Time;
use tokio::sync::OnceCell;

use super::Stack;
use super::resources::{Resource, Resources};
use super::spill::Lever;
use super::stack::{Event, Shown};
use super::template::{Template, whole};
use crate::{Attempt, Baseline, Error, Phase, Question, State};

/// Heat's own limit on an update, in minutes, where the stack sets none.
const USUAL_TIMEOUT: i64 = 60;
/// The event of an update's start is written within this many seconds of it.
const EVENT_DELAY: i64 = 2;

pub(super) struct Snapshot<'a> {
    pub(super) stack: &'a Stack,
    pub(super) shown: Shown,
    pub(super) resources: Resources,
    template: OnceCell<Template>,
}

impl<'a> Snapshot<'a> {
    /// The status comes first, so that the resources are no older.
    pub(super) async fn of(stack: &'a Stack) -> Result<Self, Error> {
        let shown = stack.show().await?;
        Ok(Self { stack, shown, resources: Resources::of(stack).await?, template: OnceCell::new() })
    }

    pub(super) async fn template(&self) -> Result<&Template, Error> {
        self.template.get_or_try_init(|| self.stack.template()).await
    }

    /// The state of a target in this stack that has `sizes`, and is one request from its goal or not.
    pub(super) async fn state(
        &self,
        sizes: Vec<u32>,
        is_at_goal: bool,
        levers: &[Lever<'_>],
        question: &Question<'_>,
    ) -> Result<State, Error> {
        let values = levers.iter().map(|lever| self.shown.parameter(lever.parameter));
        let values = values.collect::<Result<Vec<_>, _>>()?.join(" ");
        Ok(State {
            sizes,
            phase: self.phase(levers, question).await?,
            revision: format!("{} {values}", self.shown.changed()),
            steps_left: usize::from(!is_at_goal),
        })
    }

    pub(super) fn baseline(&self, template: &Template, levers: &[Lever<'_>]) -> Baseline {
        let is_ours = |name: &str| levers.iter().any(|lever| lever.parameter == name);
        let others = self.shown.parameters.iter().filter(|(name, _)| !is_ours(name));
        let others: Value = others.map(|(name, value)| (name, value.clone())).collect();
        let definition = SipHasher13::new().hash(format!("{} {others}", template.0).as_bytes());
        Baseline { changed: self.shown.changed(), definition }
    }

    async fn phase(&self, levers: &[Lever<'_>], question: &Question<'_>) -> Result<Phase, Error> {
        let (status, now) = (&self.shown.status, question.now);
        let (action, stage) = status.split_once('_').unwrap_or_default();
        let account = self.account();
        let is_running = stage == "IN_PROGRESS" && !self.is_overdue(self.shown.updated_time, now);
        if self.is_out_of_use() {
            return Ok(Phase::Blocked(account));
        }
        // A running update of ours may be about to be overtaken, which is what an inspection is for.
        if is_running && !question.inspect {
            return Ok(Phase::Busy);
        }
        if let Some(reason) = self.resource_in_the_way(levers, now) {
            return Ok(Phase::Blocked(reason));
        }
        let mut resources = self.resources.all();
        let is_busy = |one: &Resource| {
            one.status.ends_with("IN_PROGRESS") && !self.is_overdue(one.updated, now)
        };
        let is_busy = is_running || resources.any(is_busy);
        let unless_busy = |phase| if is_busy { Phase::Busy } else { phase };
        match (action, stage) {
            ("CREATE" | "UPDATE", "COMPLETE") => Ok(unless_busy(Phase::Idle)),
            ("UPDATE" | "ROLLBACK", _) if self.is_ours(levers, question.attempts).await? => {
                Ok(unless_busy(Phase::Failed(account)))
            }
            _ if is_busy => Ok(Phase::Busy),
            (_, "FAILED" | "IN_PROGRESS") => Ok(self.left_to_owner(&account)),
            _ => Ok(self.unfinished_update().await?.unwrap_or(Phase::Idle)),
        }
    }

    pub(super) fn account(&self) -> String {
        format!("the stack is {}: {}", self.shown.status, self.shown.reason())
    }

    pub(super) fn is_out_of_use(&self) -> bool {
        let status = &self.shown.status;
        ["DELETE", "SUSPEND", "CREATE_FAILED"].iter().any(|start| status.starts_with(start))
    }

    /// The block on a stack whose last update, which was not ours, did not complete.
    pub(super) async fn unfinished_update(&self) -> Result<Option<Phase>, Error> {
        let left = match self.shown.status.split_once('_').unwrap_or_default() {
            ("CREATE" | "UPDATE", "COMPLETE") => None,
            ("UPDATE" | "ROLLBACK", _) => Some(self.account()),
            // A check or a resumption hides how the last update ended.
            _ => {
                let last = self.stack.events().await?.into_iter().find(Event::is_of_update);
                let last = last.filter(|last| last.status != "UPDATE_COMPLETE");
                last.map(|last| format!("the stack's last update ended as {}", last.status))
            }
        };
        Ok(left.map(|left| self.left_to_owner(&left)))
    }

    fn left_to_owner(&self, left: &str) -> Phase {
        Phase::Blocked(format!(
            "{left}. That is someone else's doing, and any update would carry it on: {}",
            self.advice()
        ))
    }

    /// A resource that an update would replace, though no change of ours broke it or it is not ours.
    fn resource_in_the_way(&self, levers: &[Lever<'_>], now: Timestamp) -> Option<String> {
        let groups = levers.iter().filter_map(|lever| self.resources.along(lever.resource).pop());
        let ours: Vec<_> = groups.flat_map(|group| self.resources.family(group)).collect();
        let is_updated = ["UPDATE", "ROLLBACK"].iter().any(|a| self.shown.status.starts_with(a));
        let is_unfinished = is_updated && self.shown.status != "UPDATE_COMPLETE";
        let is_in_the_way = |one: &&Resource| {
            let is_stuck = one.status.ends_with("IN_PROGRESS") && self.is_overdue(one.updated, now);
            let is_mendable = one.nested().is_some() || ours.iter().any(|o| std::ptr::eq(*o, *one));
            one.status == "CHECK_FAILED"
                || ((one.has_failed() || is_stuck) && !(is_unfinished && is_mendable))
        };
        // The deepest is the cause, and is listed last.
        self.replacement_of(self.resources.all().filter(is_in_the_way).last()?)
    }

    /// That a change would replace this resource, and what its owner can do.
    pub(super) fn replacement_of(&self, found: &Resource) -> Option<String> {
        let (Resource { name, status, reason, .. }, (home, _)) = (found, found.home()?);
        let reset = if status == "CHECK_FAILED" {
            format!(
                ", or clear the mark with `openstack stack resource mark unhealthy --reset {home} {name}`"
            )
        } else {
            String::new()
        };
        Some(format!(
            "the resource {name:?} is {status} ({}), and any update would replace it: {}{reset}",
            reason.as_deref().unwrap_or("no reason is given"),
            self.advice()
        ))
    }

    /// Whether the last update set what an attempt of ours ordered, was the only one since that
    /// began, left the rest of the stack's definition as it was, and was not cancelled.
    pub(super) async fn is_ours(
        &self,
        levers: &[Lever<'_>],
        attempts: &[Attempt],
    ) -> Result<bool, Error> {
        let is_rolled_back = self.shown.status.starts_with("ROLLBACK");
        // When one update of ours overtakes another, Heat itself may cancel the group's part.
        let reason = self.shown.reason();
        let is_by_heat = attempts.len() > 1 && reason.starts_with("Resource UPDATE failed");
        let is_cancelled = (reason.ends_with("UPDATE cancelled") && !is_by_heat)
            || (is_rolled_back && !self.shown.rolls_back());
        let was_ordered = |attempt: &&Attempt| {
            let is_set = |(lever, &count): (&Lever<'_>, &u32)| {
                let value = self.shown.parameters.get(lever.parameter);
                !lever.is_count || is_rolled_back || value.and_then(whole) == Some(count)
            };
            attempt.baseline.changed < self.shown.changed()
                && levers.iter().zip(&attempt.order).all(is_set)
        };
        if is_cancelled || !attempts.iter().any(|attempt| was_ordered(&attempt)) {
            return Ok(false);
        }
        let definition = self.baseline(self.template().await?, levers).definition;
        let events = self.stack.events().await?;
        Ok(attempts.iter().filter(was_ordered).any(|Attempt { baseline, .. }| {
            let is_later_start = |event: &&Event| {
                event.status == "UPDATE_IN_PROGRESS"
                    && event.time.0.as_second() > baseline.changed + EVENT_DELAY
            };
            baseline.definition == definition && events.iter().filter(is_later_start).count() <= 1
        }))
    }

    /// An engine that died leaves its work in progress for ever.
    pub(super) fn is_overdue(&self, since: Option<Time>, now: Timestamp) -> bool {
        let minutes = self.shown.timeout_mins.unwrap_or(USUAL_TIMEOUT).clamp(1, 1 << 20);
        let latest = since.max(self.shown.updated_time);
        latest.is_some_and(|at| now.duration_since(at.0) > SignedDuration::from_mins(2 * minutes))
    }

    pub(super) fn advice(&self) -> String {
        format!(
            "its owner must finish with `openstack stack update --existing {}`",
            self.stack.name
        )
    }
}
