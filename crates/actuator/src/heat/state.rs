//! A stack as one observation found it, and whether it can take an update of ours.
//!
//! Any update applies all that is pending, and replaces each resource that has failed. So the
//! second half of rule 12 is to send none unless all that is pending is Tideline's own.

use jiff::{SignedDuration, Timestamp};
use serde_json::Value;
use siphasher::sip::SipHasher13;
use tideline_cloud::Time;
use tideline_core::{Code, Condition};
use tokio::sync::OnceCell;

use super::Stack;
use super::resources::{Resource, Resources};
use super::side_effects::Binding;
use super::stack::{Event, Shown};
use super::template::{Template, whole};
use crate::snapshot::Readiness;
use crate::{Attempt, Baseline, Error, Query};

/// What Heat shows in place of a hidden parameter's value.
const HIDDEN: &str = "******";
/// The groups that Magnum's templates give a cluster.
const MAGNUM_GROUPS: [&str; 2] = ["kube_minions", "kube_masters"];
/// Heat's own limit on an update, in minutes, where the stack sets none.
const USUAL_TIMEOUT: i64 = 60;
/// The event of an update's start is written within this many seconds of it.
const EVENT_DELAY: i64 = 2;

pub(super) struct StackState {
    pub(super) stack: Stack,
    pub(super) shown: Shown,
    pub(super) resources: Resources,
    template: OnceCell<Template>,
}

impl StackState {
    /// The status comes first, so that the resources are no older.
    pub(super) async fn of(stack: &Stack, query: &Query<'_>) -> Result<Self, Error> {
        let stack = Stack { project: query.through(&stack.project), ..stack.clone() };
        let (shown, resources) = (stack.show().await?, Resources::of(&stack).await?);
        Ok(Self { stack, shown, resources, template: OnceCell::new() })
    }

    pub(super) async fn template(&self) -> Result<&Template, Error> {
        self.template.get_or_try_init(|| self.stack.template()).await
    }

    /// Magnum keeps its own count of a cluster's nodes, and drains them before they go.
    pub(super) fn refuse_if_magnums(&self) -> Result<(), Error> {
        let has = |parameter: &str| self.shown.parameters.contains_key(parameter);
        let has_nodes = self.resources.own().any(|one| MAGNUM_GROUPS.contains(&&*one.name));
        if has_nodes || has("number_of_minions") || (has("cluster_uuid") && has("magnum_url")) {
            let problem = "Magnum owns this stack, and keeps its own count of the nodes: resize the cluster through Magnum or its autoscaler instead";
            return Err(Error::Unsuitable(problem.to_owned()));
        }
        Ok(())
    }

