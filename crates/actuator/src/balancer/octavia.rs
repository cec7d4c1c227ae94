//! The calls to Octavia.

use std::time::Duration;

use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use tideline_cloud::{Api, Cause, Project};

use super::Draining;
use super::backends::{Backend, Backends};
use crate::{Error, Query, Request, Sent};

/// Some of a project's Octavia pools.
#[derive(Clone)]
pub struct LoadBalancer {
    project: Project,
    /// Their ids or names.
    pools: Vec<String>,
    /// The ids of those in which members were left drained. Of any that is not among `pools`, only
    /// those members count.
    former_pools: Vec<String>,
}

#[derive(Deserialize)]
struct Pool {
    id: String,
    name: Option<String>,
    project_id: String,
    healthmonitor_id: Option<String>,
}

impl Pool {
    /// The one with this id or name.
    fn named<'a>(name: &str, pools: &'a [Self]) -> Result<&'a Self, Error> {
        let is_it = |pool: &&Self| pool.id == name || pool.name.as_deref() == Some(name);
        Err(Error::Unsuitable(match pools.iter().filter(is_it).collect::<Vec<_>>()[..] {
            [pool] => return Ok(pool),
            [] => format!("the project has no load balancer pool {name:?}"),
            _ => format!("several load balancer pools are called {name:?}: give its id"),
        }))
    }
}

impl LoadBalancer {
    /// The project's pools with these ids or names, and any in which members are still drained.
    /// `None` if there are none of either kind.
    pub fn new(project: &Project, pools: &[String], draining: &Draining) -> Option<Self> {
        let (pools, former_pools) = (pools.to_vec(), draining.pools());
        let is_needed = !pools.is_empty() || !former_pools.is_empty();
        is_needed.then(|| Self { project: project.clone(), pools, former_pools })
    }

    /// Asks Octavia for the pools' members.
    pub async fn observe(&self, query: &Query<'_>) -> Result<Backends, Error> {
        let project = query.through(&self.project);
        let request = tideline_cloud::Request::get(Api::Octavia, &["pools"]);
        let mut pools: Vec<Pool> =
            list(&project, request.query("project_id", project.id()), "pools").await?;
        pools.retain(|pool| pool.project_id == project.id());
        let named = self.pools.iter().map(|name| Pool::named(name, &pools).map(|pool| &pool.id));
        let (named, mut backends) = (named.collect::<Result<Vec<_>, _>>()?, Vec::new());
        for Pool { id, healthmonitor_id, .. } in &pools {
            if !named.contains(&id) && !self.former_pools.contains(id) {
                continue;
            }
            let request = tideline_cloud::Request::get(Api::Octavia, &["pools", id, "members"]);
            let mut members: Vec<Backend> = list(&project, request, "members").await?;
            members.retain(|member| named.contains(&id) || member.former_weight().is_some());
            let is_monitored = healthmonitor_id.as_ref().is_some_and(|id| !id.is_empty());
            backends.extend(members.into_iter().map(|one| Backend {
                pool: id.clone(),
                is_monitored,
                ..one
            }));
        }
        Ok(Backends(backends))
    }

    /// Sends a request of [`Draining::next_request`], unless it cannot leave `within` this time.
    pub async fn send(&self, request: &Request, within: Duration) -> Sent {
        Sent::by(&self.project, request.put(Api::Octavia), within).await
    }
}

/// All pages of a listing whose items are under `key`.
async fn list<T: DeserializeOwned>(
    project: &Project,
    first: tideline_cloud::Request,
    key: &str,
) -> Result<Vec<T>, Error> {
    let mut items: Vec<Value> = Vec::new();
    loop {
        let marker = items.last().and_then(|last| last["id"].as_str()).map(str::to_owned);
        let page: Value = project.json(&first.clone().after(marker.as_ref())).await?;
        let links = page[format!("{key}_links")].as_array().into_iter().flatten();
        let new = page[key].as_array().map_or(&[][..], Vec::as_slice);
        items.extend_from_slice(new);
        if new.is_empty() || !links.into_iter().any(|link| link["rel"] == "next") {
            return serde_json::from_value(items.into()).map_err(|error| {
                let cause = Cause::Malformed(error.to_string());
                tideline_cloud::Error { api: Api::Octavia, cause }.into()
            });
        }
    }
}
