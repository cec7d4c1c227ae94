//! The calls to Gnocchi, which never reach outside one project.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use jiff::Timestamp;
use serde_json::{Value, json};
use tideline_cloud::{Api, Project, Request};
use tideline_core::time::parse_duration;

use super::batch::Batcher;
use super::measures::{Measured, Query, Resource, ServerFilter, measured};
use crate::Error;
use crate::group::Vcpus;

/// Gnocchi, as one project sees it. All the project's services share one, to share requests.
pub struct Gnocchi {
    pub(super) project: Project,
    batcher: Batcher,
    pub(super) vcpus: Vcpus,
}

impl Gnocchi {
    /// A client that reads this project's telemetry and no other's, even for an administrator.
    pub fn new(project: Project) -> Arc<Self> {
        Arc::new(Self { project, batcher: Batcher::default(), vcpus: Vcpus::default() })
    }

    /// The servers of a group that have the metric and were alive after the query's start.
    pub(super) async fn servers(
        &self,
        wanted: &ServerFilter,
        query: Query,
    ) -> Result<Vec<Measured>, Error> {
        let fetch = |all: Vec<ServerFilter>, query: Query| async move {
            self.measures("instance", self.search_for(&all, query.start), &query).await
        };
        match &wanted.named {
            None => self.batcher.ask(wanted, query, fetch).await,
            Some(ids) if ids.is_empty() => Ok(Vec::new()),
            Some(_) => fetch(vec![wanted.clone()], query).await,
        }
    }

    /// The disks or interfaces of a group's servers, which end when their servers do.
    pub(super) async fn devices(
        &self,
        wanted: &ServerFilter,
        kind: &str,
        query: &Query,
    ) -> Result<Vec<Measured>, Error> {
        let servers = self.search(wanted, query.start).await?;
        let ends: BTreeMap<_, _> =
            servers.into_iter().map(|server| (server.id, server.ended_at)).collect();
        if ends.is_empty() {
            return Ok(Vec::new());
        }
        let filter = json!({"in": {"instance_id": ends.keys().collect::<Vec<_>>()}});
        let mut devices =
            self.measures(kind, self.narrowed(filter, query.start, None), query).await?;
        for Measured { resource, .. } in &mut devices {
            let server_end = resource.instance_id.as_ref().and_then(|id| *ends.get(id)?);
            resource.ended_at = resource.ended_at.or(server_end);
        }
        Ok(devices)
    }

    /// Every server of a group that was alive after `since`, from all pages of the search.
    pub(super) async fn search(
        &self,
        wanted: &ServerFilter,
        since: Timestamp,
    ) -> Result<Vec<Resource>, Error> {
        if wanted.named.as_ref().is_some_and(Vec::is_empty) {
            return Ok(Vec::new());
        }
        let filter = self.search_for(std::slice::from_ref(wanted), since);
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

    /// The shortest granularity in the archive policy of a resource's metric, if that can be read.
    pub(super) async fn finest_granularity(
        &self,
        resource: &str,
        metric: &str,
    ) -> Option<Duration> {
        let request =
            Request::get(Api::Gnocchi, &["resource", "generic", resource, "metric", metric]);
        let metric: Value = self.project.json(&request).await.ok()?;
        let definition = metric["archive_policy"]["definition"].as_array()?;
        definition.iter().filter_map(|one| parse_duration(one["granularity"].as_str()?).ok()).min()
    }

    /// By default Gnocchi never hears of a deletion, so a group alone names all that it ever had.
    fn search_for(&self, all: &[ServerFilter], since: Timestamp) -> Value {
        if let [ServerFilter { named: Some(ids), .. }] = all {
            return self.narrowed(json!({"in": {"id": ids}}), since, None);
        }
        let groups: Vec<_> = all.iter().map(|one| &one.group).collect();
        let unknown: Vec<_> =
            all.iter().filter(|one| one.older.is_none()).map(|one| &one.group).collect();
        let older: Vec<_> = all.iter().flat_map(|one| &one.older).flatten().collect();
        let mut any = vec![json!({">=": {"started_at": since}})];
        any.extend((!older.is_empty()).then(|| json!({"in": {"id": older}})));
        any.extend((!unknown.is_empty()).then(|| json!({"in": {"server_group": unknown}})));
        let only_these = (unknown.len() < all.len()).then(|| json!({"or": any}));
        self.narrowed(json!({"in": {"server_group": groups}}), since, only_these)
    }

    fn narrowed(&self, filter: Value, since: Timestamp, also: Option<Value>) -> Value {
        let alive = json!({"or": [{"=": {"ended_at": null}}, {">=": {"ended_at": since}}]});
        let ours = json!({"=": {"project_id": self.project.id()}});
        let all: Value = [filter, ours, alive].into_iter().chain(also).collect();
        json!({"and": all})
    }

    /// Unlike a search, this call is not paged. Each resource is a group of its own, since those of
    /// one group get only the granularities that they all have.
    async fn measures(
        &self,
        kind: &str,
        search: Value,
        query: &Query,
    ) -> Result<Vec<Measured>, Error> {
        let name = &query.metric;
        let operations = match query.with_rates {
            true => json!(["metric", [name, "mean"], [name, "rate:mean"]]),
            false => json!(["metric", name, "mean"]),
        };
        let body = json!({"resource_type": kind, "search": search, "operations": operations});
        let request = Request::post(Api::Gnocchi, &["aggregates"], body)
            .query("start", query.start)
            .query("stop", query.stop)
            .query("groupby", "id")
            .query("details", true);
        match self.project.call(&request).await {
            Err(error) if finds_no_metric(&error) => Ok(Vec::new()),
            answer => Ok(measured(&answer?)?),
        }
    }
}

/// An unknown group and an unknown metric both get this answer: 400, or from version 4.5 on, 404.
fn finds_no_metric(error: &tideline_cloud::Error) -> bool {
    let text = error.to_string();
    let says_so = text.contains("Metrics not found")
        || (text.contains("Metric [") && text.contains("does not exist"));
    says_so && matches!(error.status(), Some(400 | 404))
}