    /// Differs once the stack has taken up another update.
    pub(super) fn revision(&self, bindings: &[Binding<'_>]) -> Result<String, Error> {
        let values = bindings.iter().map(|binding| self.shown.parameter(binding.parameter));
        Ok(format!("{} {}", self.shown.changed(), values.collect::<Result<Vec<_>, _>>()?.join(" ")))
    }

    pub(super) fn baseline(&self, template: &Template, bindings: &[Binding<'_>]) -> Baseline {
        let is_ours = |name: &str| bindings.iter().any(|binding| binding.parameter == name);
        let others = self.shown.parameters.iter().filter(|(name, _)| !is_ours(name));
        let others: Value = others.map(|(name, value)| (name, value.clone())).collect();
        let definition = SipHasher13::new().hash(format!("{} {others}", template.0).as_bytes());
        Baseline { changed: self.shown.changed(), definition }
    }

    /// Whether the stack can take an update of these parameters.
    pub(super) async fn readiness(
        &self,
        bindings: &[Binding<'_>],
        query: &Query<'_>,
    ) -> Result<Readiness, Error> {
        let (status, now) = (&self.shown.status, query.now);
        let (action, stage) = status.split_once('_').unwrap_or_default();
        let is_running = stage == "IN_PROGRESS" && !self.is_overdue(self.shown.updated_time, now);
        if let Some(blocked) = self.out_of_use() {
            return Ok(blocked);
        }
        // A running update of ours may be about to be overtaken, which is what an inspection is for.
        if is_running && !query.inspects() {
            return Ok(self.busy());
        }
        if let Some(resource) = self.resource_in_the_way(bindings, now) {
            return self.would_replace(resource, bindings, query).await;
        }
        let is_at_work = |one: &&Resource| {
            one.status.ends_with("IN_PROGRESS") && !self.is_overdue(one.updated, now)
        };
        match (action, stage, self.resources.all().filter(is_at_work).last()) {
            _ if is_running => Ok(self.busy()),
            (.., Some(Resource { name, status, .. })) => {
                Ok(Readiness::busy(format!("the resource {name:?} is {status}")))
            }
            ("CREATE" | "UPDATE", "COMPLETE", _) => Ok(Readiness::Idle),
            ("UPDATE" | "ROLLBACK", ..) if self.is_ours(bindings, query.attempts).await? => {
                Ok(Readiness::failed(self.account()))
            }
            (_, "FAILED" | "IN_PROGRESS", _) => {
                self.left_to_owner(&self.account(), bindings, query).await
            }
            _ => Ok(self.unfinished_update(bindings, query).await?.unwrap_or(Readiness::Idle)),
        }
    }

    pub(super) fn busy(&self) -> Readiness {
        let since = self.shown.updated_time.map(|time| format!(" since {:.0}", time.0));
        Readiness::busy(format!("the stack is {}{}", self.shown.status, since.unwrap_or_default()))
    }

    pub(super) fn account(&self) -> String {
        format!("the stack is {}: {}", self.shown.status, self.shown.reason())
    }

    pub(super) fn out_of_use(&self) -> Option<Readiness> {
        let is_in = |start: &&str| self.shown.status.starts_with(start);
        let blocked = || Readiness::Blocked(Condition::new(Code::TargetBlocked, self.account()));
        ["DELETE", "SUSPEND", "CREATE_FAILED"].iter().any(is_in).then(blocked)
    }

    /// The block on a stack whose last update, which was not ours, did not complete.
    pub(super) async fn unfinished_update(
        &self,
        bindings: &[Binding<'_>],
        query: &Query<'_>,
    ) -> Result<Option<Readiness>, Error> {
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
        let Some(left) = left else { return Ok(None) };
        self.left_to_owner(&left, bindings, query).await.map(Some)
    }

    async fn left_to_owner(
        &self,
        left: &str,
        bindings: &[Binding<'_>],
        query: &Query<'_>,
    ) -> Result<Readiness, Error> {
        let fact =
            format!("{left}. That was someone else's update, and any new update would continue it");
        Ok(Readiness::blocked(fact, self.update_advice(&[], bindings, query).await?))
    }

    /// A resource that an update would replace, though no change of ours broke it or it is not ours.
    fn resource_in_the_way(&self, bindings: &[Binding<'_>], now: Timestamp) -> Option<&Resource> {
        let groups =
            bindings.iter().filter_map(|binding| self.resources.along(binding.resource).pop());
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
        self.resources.all().filter(is_in_the_way).filter(|one| !one.is_marked_for_repair()).last()
    }

    /// That a change would replace this resource, and what its owner can do.
    pub(super) async fn would_replace(
        &self,
        found: &Resource,
        bindings: &[Binding<'_>],
        query: &Query<'_>,
    ) -> Result<Readiness, Error> {
        let Resource { name, status, reason, .. } = found;
        let reason = reason.as_deref().unwrap_or("no reason is given");
        let mut remedy = self.update_advice(&[], bindings, query).await?;
        if status == "CHECK_FAILED" {
            remedy += &format!(", or clear the mark with `{}`", self.mark_command(found, true));
        }
        let fact = format!(
            "the resource {name:?} is {status} ({reason}), and any update would replace it"
        );
        Ok(Readiness::blocked(fact, remedy))
    }

    /// Whether the last update set what an attempt of ours ordered, was the only one since that
    /// began, left the rest of the stack's definition as it was, and was not cancelled.
    pub(super) async fn is_ours(
        &self,
        bindings: &[Binding<'_>],
        attempts: &[Attempt],
    ) -> Result<bool, Error> {
        let is_rolled_back = self.shown.status.starts_with("ROLLBACK");
        // When one update of ours overtakes another, Heat itself may cancel the group's part.
        let reason = self.shown.reason();
        let is_by_heat = attempts.len() > 1 && reason.starts_with("Resource UPDATE failed");
        let is_cancelled = (reason.ends_with("UPDATE cancelled") && !is_by_heat)
            || (is_rolled_back && !self.shown.rolls_back());
        let was_ordered = |attempt: &&Attempt| {
            let is_set = |(binding, &count): (&Binding<'_>, &u32)| {
                let value = self.shown.parameters.get(binding.parameter);
                // A hidden value cannot be compared, but an update that Heat accepted has set it.
                let is_hidden = attempt.is_accepted && value.is_some_and(|value| value == HIDDEN);
                !binding.is_count
                    || is_rolled_back
                    || is_hidden
                    || value.and_then(whole) == Some(count)
            };
            attempt.baseline.changed < self.shown.changed()
                && bindings.iter().zip(&attempt.order).all(is_set)
        };
        if is_cancelled || !attempts.iter().any(|attempt| was_ordered(&attempt)) {
            return Ok(false);
        }
        let definition = self.baseline(self.template().await?, bindings).definition;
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
        let latest = since.max(self.shown.updated_time);
        latest.is_some_and(|at| now.duration_since(at.0) > self.timeout() * 2)
    }

    /// After this long, Heat gives up on an update.
    pub(super) fn timeout(&self) -> SignedDuration {
        SignedDuration::from_mins(
            self.shown.timeout_mins.unwrap_or(USUAL_TIMEOUT).clamp(1, 1 << 20),
        )
    }
}
