//! A server group's demand from Aetos, which lets a project read its own part of a Prometheus.
//!
//! Aetos has no range queries, and PromQL's `rate` cannot know a server's boot. So the plain
//! scrapes are read, and summed as any other samples are.

mod scrapes;

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use jiff::Timestamp;
use serde::Deserialize;
use tideline_cloud::{Api, Project, Request};
use tideline_core::Reading;
use tideline_core::time::{Grid, Slot};

use self::scrapes::{Scrapes, Series};
use crate::group::{Group, Member, POLL, Vcpus, server_of};
use crate::{Error, Metric, Servers, Source, Tally};

/// The most seconds in one answer, and the most servers in one address.
const LONGEST: i64 = 86_400;
const MOST_SERVERS: usize = 50;

/// Aetos, as one project sees it.
pub struct Aetos {
    project: Project,
    vcpus: Vcpus,
}

/// One of Ceilometer's meters, summed over a group's servers.
pub struct ServerGroup {
    aetos: Arc<Aetos>,
    servers: Servers,
    group: Group,
}

#[derive(Deserialize)]
struct Answer {
    data: Data,
    #[serde(default)]
    warnings: Vec<String>,
}

#[derive(Deserialize)]
struct Data {
    result: Vec<Series>,
}

impl Aetos {
    /// A client that reads this project's telemetry and no other's, even for an administrator.
    pub fn new(project: Project) -> Arc<Self> {
        Arc::new(Self { project, vcpus: Vcpus::default() })
    }

    /// What a selector gives within these seconds, by resource.
    async fn scrapes(
        &self,
        selector: &str,
        seconds: Range<i64>,
    ) -> Result<BTreeMap<String, Scrapes>, Error> {
        let mut all = BTreeMap::<_, Scrapes>::new();
        for start in seconds.clone().step_by(LONGEST as usize) {
            let end = seconds.end.min(start + LONGEST);
            let request = Request::get(Api::Aetos, &["query"]).query("time", end);
            let request = request.query("query", format!("{selector}[{}s]", end - start));
            let Answer { data, warnings } = match self.project.json(&request).await {
                // Aetos garbles a query whose metric Prometheus has never had.
                Err(error) if error.to_string().contains("parse error") => break,
                answer => answer?,
            };
            if !warnings.is_empty() {
                return Err(Error::Other(format!(
                    "Aetos has only a part of the data: {}",
                    warnings.join("; ")
                )));
            }
            for mut series in data.result {
                let owner = series.labels.get("project").or(series.labels.get("project_id"));
                let is_ours = owner.is_none_or(|owner| owner == self.project.id());
                if let Some(resource) = series.labels.remove("resource").filter(|_| is_ours) {
                    all.entry(resource).or_default().add(series);
                }
            }
        }
        Ok(all)
    }
}

impl ServerGroup {
    /// The metric's name and the servers' key must be plain: they become part of a query.
    pub fn new(aetos: Arc<Aetos>, servers: Servers, metric: Metric, grid: Grid) -> Self {
        Self { aetos, servers, group: Group::new(metric, grid) }
    }

    fn series_name(&self) -> String {
        format!(
            "ceilometer_{}",
            self.group.metric.name.replace(|c: char| !c.is_ascii_alphanumeric(), "_")
        )
    }

    async fn matching(&self, label: &str, times: &Range<Timestamp>) -> Result<Vec<Member>, Error> {
        let (selector, mut members) = (format!("{}{{{label}}}", self.series_name()), Vec::new());
        let seconds = times.start.as_second()..times.end.as_second();
        for (resource, scrapes) in self.aetos.scrapes(&selector, seconds).await? {
            let ceiling = match scrapes.flavor().filter(|_| self.group.metric.needs_vcpus()) {
                Some(flavor) => self.aetos.vcpus.of(flavor, &self.aetos.project).await,
                None => None,
            };
            let member = scrapes.member(server_of(&resource), &self.group);
            members.extend(member.map(|member| Member { ceiling, ..member }));
        }
        Ok(members)
    }

    /// Those that were polled around these slots, and the servers that the group has now.
    async fn members(
        &self,
        slots: &Range<Slot>,
        now: Timestamp,
    ) -> Result<(Vec<Member>, Vec<String>), Error> {
        let Group { metric, grid, .. } = &self.group;
        let before = grid.slots_in(self.group.look_back().max(2 * POLL) + metric.boot_time);
        let times = grid.start_of(slots.start - before)..now.min(grid.start_of(slots.end + 2));
        let mut members = match &self.servers.key {
            Some(key) => self.matching(&format!("server_group={key:?}"), &times).await?,
            None => Vec::new(),
        };
        let present = self.servers.present(now).await?;
        let others = self.servers.unheard((&present, &members), times.start, now).await?;
        for some in others.chunks(MOST_SERVERS) {
            let any = if metric.device_type().is_some() { ".*" } else { "" };
            let pattern = format!("{any}({}){any}", some.join("|"));
            members.extend(self.matching(&format!("resource=~{pattern:?}"), &times).await?);
        }
        Ok((members, present))
    }
}

#[async_trait]
impl Source for ServerGroup {
    async fn read(&self, slots: Range<Slot>) -> Result<Vec<Option<Reading>>, Error> {
        Ok(self.group.sum(&self.members(&slots, Timestamp::now()).await?.0, slots))
    }

    async fn tally(
        &self,
        slots: Range<Slot>,
        now: Timestamp,
        size: Option<u32>,
    ) -> Result<Vec<Tally>, Error> {
        let (mut members, present) = self.members(&slots, now).await?;
        let running = self.servers.running(&present, &members, now).await?;
        running.fill_ceilings(&mut members, &self.group.metric, &self.aetos.project).await;
        let size = running.apply(&mut members, size);
        Ok(self.group.tally(&members, slots, size))
    }

    async fn too_young(&self, now: Timestamp) -> Option<Duration> {
        self.servers.too_young(&self.group, now).await
    }

    async fn why_empty(&self, slots: Range<Slot>) -> String {
        let name = self.series_name();
        match self.members(&slots, Timestamp::now()).await {
            Err(error) => error.to_string(),
            Ok((_, present)) if present.is_empty() => format!(
                "Nova has no server whose metering.server_group is {}: give the servers that metadata",
                self.servers.key.as_deref().unwrap_or("the group's")
            ),
            Ok((members, present)) if members.is_empty() => format!(
                "Aetos has no recent {name} for the group's {} servers: check that Ceilometer polls it, and that Prometheus scrapes the agents",
                present.len()
            ),
            Ok(_) => format!("the group's servers are booting, or their {name} is arriving late"),
        }
    }

    fn sums_instances(&self) -> bool {
        true
    }

    fn server_loads(&self) -> BTreeMap<String, f64> {
        self.group.loads.by_server()
    }
}

#[cfg(test)]
mod tests;
