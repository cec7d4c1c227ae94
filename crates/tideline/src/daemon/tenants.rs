//! The projects that the daemon is logged in to.

use std::collections::BTreeMap;
use std::sync::{Arc, PoisonError, RwLock};

use anyhow::Result;
use tideline_cloud::{Credentials, Error, Pace, Project};
use tideline_collector::gnocchi::Gnocchi;

use crate::config::{CloudEntry, Config};
use crate::input::bad_input;

/// One project, and the clients that its services share.
#[derive(Clone)]
pub(crate) struct Tenant {
    pub(crate) project: Project,
    pub(crate) gnocchi: Arc<Gnocchi>,
}

impl Tenant {
    pub(crate) fn new(project: Project) -> Self {
        Self { gnocchi: Gnocchi::new(project.clone()), project }
    }
}

/// For each entry of `clouds`, its projects, once it has logged in. Its own comes first.
pub(crate) struct Tenants(RwLock<Vec<Option<Vec<Tenant>>>>);

impl Tenants {
    pub(super) fn new(clouds: usize) -> Self {
        Self(RwLock::new(vec![None; clouds]))
    }

    pub(crate) fn set(&self, cloud: usize, tenants: Vec<Tenant>) {
        self.0.write().unwrap_or_else(PoisonError::into_inner)[cloud] = Some(tenants);
    }

    pub(crate) fn of_cloud(&self, cloud: usize) -> Vec<Tenant> {
        self.0.read().unwrap_or_else(PoisonError::into_inner)[cloud].clone().unwrap_or_default()
    }

    pub(crate) fn get(&self, project: &str) -> Option<Tenant> {
        let clouds = self.0.read().unwrap_or_else(PoisonError::into_inner);
        clouds.iter().flatten().flatten().find(|tenant| tenant.project.id() == project).cloned()
    }

    /// Whether every entry has logged in, so that a project not known here is not served.
    pub(crate) fn is_complete(&self) -> bool {
        self.0.read().unwrap_or_else(PoisonError::into_inner).iter().all(Option::is_some)
    }
}

/// One entry of `clouds`, with its credentials.
pub(crate) struct Account {
    pub(crate) entry: CloudEntry,
    pub(crate) credentials: Credentials,
    pub(crate) pace: Arc<Pace>,
}

impl Account {
    /// Finds every entry's credentials. Entries for the same cloud share its cap on requests.
    pub(crate) fn all(config: &Config) -> Result<Vec<Self>> {
        let environment = crate::config::environment();
        let mut paces = BTreeMap::new();
        let account = |entry: &CloudEntry| {
            let credentials =
                Credentials::find(entry.name.as_deref(), &environment).map_err(bad_input)?;
            let pace = paces
                .entry(credentials.cloud())
                .or_insert_with(|| Arc::new(Pace::new(config.requests_per_second)));
            Ok(Self { entry: entry.clone(), credentials, pace: Arc::clone(pace) })
        };
        config.clouds.iter().map(account).collect()
    }

    /// The projects that this entry serves now. Those in `known` are not logged in to again.
    pub(crate) async fn log_in(&self, known: &[Tenant]) -> Result<Vec<Tenant>, Error> {
        let open = async |credentials| {
            Project::log_in(&credentials, self.pace.clone()).await.map(Tenant::new)
        };
        let own = match known.first() {
            Some(own) => own.clone(),
            None => open(self.credentials.clone()).await?,
        };
        let others =
            if self.entry.all_projects { own.project.siblings().await? } else { Vec::new() };
        let mut tenants = vec![own.clone()];
        for id in others.iter().filter(|id| *id != own.project.id()) {
            match (
                known.iter().find(|tenant| tenant.project.id() == id),
                self.credentials.for_project(id),
            ) {
                (Some(tenant), _) => tenants.push(tenant.clone()),
                (None, Some(credentials)) => tenants.push(open(credentials).await?),
                (None, None) => {}
            }
        }
        Ok(tenants)
    }
}
