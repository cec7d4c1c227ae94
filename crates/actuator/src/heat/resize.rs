//! Resizes a stack's servers by updating its flavor parameter. Heat resizes and confirms.

use async_trait::async_trait;
use jiff::Timestamp;
use serde_json::json;

use super::Stack;
use super::resources::{AUTO_SCALING_GROUP, RESOURCE_GROUP, Resources, SERVER};
use super::snapshot::Snapshot;
use super::spill::Lever;
use crate::nova::{Flavors, Server, out_of_reach};
use crate::{Error, Phase, Question, State, Target, View};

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
    async fn servers(&self, resources: &Resources) -> Result<(String, Vec<Server>), Error> {
        let kinds = [SERVER, RESOURCE_GROUP, AUTO_SCALING_GROUP];
        let (path, found) = resources.find(self.resource.as_ref(), &kinds)?;
        let servers = resources.family(found).into_iter().filter(|one| one.is_server());
        let mut ids: Vec<_> = servers.filter_map(|server| Some(server.id()?.to_owned())).collect();
        ids.sort();
        ids.dedup();
        if ids.is_empty() {
            return Err(Error::Unsuitable(format!("{:?} holds no {SERVER}", found.name)));
        }
        Ok((path, Server::all(&self.stack.project, &ids).await?))
    }

    async fn serving(&self) -> Result<Vec<Server>, Error> {
        let (_, servers) = self.servers(&Resources::of(&self.stack).await?).await?;
        Ok(Server::sift(servers)?.0)
    }
}

#[async_trait]
impl Target for Resized {
    async fn look(&self, goal: &[u32], now: Timestamp) -> Result<State, Error> {
        Ok(self.view(&Question::new(goal, now)).await?.state)
    }

    async fn view(&self, question: &Question<'_>) -> Result<View, Error> {
        let snapshot = Snapshot::of(&self.stack).await?;
        let (path, servers) = self.servers(&snapshot.resources).await?;
        let broken = servers.iter().find(|server| server.is_broken()).map(Server::trouble);
        let (servers, faults) = Server::sift(servers)?;
        let levers = [Lever { parameter: &self.parameter, resource: &path, is_count: false }];
        let inspection = snapshot.inspect(&levers, question).await?;
        let sizes = vec![Server::vcpus(&servers)];
        let is_at_goal = sizes == question.order;
        let mut state = snapshot.state(sizes, is_at_goal, &levers, question).await?;
        // Heat would fail to resize it, and replace it at the next try.
        if let Some(broken) = broken.filter(|_| state.phase != Phase::Busy) {
            state.phase = Phase::Blocked(format!("{broken}: its owner must mend or replace it"));
        }
        Ok(View { faults, inspection, ..View::plain(state, question) })
    }

    async fn step(&self, goal: &[u32]) -> Result<(), Error> {
        let servers = self.serving().await.map_err(Error::unsent)?;
        let flavor = self.flavors.reaching(&self.stack.project, &servers, goal).await?;
        let flavor = flavor.ok_or_else(|| out_of_reach(goal))?;
        self.stack.update(json!({&self.parameter: flavor.name})).await
    }

    async fn ladder(&self) -> Result<Option<Vec<u32>>, Error> {
        self.flavors.ladder(&self.stack.project, &self.serving().await?).await.map(Some)
    }
}
