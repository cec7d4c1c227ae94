//! Opens the source that a service names.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use jiff::Timestamp;
use tideline_actuator::heat::GroupServers;
use tideline_cloud::{Api, Project};
use tideline_collector::prometheus::{Prometheus, Query};
use tideline_collector::{
    Error, Membership, Servers, Source, aetos, gnocchi, kafka, libvirt, octavia,
};
use tideline_store::Store;

use crate::Tenant;
use crate::config::Config;
use tideline_service::declaration::{Feed, MetricSpec};

/// The clients that the services of all projects share.
pub struct Sources {
    servers: BTreeMap<String, Result<Arc<Prometheus>, String>>,
    libvirt: Option<Result<Arc<Prometheus>, String>>,
    /// `check` may have none yet.
    store: Option<Store>,
}

impl Sources {
    pub(crate) fn new(config: &Config, store: Option<Store>) -> Self {
        let servers = config.sources.iter().filter_map(|(name, entry)| {
            Some((name.clone(), Prometheus::new(entry.prometheus.as_ref()?)))
        });
        Self {
            servers: servers.collect(),
            libvirt: config.libvirt.as_ref().map(Prometheus::new),
            store,
        }
    }

    /// What stands for Gnocchi in this project's cloud.
    fn usual_feed(&self, project: &Project) -> Feed {
        match (project.offers(Api::Gnocchi), project.offers(Api::Aetos), &self.libvirt) {
            (false, true, _) => Feed::Aetos,
            (false, false, Some(_)) => Feed::Libvirt,
            _ => Feed::Gnocchi,
        }
    }

    pub(crate) fn open(
        &self,
        spec: &MetricSpec,
        tenant: &Tenant,
    ) -> Result<Box<dyn Source>, String> {
        let project = &tenant.project;
        let membership = spec.members_of.clone().and_then(|(place, path)| {
            if let Some(tag) = place.tag() {
                let pool = PoolMembers { project: project.clone(), tag: tag.to_owned() };
                return Some(Box::new(pool) as Box<dyn Membership>);
            }
            if let Some(ids) = place.listed_servers() {
                return Some(Box::new(ListedServers(ids.to_vec())));
            }
            let stack = place.stack(project)?;
            Some(Box::new(Members(GroupServers { stack, path })) as Box<dyn Membership>)
        });
        self.open_for(spec, tenant, membership)
    }

    /// The same, with `membership` in place of the target's.
    pub(crate) fn open_for(
        &self,
        spec: &MetricSpec,
        tenant: &Tenant,
        membership: Option<Box<dyn Membership>>,
    ) -> Result<Box<dyn Source>, String> {
        let MetricSpec { source, feed, key, is_by_members, metric, track, .. } = spec.clone();
        let project = &tenant.project;
        let servers = |membership| {
            Servers::new(project.clone(), (!is_by_members).then_some(&key), membership)
        };
        Ok(match if feed == Feed::Gnocchi { self.usual_feed(project) } else { feed } {
            Feed::Gnocchi => {
                let gnocchi = tenant.gnocchi.clone();
                Box::new(match membership.filter(|_| is_by_members) {
                    Some(members) => {
                        gnocchi::ServerGroup::of_members(gnocchi, members, metric, track.grid)
                    }
                    None => gnocchi::ServerGroup::new(gnocchi, &key, metric, track.grid),
                })
            }
            Feed::Aetos => Box::new(aetos::ServerGroup::new(
                tenant.aetos.clone(),
                servers(membership),
                metric,
                track.grid,
            )),
            Feed::Libvirt => {
                let missing = "property source: the operator has not configured \"libvirt\"";
                let prometheus = self.libvirt.clone().ok_or(missing)??;
                Box::new(libvirt::ServerGroup::new(
                    prometheus,
                    servers(membership),
                    metric,
                    track.grid,
                )?)
            }
            Feed::Octavia(listener) => {
                let traffic =
                    octavia::Traffic::new(project.clone(), &listener, &metric.name, track.grid);
                Box::new(traffic.ok_or("Octavia has no such metric")?)
            }
            Feed::Kafka(dialect) => {
                let name = kafka::stream(project.id(), &key, &metric.name);
                let samples = Arc::new(StoredSamples { store: self.store.clone(), source });
                Box::new(
                    kafka::Stream::new(samples, name, dialect, metric, track.grid)
                        .of(servers(membership)),
                )
            }
            Feed::Prometheus(text) => {
                let prometheus = self.servers.get(&source).ok_or("its source is gone")?.clone()?;
                Box::new(Query { prometheus, text, grid: track.grid })
            }
        })
    }
}

/// A group's servers, as Heat knows them.
struct Members(GroupServers);

#[async_trait]
impl Membership for Members {
    async fn servers(&self, with_former: bool) -> Result<Vec<String>, Error> {
        self.0.servers(with_former).await.map_err(|error| Error::Other(error.to_string()))
    }
}

/// A pool's servers, running or not. Nova does not remember which ones had the tag earlier.
struct PoolMembers {
    project: Project,
    tag: String,
}

#[async_trait]
impl Membership for PoolMembers {
    async fn servers(&self, _: bool) -> Result<Vec<String>, Error> {
        let servers = self.project.tagged_servers(&self.tag, Duration::from_secs(5)).await?;
        Ok(servers.iter().map(|server| server.id().to_owned()).collect())
    }
}

/// The servers with these ids.
pub(crate) struct ListedServers(pub(crate) Vec<String>);

#[async_trait]
impl Membership for ListedServers {
    async fn servers(&self, _: bool) -> Result<Vec<String>, Error> {
        Ok(self.0.clone())
    }
}

/// The store, as one Kafka source sees it.
struct StoredSamples {
    store: Option<Store>,
    source: String,
}

fn failed(error: tideline_store::Error) -> Error {
    Error::Other(error.to_string())
}

#[async_trait]
impl kafka::SampleStore for StoredSamples {
    async fn bundles(&self, stream: &str, within: Range<i64>) -> Result<Vec<Vec<u8>>, Error> {
        let Some(store) = &self.store else { return Ok(Vec::new()) };
        store.samples(&self.source, stream, within).await.map_err(failed)
    }

    async fn complete_until(&self) -> Result<Option<Timestamp>, Error> {
        let Some(store) = &self.store else { return Ok(None) };
        store.samples_complete_until(&self.source).await.map_err(failed)
    }
}
