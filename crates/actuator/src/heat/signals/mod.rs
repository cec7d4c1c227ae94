//! Sizes a scaling group through its own policies. A signal runs with the owner's trust, and
//! touches only the group. It is relative, and Heat drops it in silence during a cooldown or
//! another scaling, so each is planned from one snapshot and confirmed by the next.

mod alarms;
mod policies;
mod readiness;
mod routes;

use std::ops::RangeInclusive;
use std::time::Duration;

use async_trait::async_trait;
use serde_json::{Value, json};
use siphasher::sip::SipHasher13;
use tideline_cloud::Api;
use tideline_core::{Code, Condition, Limit};
use tokio::sync::Mutex;

pub use self::alarms::Alarm;
pub(super) use self::policies::Policy;
use self::readiness::Scaling;
pub(crate) use self::routes::{Adjustment, Route, ScalingPolicies};
use super::Stack;
use super::kinds::GROUPS;
use super::members::Tier;
use super::servers::Servers;
use super::state::StackState;
use crate::driver::Purpose;
use crate::snapshot::Readiness;
use crate::{
    Depth, Driver, Error, Goal, Inspection, Member, Plan, Query, Request, Sent, Snapshot, Style,
};

/// A cooldown is waited out for this much longer, as Heat's clock is not ours.
const MARGIN: Duration = Duration::from_secs(2);

/// A group's policies, and its bounds.
type Definition = (Vec<Policy>, RangeInclusive<u32>);

/// One group without a size parameter. If it has no policies either, it can only be observed.
pub struct PolicyScaler {
    stack: Stack,
    path: Option<String>,
    is_to_act: bool,
    /// As last read, after the revision of the stack that had it.
    cache: Mutex<Option<(String, Definition)>>,
}

/// What a plan needs beyond the members.
pub(crate) struct Details {
    pub(crate) policies: ScalingPolicies,
    /// The signal to each of them.
    signals: Vec<Request>,
    /// Whether the next signal of the change in flight would run into the quota.
    is_over_quota: bool,
}

impl PolicyScaler {
    /// The group at `path`, or the stack's only one. Only if it `is_to_act` is a lack of policies
    /// an obstacle.
    pub fn new(stack: Stack, path: Option<String>, is_to_act: bool) -> Self {
        Self { stack, path, is_to_act, cache: Mutex::default() }
    }

    fn lack_of_policies(&self, path: &str, policies: &ScalingPolicies) -> Option<Condition> {
        let ScalingPolicies { adjustments, bounds, .. } = policies;
        let (least, most) = ((*bounds.start()).max(1), *bounds.end());
        let grows = adjustments.iter().any(|one| one.applied_to(least, bounds) > least);
        let shrinks = adjustments.iter().any(|one| one.applied_to(most, bounds) < most);
        // What can only shrink would be left small.
        if adjustments.is_empty() || (!grows && least < most) {
            let code = if self.is_to_act { Code::NotScalable } else { Code::PropertyNotMet };
            let fact =
                format!("{path:?} has no size parameter, and no ScalingPolicy that grows it");
            return Some(
                Condition::new(code, fact).remedy("to use the mode act, add one of the two"),
            );
        }
        let fact = format!("{path:?} has no ScalingPolicy that shrinks it");
        (!shrinks && least < most).then(|| Condition::new(Code::PropertyNotMet, fact))
    }
}

/// Heat's event for a signal says `Unknown`, unless the signal has the three keys of an alarm's.
fn signal_details(group: &ScalingPolicies, policy: &Policy, reason: &str) -> Value {
    let next = policy.adjustment.applied_to(group.from, &group.bounds);
    let [previous, current] = [group.from, next].map(|size| format!("size {size}"));
    let reason = if reason.is_empty() { "it continues an earlier change" } else { reason };
    json!({"previous": previous, "current": current, "reason": format!("scaled by Tideline: {reason}")})
}

