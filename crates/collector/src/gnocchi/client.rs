//! The calls to Gnocchi, which never reach outside one project.

use std::collections::BTreeMap;
use std::sync::Arc;

use jiff::Timestamp;
use serde::Deserialize;
use serde_json::{Value, json};
use tideline_cloud::{Api, Project, Request};
use tokio::sync::Mutex;

use super::batch::Batcher;
use super::measures::{Measure, Measured, Query, Resource};
use crate::Error;

/// Gnocchi, as one project sees it. All the project's services share one, to share requests.
pub struct Gnocchi {
    project: Project,
    batcher: Batcher,
    vcpus: Mutex<BTreeMap<String, Option<f64>>>,
}

impl Gnocchi {
    /// A client that reads this project's telemetry and no other's, even for an administrator.
    pub fn new(project: Project) -> Arc<Self> {
        Arc::new(Self { project, batcher: Batcher::default(), vcpus: Mutex::default() })
    }

    /// The servers of a group that have the metric and were alive after the query's start.
    pub(super) async fn servers(&self, group: &str, query: Query) -> Result<Vec<Measured>, Error> {
        let fetch = |groups: Vec<String>, query: Query| async move {
            self.measures("instance", json!({"in": {"server_group": groups}}), &query).await
        };
        self.batcher.ask(group, query, fetch).await
    }

    /// The disks or interfaces of a group's servers, which end when their servers do.
    pub(super) async fn devices(
        &self,
        group: &str,
        kind: &str,
        query: &Query,
    ) -> Result<Vec<Measured>, Error> {
        let servers = self.search(group, query.start).await?;
        let ends: BTreeMap<_, _> =
            servers.into_iter().map(|server| (server.id, server.ended_at)).collect();
        if ends.is_empty() {
            return Ok(Vec::new());
        }
        let filter = json!({"in": {"instance_id": ends.keys().collect::<Vec<_>>()}});
        let mut devices = self.measures(kind, filter, query).await?;
        for Measured { resource, .. } in &mut devices {
            let server_end = resource.instance_id.as_ref().and_then(|id| *ends.get(id)?);
            resource.ended_at = resource.ended_at.or(server_end);
        }
        Ok(devices)
    }

    /// Every server of a group that was alive after `since`, from all pages of the search.
    pub(super) async fn search(
        &self,
        group: &str,
        since: Timestamp,
    ) -> Result<Vec<Resource>, Error> {
        let filter = self.narrowed(json!({"=": {"server_group": group}}), since);
        let first = Request::post(Api::Gnocchi, &["search", "resource", "instance"], filter)
            .query("sort", "id:asc");
        let mut found: Vec<Resource> = Vec::new();
        loop {
            let request = first.clone().after(found.last().map(|last| &last.id));
            let page: Vec<Resource> = self.project.json(&request).await?;
            if page.last().is_none_or(|end| found.last().is_some_and(|last| last.id == end.id)) {
                return Ok(found);
            }
            found.extend(page);
        }
    }

    /// A flavor's vCPUs, from Nova. While Nova fails there is no ceiling, and it is asked again.
    pub(super) async fn vcpus(&self, flavor: &str) -> Option<f64> {
        let mut known = self.vcpus.lock().await;
        if let Some(vcpus) = known.get(flavor) {
            return *vcpus;
        }
        let vcpus = match self
            .project
            .json::<Value>(&Request::get(Api::Nova, &["flavors", flavor]))
            .await
        {
            Ok(reply) => reply["flavor"]["vcpus"].as_f64(),
            Err(error) if matches!(error.status(), Some(403 | 404)) => None,
            Err(_) => return None,
        };
        *known.entry(flavor.to_owned()).or_insert(vcpus)
    }

    fn narrowed(&self, filter: Value, since: Timestamp) -> Value {
        let alive = json!({"or": [{"=": {"ended_at": null}}, {">=": {"ended_at": since}}]});
        json!({"and": [filter, {"=": {"project_id": self.project.id()}}, alive]})
    }

    /// Unlike a search, this call is not paged.
    async fn measures(
        &self,
        kind: &str,
        filter: Value,
        query: &Query,
    ) -> Result<Vec<Measured>, Error> {
        #[derive(Deserialize)]
        struct Answer {
            /// By resource, metric and aggregation.
            measures: BTreeMap<String, BTreeMap<String, BTreeMap<String, Vec<Measure>>>>,
            references: Vec<Resource>,
        }
        let search = self.narrowed(filter, query.start);
        let body = json!({"resource_type": kind, "search": search, "operations": ["metric", query.metric, "mean"]});
        let request = Request::post(Api::Gnocchi, &["aggregates"], body)
            .query("start", query.start)
            .query("stop", query.stop)
            .query("details", true);
        let Answer { mut measures, references } = match self.project.json(&request).await {
            // An unknown group and an unknown metric both get this answer.
            Err(error)
                if error.status() == Some(400)
                    && error.to_string().contains("Metrics not found") =>
            {
                return Ok(Vec::new());
            }
            answer => answer?,
        };
        let measured = |resource: Resource| {
            let own = measures.remove(&resource.id).into_iter().flat_map(BTreeMap::into_values);
            Measured { measures: own.flat_map(BTreeMap::into_values).flatten().collect(), resource }
        };
        Ok(references.into_iter().map(measured).collect())
    }
}
