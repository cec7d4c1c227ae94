//! A server as Nova shows it.

use futures::future::try_join_all;
use serde::Deserialize;
use serde_json::Value;
use tideline_cloud::{Api, Project, Request};

use crate::Error;

/// From this microversion on a server carries its flavor's figures, even if the flavor is deleted.
const EMBEDDED_FLAVOR: &str = "2.47";
const RUNNING: u8 = 1;
const DOWN: [&str; 7] =
    ["SHUTOFF", "ERROR", "PAUSED", "SUSPENDED", "SHELVED", "SHELVED_OFFLOADED", "RESCUE"];

#[derive(Deserialize)]
pub(crate) struct Server {
    pub(super) id: String,
    pub(super) name: String,
    pub(super) status: String,
    pub(super) flavor: Shape,
    /// An empty string if it boots from a volume.
    image: Value,
    #[serde(rename = "OS-EXT-STS:task_state")]
    pub(super) task: Option<String>,
    #[serde(rename = "OS-EXT-STS:power_state")]
    power: Option<u8>,
    #[serde(default)]
    fault: Value,
}

/// What a flavor gives a server.
#[derive(Clone, Copy, Deserialize)]
pub(super) struct Shape {
    pub(super) vcpus: u32,
    #[serde(default)]
    pub(super) ram: u64,
    disk: u64,
    #[serde(default, alias = "OS-FLV-EXT-DATA:ephemeral")]
    ephemeral: u64,
}

impl Server {
    pub(crate) async fn all(project: &Project, ids: &[String]) -> Result<Vec<Self>, Error> {
        #[derive(Deserialize)]
        struct Answer {
            server: Server,
        }
        try_join_all(ids.iter().map(async |id| {
            let request = Request::get(Api::Nova, &["servers", id])
                .header("x-openstack-nova-api-version", EMBEDDED_FLAVOR);
            match project.json::<Answer>(&request).await {
                Err(error) if error.status() == Some(404) => Err(Error::Unsuitable(format!(
                    "server {id} is gone, and a tier is resized only while all its servers exist"
                ))),
                answer => Ok(Self { id: id.clone(), ..answer?.server }),
            }
        }))
        .await
    }

    /// Whether it neither serves nor is in the middle of a resize.
    pub(super) fn is_down(&self) -> bool {
        DOWN.contains(&&*self.status)
    }

    pub(crate) fn is_broken(&self) -> bool {
        self.status == "ERROR"
    }

    /// Whether no disk of this server would have to shrink.
    pub(super) fn fits(&self, shape: Shape) -> bool {
        (self.image == "" || shape.disk >= self.flavor.disk)
            && shape.ephemeral >= self.flavor.ephemeral
    }

    pub(super) fn is_running(&self) -> bool {
        self.power == Some(RUNNING)
    }

    pub(crate) fn trouble(&self) -> String {
        let fault = self.fault["message"].as_str().map(|message| format!(": {message}"));
        format!("server {:?} is {}{}", self.name, self.status, fault.unwrap_or_default())
    }
}
