//! Resizes a stack's servers by updating its flavor parameter. Heat resizes and confirms.

use async_trait::async_trait;
use jiff::Timestamp;
use serde_json::{Value, json};
use tideline_cloud::Request;

use super::Stack;
use super::members::Resources;
use crate::nova::{Flavors, Server, out_of_reach};
use crate::{Error, State, Target};

/// One server of a stack, or one group of servers. Its size is their vCPUs together.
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
    /// The resource's name, and its servers.
    async fn servers(&self) -> Result<(String, Vec<Server>), Error> {
        let (name, ids) = Resources::of(&self.stack).await?.servers(self.resource.as_ref())?;
        Ok((name, Server::all(&self.stack.project, &ids).await?))
    }

    /// Without a rolling update, Heat restarts all of a group's servers at once.
    async fn check_rolling(&self, group: &str) -> Result<(), Error> {
        let request: Request = self.stack.get(&["template"]);
        let template: Value = self.stack.project.json(&request).await?;
        let rolling = &template["resources"][group]["update_policy"]["rolling_update"];
        if rolling.is_object() && rolling.get("max_batch_size").is_none_or(|size| size == 1) {
            return Ok(());
        }
        Err(Error::Unsuitable(format!(
            "give {group:?} the update_policy rolling_update with max_batch_size 1, so that its servers restart one at a time"
        )))
    }
}

#[async_trait]
impl Target for Resized {
    async fn look(&self, goal: &[u32], now: Timestamp) -> Result<State, Error> {
        let shown = self.stack.show().await?;
        let sizes = vec![Server::vcpus(&self.servers().await?.1)];
        shown.state(sizes, [self.parameter.as_str()], goal, now)
    }

    async fn step(&self, goal: &[u32]) -> Result<(), Error> {
        let (_, servers) = self.servers().await.map_err(Error::unsent)?;
        let flavor = self.flavors.reaching(&self.stack.project, &servers, goal).await?;
        let flavor = flavor.ok_or_else(|| out_of_reach(goal))?;
        self.stack.update(json!({&self.parameter: flavor.name})).await
    }

    async fn ladder(&self) -> Result<Option<Vec<u32>>, Error> {
        let (name, servers) = self.servers().await?;
        if servers.len() > 1 {
            self.check_rolling(&name).await?;
        }
        self.flavors.ladder(&self.stack.project, &servers).await.map(Some)
    }
}
