//! Sizes the groups of a stack by updating its parameters.

use async_trait::async_trait;
use jiff::Timestamp;

use super::Stack;
use super::members::Servers;
use super::resources::{AUTO_SCALING_GROUP, GROUPS, Resource, Resources};
use super::snapshot::Snapshot;
use super::spill::Lever;
use crate::{Error, Member, Phase, Question, Roster, State, Target, View};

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
        if self.may_be_empty && found.kind == AUTO_SCALING_GROUP {
            let problem = "min_size must be at least 1: an AutoScalingGroup takes a desired_capacity of 0 as unset";
            return Err(Error::Unsuitable(problem.to_owned()));
        }
        Ok((path, found))
    }
}

#[async_trait]
impl Target for Groups {
    async fn look(&self, goal: &[u32], now: Timestamp) -> Result<State, Error> {
        Ok(self.view(&Question::new(goal, now)).await?.state)
    }

    async fn view(&self, question: &Question<'_>) -> Result<View, Error> {
        let snapshot = Snapshot::of(&self.stack).await?;
        let resources = &snapshot.resources;
        let found = self.groups.iter().map(|group| group.find(resources));
        let (paths, found) = found.collect::<Result<(Vec<_>, Vec<_>), _>>()?;
        let levers = self.groups.iter().zip(&paths).map(|(group, path)| Lever {
            parameter: &group.parameter,
            resource: path,
            is_count: true,
        });
        let levers: Vec<_> = levers.collect();
        let inspection = snapshot.inspect(&levers, question).await?;

        let servers = Servers::within(&found, resources, &self.stack, question).await?;
        let (mut rosters, mut faults) = (Vec::new(), Vec::new());
        for group in found.iter().copied() {
            let is_unfinished = question.inspect && !group.status.ends_with("COMPLETE");
            let intended = match group.nested().filter(|_| is_unfinished) {
                Some(nested) => Some(self.stack.at(nested).template().await?),
                None => None,
            };
            let (roster, own) = servers.roster(group, resources, intended.as_ref());
            rosters.push(roster);
            faults.extend(own);
        }
        let is_built = |roster: &Roster| !roster.members.contains(&Member::Unbuilt);
        let is_at_goal = rosters.iter().all(is_built)
            && rosters.iter().map(Roster::headcount).eq(question.order.iter().copied());
        let sizes = rosters.iter().map(Roster::size).collect();
        let state = snapshot.state(sizes, is_at_goal, &levers, question).await?;
        // Servers come and go during an update.
        faults.retain(|_| state.phase != Phase::Busy);
        Ok(View { state, rosters, faults, inspection })
    }

    async fn step(&self, goal: &[u32]) -> Result<(), Error> {
        let sizes = self.groups.iter().zip(goal);
        self.stack.update(sizes.map(|(group, &size)| (&group.parameter, size)).collect()).await
    }
}
