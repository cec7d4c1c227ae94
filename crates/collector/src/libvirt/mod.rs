//! A server group's `cpu` from the libvirt exporters in the operator's Prometheus.
//!
//! The series have no project. So they are selected only by the ids of servers that Nova lists for
//! the service's own.

mod domains;
mod queries;

use std::ops::Range;
use std::sync::Arc;

use async_trait::async_trait;
use jiff::Timestamp;
use tideline_core::time::{Grid, Slot};

use self::domains::Domains;
use crate::group::{Found, Group, POLL, Scraped};
use crate::prometheus::{Prometheus, Series};
use crate::{Error, Metric, Servers};

/// The most servers in one query.
const MOST_SERVERS: usize = 50;

/// The cores that a group's servers use.
pub struct ServerGroup {
    prometheus: Arc<Prometheus>,
    servers: Servers,
    group: Group,
}

impl ServerGroup {
    /// The exporters' only metric that is read is `cpu`.
    pub fn new(
        prometheus: Arc<Prometheus>,
        servers: Servers,
        metric: Metric,
        grid: Grid,
    ) -> Result<Self, String> {
        if !metric.is_cpu() {
            return Err(format!(
                "the libvirt exporter gives only the metric cpu, not {:?}",
                metric.name
            ));
        }
        Ok(Self { prometheus, servers: servers.checked(), group: Group::new(metric, grid) })
    }

    /// Prometheus gives the last scrape before each step, and forgets one after five minutes.
    async fn series(&self, query: &str, times: &Range<Timestamp>) -> Result<Vec<Series>, Error> {
        let seconds = times.start.as_second()..=times.end.as_second();
        let answers =
            self.prometheus.range(query, seconds, self.group.grid.step().min(POLL)).await?;
        if answers.iter().any(|&(_, is_partial)| is_partial) {
            return Err(Error::Other(
                "Prometheus warns that parts of its data are missing".to_owned(),
            ));
        }
        Ok(answers.into_iter().flat_map(|(series, _)| series).collect())
    }
}

#[async_trait]
impl Scraped for ServerGroup {
    const DATABASE: &str = "Prometheus";
    const IF_ALL_ARE_SILENT: &str =
        "check that the libvirt exporter runs on their hosts, and that Prometheus scrapes it";
    const IF_SOME_ARE_SILENT: &str = "check the libvirt exporter on the hosts of the others";

    fn servers(&self) -> &Servers {
        &self.servers
    }

    fn group(&self) -> &Group {
        &self.group
    }

    fn series_name(&self) -> String {
        queries::CPU.to_owned()
    }

    async fn members(&self, slots: &Range<Slot>, now: Timestamp) -> Result<Found, Error> {
        let end = now.min(self.group.grid.start_of(slots.end + 1));
        let times = self.group.reach_before(slots.start)..end;
        let (present, mut members) = (self.servers.present(now).await?, Vec::new());
        let ids = self.servers.unheard((&present, &[]), times.start, now).await?;
        for some in ids.chunks(MOST_SERVERS) {
            let mut domains =
                Domains::of(some, &self.series(&queries::domains(some), &times).await?);
            if let names @ [_, ..] = &domains.names()[..] {
                domains.measure(&self.series(&queries::measures(names), &times).await?);
                members.extend(domains.members(&self.group));
            }
        }
        Ok((members, present))
    }
}
