//! The projects that the daemon is logged in to.

use std::collections::BTreeMap;
use std::sync::{Arc, PoisonError, RwLock, RwLockReadGuard};

use anyhow::{Result, bail};
use tideline_cloud::{Credentials, Error, Pace, Project};
use tideline_collector::gnocchi::Gnocchi;

use crate::config::{BadConfig, CloudEntry, Config};

/// The problem of a service in a project that no login reaches.
pub(crate) const UNSERVED: &str =
    "its project is not served: set all_projects, and give the user a role in it";

/// One project, and the clients that its services share.
#[derive(Clone)]
pub struct Tenant {
    /// The way to its APIs.
    pub project: Project,
    pub(crate) gnocchi: Arc<Gnocchi>,
}

impl Tenant {
    /// A tenant with new clients.
    pub fn new(project: Project) -> Self {
        Self { gnocchi: Gnocchi::new(project.clone()), project }
    }
}

/// The projects of one entry of `clouds`.
#[derive(Default)]
pub struct Login {
    /// Its own comes first.
    pub tenants: Vec<Tenant>,
    /// By id, those that Keystone lists for the user and yet gives no token for.
    pub refused: BTreeMap<String, Error>,
}

impl Login {
    /// Fails with the first refusal, if there was any.
    pub(crate) fn check(&self) -> Result<()> {
        match self.refused.first_key_value() {
            Some((id, error)) => bail!("login to project {id}: {error}"),
            None => Ok(()),
        }
    }

    fn tenant(&self, project: &str) -> Option<&Tenant> {
        self.tenants.iter().find(|tenant| tenant.project.id() == project)
    }
}

/// Each entry of `clouds`, once it has logged in.
pub struct Tenants(RwLock<Vec<Option<Login>>>);

impl Tenants {
    pub(crate) fn new(clouds: usize) -> Self {
        Self(RwLock::new((0..clouds).map(|_| None).collect()))
    }

    /// Notes the latest login of an entry.
    pub fn set(&self, cloud: usize, login: Login) {
        self.0.write().unwrap_or_else(PoisonError::into_inner)[cloud] = Some(login);
    }

    pub(crate) fn of_cloud(&self, cloud: usize) -> Vec<Tenant> {
        self.logins()[cloud].as_ref().map(|login| login.tenants.clone()).unwrap_or_default()
    }

    /// The project with this id, through whichever entry has it.
    pub fn get(&self, project: &str) -> Option<Tenant> {
        self.logins().iter().flatten().find_map(|login| login.tenant(project)).cloned()
    }

    /// Whether every entry has logged in, and none has this project, even as refused.
    pub(crate) fn is_unserved(&self, project: &str) -> bool {
        let lacks =
            |login: &Login| login.tenant(project).is_none() && !login.refused.contains_key(project);
        self.logins().iter().all(|login| login.as_ref().is_some_and(lacks))
    }

    fn logins(&self) -> RwLockReadGuard<'_, Vec<Option<Login>>> {
        self.0.read().unwrap_or_else(PoisonError::into_inner)
    }
}

/// One entry of `clouds`, with its credentials.
pub struct Account {
    pub(crate) entry: CloudEntry,
    /// Who it logs in as.
    pub credentials: Credentials,
    /// The cap on its cloud's requests.
    pub pace: Arc<Pace>,
}

impl Account {
    /// Finds every entry's credentials. Entries for the same cloud share its cap on requests.
    pub fn all(config: &Config) -> Result<Vec<Self>, BadConfig> {
        let environment = crate::config::environment();
        let mut paces = BTreeMap::new();
        let account = |entry: &CloudEntry| {
            let credentials = Credentials::find(entry.name.as_deref(), &environment)
                .map_err(|bad| BadConfig(bad.to_string()))?;
            let pace = paces
                .entry(credentials.cloud())
                .or_insert_with(|| Arc::new(Pace::new(config.requests_per_second)));
            Ok(Self { entry: entry.clone(), credentials, pace: Arc::clone(pace) })
        };
        config.clouds.iter().map(account).collect()
    }

    /// The projects that this entry serves now. Those in `known` are not logged in to again.
    pub(crate) async fn log_in(&self, known: &[Tenant]) -> Result<Login, Error> {
        let open = async |credentials| {
            Project::log_in(&credentials, self.pace.clone()).await.map(Tenant::new)
        };
        let own = match known.first() {
            Some(own) => own.clone(),
            None => open(self.credentials.clone()).await?,
        };
        let others =
            if self.entry.all_projects { own.project.siblings().await? } else { Vec::new() };
        let mut login = Login { tenants: vec![own.clone()], ..Login::default() };
        for id in others.iter().filter(|id| *id != own.project.id()) {
            match (
                known.iter().find(|tenant| tenant.project.id() == id),
                self.credentials.for_project(id),
            ) {
                (Some(tenant), _) => login.tenants.push(tenant.clone()),
                (None, Some(credentials)) => match open(credentials).await {
                    Ok(tenant) => login.tenants.push(tenant),
                    Err(error) if error.status().is_some() => {
                        login.refused.insert(id.clone(), error);
                    }
                    Err(outage) => return Err(outage),
                },
                (None, None) => {}
            }
        }
        Ok(login)
    }
}
