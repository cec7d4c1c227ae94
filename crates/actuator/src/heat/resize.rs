//! Resizes a stack's servers by updating its flavor parameter. Heat resizes and confirms.

use std::time::Duration;

use async_trait::async_trait;
use serde_json::json;

use super::Stack;
use super::kinds::{AUTO_SCALING_GROUP, RESOURCE_GROUP};
use super::resources::{Resources, SERVER};
use super::side_effects::Binding;
use super::state::StackState;
use crate::nova::{Flavors, Ladder, Server};
use crate::snapshot::Readiness;
use crate::{Driver, Error, Goal, Plan, Query, Request, Roster, Sent, Snapshot, Step, Style};

/// One server of a stack, or one group of servers. Its size is the vCPUs of those that run.
pub struct Resized {
    /// The stack.
    pub stack: Stack,
    /// The server's or group's resource. `None` means the stack's only one.
    pub resource: Option<String>,
    /// The stack parameter that holds the flavor.
    pub parameter: String,
    /// What the servers may become.
    pub flavors: Flavors,
}

impl Resized {
    /// The resource's path, and the servers within it, however deeply nested.
    async fn servers(
        &self,
        stack: &Stack,
        resources: &Resources,
    ) -> Result<(String, Vec<Server>), Error> {
        let kinds = [SERVER, RESOURCE_GROUP, AUTO_SCALING_GROUP];
        let (path, found) = resources.find(self.resource.as_ref(), &kinds)?;
        let servers = resources.family(found).into_iter().filter(|one| one.is_server());
        let mut ids: Vec<_> = servers.filter_map(|server| Some(server.id()?.to_owned())).collect();
        ids.sort();
        ids.dedup();
        if ids.is_empty() {
            return Err(Error::Unsuitable(format!("{:?} holds no {SERVER}", found.name)));
        }
        Ok((path, Server::all(&stack.project, &ids).await?))
    }
}

#[async_trait]
impl Driver for Resized {
    async fn observe(&self, query: &Query<'_>) -> Result<Snapshot, Error> {
        let state = StackState::of(&self.stack, query).await?;
        state.refuse_if_magnums()?;
        let (path, servers) = self.servers(&state.stack, &state.resources).await?;
        let bindings = [Binding { parameter: &self.parameter, resource: &path, is_count: false }];
        let revision = state.revision(&bindings)?;
        let mut readiness = state.readiness(&bindings, query).await?;
        // Heat would fail to resize it, and replace it at the next try.
        if let Some(broken) = servers.iter().find(|one| one.is_broken() && !readiness.is_busy()) {
            readiness = Readiness::blocked(broken.trouble(), "its owner must repair or replace it");
        }
        let ladder = self.flavors.ladder(&state.stack.project, servers).await?;
        let mut inspection = state.inspect(&bindings, query).await?;
        if let Some(inspection) = &mut inspection {
            ladder.inspect(&state.stack.project, query, inspection).await?;
            state.confirm(inspection).await?;
        }
        let (size, faults) = (ladder.size(), ladder.faults.clone());
        let steps_left = usize::from([size] != query.order);
        let mut snapshot =
            Snapshot::new(vec![Roster::serving(size)], readiness, revision, steps_left);
        (snapshot.faults, snapshot.inspection) = (faults, inspection);
        Ok(snapshot.with_details(ladder))
    }

    fn plan(&self, snapshot: &Snapshot, goal: Goal<'_>) -> Plan {
        Ladder::plan(snapshot.details(), snapshot, goal, |_, flavor| {
            Some(Step::part(self.stack.update(json!({&self.parameter: flavor})), 1))
        })
    }

    async fn send(&self, request: &Request, within: Duration) -> Sent {
        self.stack.send_update(request, within).await
    }

    /// A rolling resize takes a boot for each server, and a second update would restart the next
    /// one without the pause.
    fn style(&self) -> Style {
        Style::Exclusive
    }

    async fn flavor_sizes(&self) -> Result<Option<Vec<u32>>, Error> {
        let (_, servers) = self.servers(&self.stack, &Resources::of(&self.stack).await?).await?;
        Ok(Some(self.flavors.ladder(&self.stack.project, servers).await?.sizes()))
    }
}
