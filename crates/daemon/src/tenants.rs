//! The projects that the daemon is logged in to.

use std::collections::BTreeMap;
use std::sync::{Arc, PoisonError, RwLock, RwLockReadGuard};

use anyhow::{Result, bail};
use tideline_cloud::{Error, Project};
use tideline_collector::aetos::Aetos;
use tideline_collector::gnocchi::Gnocchi;

/// The problem of a service in a project that no login reaches.
pub(crate) const UNSERVED: &str =
    "its project is not served: set all_projects, and give the user a role in it";

/// One project in one region, and the clients that its services share.
#[derive(Clone)]
pub struct Tenant {
    /// The way to its APIs.
    pub project: Project,
    pub(crate) region: Option<String>,
    pub(crate) gnocchi: Arc<Gnocchi>,
    pub(crate) aetos: Arc<Aetos>,
}

impl Tenant {
    /// A tenant with new clients.
    pub fn new(project: Project) -> Self {
        Self {
            gnocchi: Gnocchi::new(project.clone()),
            aetos: Aetos::new(project.clone()),
            project,
            region: None,
        }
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

    /// The project with this id in `region`. A service may be older than the login's region, so
    /// another will do, once it is sure to be the project's only one.
    pub fn get(&self, project: &str, region: Option<&str>) -> Option<Tenant> {
        let logins = self.logins();
        let all = || logins.iter().flatten().filter_map(|login| login.tenant(project));
        let is_only = |one: &&Tenant| {
            let is_clear = |login: &Login| !login.refused.contains_key(project);
            logins.iter().all(|login| login.as_ref().is_some_and(is_clear))
                && all().all(|other| other.region == one.region)
        };
        all()
            .find(|tenant| tenant.region.as_deref() == region)
            .or(all().next().filter(is_only))
            .cloned()
    }

    pub(crate) fn are_none_logged_in(&self) -> bool {
        self.logins().iter().all(Option::is_none)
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
