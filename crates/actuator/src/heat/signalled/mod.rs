//! Sizes an AutoScalingGroup through its own policies. A signal runs with the owner's trust, and
//! touches only the group. It is relative, and Heat drops it in silence during a cooldown or
//! another scaling, so each is chosen from a look and confirmed by the next.

mod standing;

use std::ops::RangeInclusive;
use std::time::Duration;

use async_trait::async_trait;
use jiff::Timestamp;
use siphasher::sip::SipHasher13;
use tokio::sync::Mutex;

use self::standing::Scaling;
use super::Stack;
use super::members::Servers;
use super::policies::Policy;
use super::resources::GROUPS;
use super::snapshot::Snapshot;
use crate::{Error, Inspection, Member, Phase, Question, State, Strides, Target, View};

/// A cooldown is waited out for this much longer, as Heat's clock is not ours.
const MARGIN: Duration = Duration::from_secs(2);

/// A group's policies, and its bounds.
type Levers = (Vec<Policy>, RangeInclusive<u32>);

/// One group without a size parameter. If it has no policies either, it can only be looked at.
pub struct Signalled {
    stack: Stack,
    path: Option<String>,
    is_to_act: bool,
    /// As last read, after the revision of the stack that had them.
    read: Mutex<Option<(String, Levers)>>,
    /// The order of the last look, and the stack and the policy to signal for it.
    next: Mutex<Option<(u32, Stack, String)>>,
}

impl Signalled {
    /// The group at `path`, or the stack's only one. Only if it `is_to_act` is a lack of policies
    /// an obstacle.
    pub fn new(stack: Stack, path: Option<String>, is_to_act: bool) -> Self {
        Self { stack, path, is_to_act, read: Mutex::default(), next: Mutex::default() }
    }

    async fn policies(
        &self,
        snapshot: &Snapshot<'_>,
        path: &str,
        is_inspection: bool,
    ) -> Result<Levers, Error> {
        let (mut read, revision) = (self.read.lock().await, &snapshot.shown.listed_as);
        if let Some((_, levers)) = read.as_ref().filter(|(at, _)| at == revision && !is_inspection)
        {
            return Ok(levers.clone());
        }
        let levers = match snapshot.levels(path).await?.last() {
            Some(level) => (level.policies(&snapshot.resources), level.bounds(None)),
            None => (Vec::new(), 0..=u32::MAX),
        };
        Ok(read.insert((revision.clone(), levers)).1.clone())
    }

    fn inspection(&self, snapshot: &Snapshot<'_>, path: &str, strides: &Strides) -> Inspection {
        let Strides { adjustments, bounds, .. } = strides;
        let mut found = Inspection {
            bounds: vec![bounds.clone()],
            has_policies: !adjustments.is_empty(),
            listed_as: Some(snapshot.shown.listed_as.clone()),
            ..Inspection::default()
        };
        let (least, most) = ((*bounds.start()).max(1), *bounds.end());
        let grows = adjustments.iter().any(|one| one.applied_to(least, bounds) > least);
        let shrinks = adjustments.iter().any(|one| one.applied_to(most, bounds) < most);
        // What can only shrink would be left small.
        if adjustments.is_empty() || (!grows && least < most) {
            let lack = format!(
                "{path:?} has no size parameter, and no ScalingPolicy that grows it: to act, give it either"
            );
            if self.is_to_act { &mut found.obstacles } else { &mut found.warnings }.push(lack);
        } else if !shrinks && least < most {
            found.warnings.push(format!("{path:?} has no ScalingPolicy that shrinks it"));
        }
        found
    }
}

#[async_trait]
impl Target for Signalled {
    async fn look(&self, goal: &[u32], now: Timestamp) -> Result<State, Error> {
        Ok(self.view(&Question::new(goal, now)).await?.state)
    }

    async fn view(&self, question: &Question<'_>) -> Result<View, Error> {
        *self.next.lock().await = None;
        let snapshot = Snapshot::of(&self.stack).await?;
        let resources = &snapshot.resources;
        let (path, group) = resources.find(self.path.as_ref(), &GROUPS)?;
        let home = self.stack.at(group.home().unwrap_or((&self.stack.name, &self.stack.id)));
        let scaling = Scaling::of(group, &home).await?;
        let (policies, bounds) = self.policies(&snapshot, &path, question.inspect).await?;

        let servers = Servers::within(&[group], resources, &self.stack, question).await?;
        let (mut roster, mut faults) = servers.roster(group, resources, None);
        let strides = Strides {
            from: resources.children(group).filter(|member| !member.has_failed()).count() as u32,
            adjustments: policies.iter().map(|policy| policy.adjustment).collect(),
            bounds,
        };
        let inspection = question.inspect.then(|| self.inspection(&snapshot, &path, &strides));
        roster.strides = (!policies.is_empty()).then_some(strides);

        let order = question.order.first().copied();
        let route = order.and_then(|order| roster.routes()?.remove(&order));
        let is_there =
            order == Some(roster.headcount()) && !roster.members.contains(&Member::Unbuilt);
        let is_cooling = scaling.cooled() > question.now.checked_sub(MARGIN).ok();
        let phase = match scaling.phase(&snapshot, group, question).await? {
            Phase::Idle | Phase::Failed(_) if is_cooling && route.is_some() => Phase::Busy,
            Phase::Failed(failure) if roster.cannot_grow_safely() => Phase::Blocked(format!(
                "{failure}. Heat takes members that serve for failed too, and a signal would delete them: {}",
                snapshot.advice()
            )),
            phase => phase,
        };
        faults.retain(|_| phase != Phase::Busy);
        let mut members: Vec<_> =
            resources.children(group).map(|one| (&one.name, &one.status, one.updated)).collect();
        members.sort();
        let revision =
            SipHasher13::new().hash(format!("{:?} {members:?}", scaling.cooled()).as_bytes());
        let state = State {
            sizes: vec![roster.size()],
            phase,
            revision: format!("{} {revision:x}", snapshot.shown.changed()),
            steps_left: route.map_or(if is_there { 0 } else { usize::MAX }, |route| route.signals),
        };
        *self.next.lock().await = order
            .zip(route)
            .map(|(order, route)| (order, home, policies[route.first].name.clone()));
        Ok(View { state, rosters: vec![roster], faults, inspection })
    }

    /// Nothing can take a signal back.
    fn can_be_overtaken(&self) -> bool {
        false
    }

    /// Sends the signal that the last look chose, and only once.
    async fn step(&self, goal: &[u32]) -> Result<(), Error> {
        let next = self.next.lock().await.take().filter(|(order, ..)| [*order] == goal);
        let (_, home, policy) = next.ok_or_else(|| {
            Error::Unsuitable(format!("no policy leads to {} members", crate::Sizes(goal)))
        })?;
        home.signal(&policy).await
    }
}
