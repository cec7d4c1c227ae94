//! Sizes the groups of a stack by updating its parameters.

use std::time::Duration;

use async_trait::async_trait;

use super::Stack;
use super::kinds::GROUPS;
use super::members::Tier;
use super::resources::{Resource, Resources};
use super::servers::Servers;
use super::side_effects::Binding;
use super::state::StackState;
use crate::snapshot::Readiness;
use crate::{
    Driver, Error, Goal, Member, Plan, Query, Request, Roster, Sent, Snapshot, Step, Style,
};

/// One group of a stack, and the parameter that sizes it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Group {
    /// The group's resource, or its path such as `outer/inner`. `None` means the stack's only group.
    pub resource: Option<String>,
    /// The stack parameter to set.
    pub parameter: String,
    /// Whether the size may be ordered down to zero.
    pub may_be_empty: bool,
}

/// Groups of one stack, which all change in one update. An order is of members, working or not.
pub struct Groups {
    /// The stack.
    pub stack: Stack,
    /// One for each tier.
    pub groups: Vec<Group>,
}

impl Group {
    fn find<'a>(&self, resources: &'a Resources) -> Result<(String, &'a Resource), Error> {
        let (path, found) = resources.find(self.resource.as_ref(), &GROUPS)?;
        if self.may_be_empty && found.is_scaling_group() {
            let problem = "min_size must be at least 1: an AutoScalingGroup takes a desired_capacity of 0 as unset";
            return Err(Error::Unsuitable(problem.to_owned()));
        }
        Ok((path, found))
    }
}

#[async_trait]
impl Driver for Groups {
    async fn observe(&self, query: &Query<'_>) -> Result<Snapshot, Error> {
        let state = StackState::of(&self.stack, query).await?;
        state.refuse_if_magnums()?;
        let found = self.groups.iter().map(|group| group.find(&state.resources));
        let (paths, found) = found.collect::<Result<(Vec<_>, Vec<_>), _>>()?;
        let bindings = self.groups.iter().zip(&paths).map(|(group, path)| Binding {
            parameter: &group.parameter,
            resource: path,
            is_count: true,
        });
        let bindings: Vec<_> = bindings.collect();
        let revision = state.revision(&bindings)?;
        let mut inspection = state.inspect(&bindings, query).await?;
        let readiness = state.readiness(&bindings, query).await?;

        let servers = Servers::within(&found, &state, query).await?;
        let mut tiers = Vec::new();
        for group in &found {
            tiers.push(state.tier(group, &servers, query).await?);
        }
        if let Some(inspection) = &mut inspection {
            inspection.extend(tiers.iter().filter_map(Tier::warning));
            inspection.quota = state.quota(&found, &servers).await?;
            state.confirm(inspection).await?;
        }
        let readiness = match tiers.iter().find_map(Tier::unfinished_repair) {
            Some(unfinished) if readiness == Readiness::Idle => unfinished,
            _ => readiness,
        };
        let rosters = || tiers.iter().map(|tier| &tier.roster);
        let is_at_goal = rosters().all(|roster| !roster.members.contains(&Member::Unbuilt))
            && rosters().map(Roster::headcount).eq(query.order.iter().copied());
        let mut snapshot =
            Tier::snapshot(tiers, servers, readiness, revision, (!is_at_goal).into());
        snapshot.inspection = inspection;
        Ok(snapshot)
    }

    fn plan(&self, snapshot: &Snapshot, goal: Goal<'_>) -> Plan {
        Plan::toward(snapshot, goal, |order| {
            let sizes =
                self.groups.iter().zip(order).map(|(group, &size)| (&group.parameter, size));
            Some(Step::part(self.stack.update(sizes.collect()), 1))
        })
    }

    async fn send(&self, request: &Request, within: Duration) -> Sent {
        self.stack.send_update(request, within).await
    }

    fn style(&self) -> Style {
        Style::Overtakable
    }
}
