//! A server group's demand from Aetos, which lets a project read its own part of a Prometheus.
//!
//! Aetos has no range queries, and PromQL's `rate` cannot know a server's boot. So the plain
//! scrapes are read, and summed as any other samples are.

mod scrapes;

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use async_trait::async_trait;
use jiff::Timestamp;
use serde::Deserialize;
use tideline_cloud::{Api, Project, Request};
use tideline_core::time::{Grid, Slot};

use self::scrapes::{Scrapes, Series};
use crate::group::{Found, Group, Member, Scraped, Vcpus, server_of};
use crate::{Error, Metric, Servers};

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
}

#[async_trait]
impl Scraped for ServerGroup {
    const DATABASE: &str = "Aetos";
    const IF_ALL_ARE_SILENT: &str =
        "check that Ceilometer polls it, and that Prometheus scrapes the agents";

    fn servers(&self) -> &Servers {
        &self.servers
    }

    fn group(&self) -> &Group {
        &self.group
    }

    fn series_name(&self) -> String {
        format!(
            "ceilometer_{}",
            self.group.metric.name.replace(|c: char| !c.is_ascii_alphanumeric(), "_")
        )
    }

    async fn members(&self, slots: &Range<Slot>, now: Timestamp) -> Result<Found, Error> {
        let Group { metric, grid, .. } = &self.group;
        let times = self.group.reach_before(slots.start)..now.min(grid.start_of(slots.end + 2));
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

#[cfg(test)]
mod tests;