#[async_trait]
impl Driver for PolicyScaler {
    async fn observe(&self, query: &Query<'_>) -> Result<Snapshot, Error> {
        let state = StackState::of(&self.stack, query).await?;
        state.refuse_if_magnums()?;
        let (resources, listed_as) = (&state.resources, &state.shown.listed_as);
        let (path, group) = resources.find(self.path.as_ref(), &GROUPS)?;
        let home = group.home().map_or(state.stack.clone(), |home| state.stack.at(home));
        let scaling = Scaling::of(group, &home).await?;

        let mut inspection = query.inspects().then(Inspection::default);
        let mut cache = self.cache.lock().await;
        let (own, bounds) = match cache
            .as_ref()
            .filter(|(at, _)| at == listed_as && !query.inspects())
        {
            Some((_, definition)) => definition.clone(),
            None => {
                let level = state.level(group).await?;
                if let Some(found) = &mut inspection {
                    state.inspect_policies(&level, query, found).await;
                }
                cache
                    .insert((listed_as.clone(), (level.policies(resources), level.bounds(None))))
                    .1
                    .clone()
            }
        };
        let policies = ScalingPolicies {
            from: resources.children(group).filter(|member| !member.has_failed()).count() as u32,
            adjustments: own.iter().map(|policy| policy.adjustment).collect(),
            bounds,
        };
        let servers = Servers::within(&[group], &state, query).await?;
        let tier = state.tier(group, &servers, query).await?;
        let roster = &tier.roster;
        if let Some(found) = &mut inspection {
            (found.bounds, found.listed_as) =
                (vec![policies.bounds.clone()], Some(listed_as.clone()));
            found.extend(self.lack_of_policies(&path, &policies));
            found.quota = state.quota(&[group], &servers).await?;
            state.confirm(found).await?;
        }

        let order = query.order.first().copied();
        let route = order.and_then(|order| policies.safe_routes(roster, 0).remove(&order));
        let is_there =
            order == Some(roster.headcount()) && !roster.members.contains(&Member::Unbuilt);
        let is_cooling = scaling.cooled() > query.now.checked_sub(MARGIN).ok();
        let readiness = match scaling.readiness(&state, group, query).await? {
            Readiness::Idle | Readiness::Failed(_)
                if is_cooling && (route.is_some() || query.depth == Depth::BeforeChange) =>
            {
                Readiness::busy(format!("{:?} is in a cooldown", group.name))
            }
            Readiness::Failed(failure) if policies.cannot_grow_safely(roster) => {
                Readiness::blocked(
                    format!(
                        "{failure}. Heat also counts working members as failed, and a signal would delete them"
                    ),
                    state.update_advice(&[], &[], query).await?,
                )
            }
            readiness => readiness,
        };
        // The quota may have been used up since the change began, and only the first signal follows
        // an inspection.
        let is_over_quota = match route.filter(|_| !query.inspects() && !readiness.is_busy()) {
            Some(route) if route.next > policies.from => {
                let quota = state.quota(&[group], &servers).await?;
                quota.is_some_and(|quota| {
                    quota.cut(std::slice::from_ref(roster), &[route.next]).is_some()
                })
            }
            _ => false,
        };
        let mut members: Vec<_> =
            resources.children(group).map(|one| (&one.name, &one.status, one.updated)).collect();
        members.sort();
        let digest =
            SipHasher13::new().hash(format!("{:?} {members:?}", scaling.cooled()).as_bytes());
        let revision = format!("{} {digest:x}", state.shown.changed());
        let steps_left = route.map_or(if is_there { 0 } else { usize::MAX }, |route| route.signals);
        let mut snapshot = Tier::snapshot(vec![tier], servers, readiness, revision, steps_left);
        snapshot.inspection = inspection;
        let signal = |policy: &Policy| {
            Request::new(
                &["stacks", &home.name, &home.id, "resources", &policy.name, "signal"],
                signal_details(&policies, policy, query.reason),
            )
        };
        let signals = own.iter().map(signal).collect();
        Ok(snapshot.with_details(Details { policies, signals, is_over_quota }))
    }

    fn plan(&self, snapshot: &Snapshot, goal: Goal<'_>) -> Plan {
        match snapshot.details::<Details>().filter(|details| !details.signals.is_empty()) {
            Some(Details { is_over_quota: true, .. }) if matches!(goal, Goal::Order(_)) => {
                Plan::hold(snapshot, Limit::Quota)
            }
            Some(Details { policies, signals, .. }) => {
                policies.plan(snapshot, goal, |at, _| signals[at].clone())
            }
            // An inspection comes next, unless the change is only imagined.
            None => Plan::toward(snapshot, goal, |_| None),
        }
    }

    async fn send(&self, request: &Request, within: Duration) -> Sent {
        let call = match request.purpose {
            Some(Purpose::Repair) => request.patch(Api::Heat),
            _ => request.post(Api::Heat),
        };
        Sent::by(&self.stack.project, call, within).await
    }

    fn style(&self) -> Style {
        Style::Incremental
    }
}
