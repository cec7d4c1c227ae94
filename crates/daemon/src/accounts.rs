//! The entries of `clouds`, and logging in with them.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use tideline_cloud::{Credentials, Error, Project, RateLimiter};

use crate::config::{BadConfig, CloudEntry, Config};
use crate::{Login, Tenant};

/// One entry of `clouds`, with its credentials.
pub struct Account {
    pub(crate) entry: CloudEntry,
    /// Who it logs in as.
    pub credentials: Credentials,
    /// The cap on its cloud's requests.
    pub pace: Arc<RateLimiter>,
}

impl CloudEntry {
    /// Who it logs in as, by `clouds.yaml` and the variables of the process.
    pub fn credentials(&self) -> Result<Credentials, BadConfig> {
        let (name, region) = (self.name.as_deref(), self.region.as_deref());
        Credentials::find_in_region(name, region, &crate::config::environment())
            .map_err(|bad| BadConfig(bad.to_string()))
    }

    /// The paths from which any entry's credentials may be read.
    pub fn search_paths() -> Vec<PathBuf> {
        Credentials::search_paths(&crate::config::environment())
    }
}

impl Account {
    /// Finds every entry's credentials. Entries for the same cloud share its cap on requests.
    pub fn all(config: &Config) -> Result<Vec<Arc<Self>>, BadConfig> {
        let mut paces = BTreeMap::new();
        let account = |entry: &CloudEntry| {
            let credentials = entry.credentials()?;
            let pace = paces
                .entry(credentials.cloud())
                .or_insert_with(|| Arc::new(RateLimiter::new(config.requests_per_second)));
            Ok(Arc::new(Self { entry: entry.clone(), credentials, pace: Arc::clone(pace) }))
        };
        let all: Vec<_> = config.clouds.iter().map(account).collect::<Result<_, _>>()?;
        if config.trusts && !all.first().is_some_and(|first| first.credentials.can_change_scope()) {
            let problem =
                "trusts needs a login to a project, and not an application credential or a trust";
            return Err(BadConfig(problem.to_owned()));
        }
        Ok(all)
    }

    /// Logs in to this entry's cloud and region, within its cap on requests.
    pub(crate) async fn open(&self, credentials: &Credentials) -> Result<Tenant, Error> {
        let region = self.credentials.region().map(str::to_owned);
        let project = Project::log_in(credentials, self.pace.clone()).await?;
        Ok(Tenant { region, ..Tenant::new(project) })
    }

    /// The projects that this entry serves now. Those in `known` are not logged in to again.
    pub(crate) async fn log_in(&self, known: &[Tenant]) -> Result<Login, Error> {
        let own = match known.first() {
            Some(own) => own.clone(),
            None => self.open(&self.credentials).await?,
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
                (None, Some(credentials)) => match self.open(&credentials).await {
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

/// How each account fared at its first login.
pub struct Admission {
    pub(crate) accounts: Vec<Arc<Account>>,
    pub(crate) logins: Vec<Result<Login, Error>>,
}

impl Admission {
    /// Logs in with each.
    pub async fn seek(accounts: Vec<Arc<Account>>) -> Self {
        let logins = futures::future::join_all(accounts.iter().map(|one| one.log_in(&[]))).await;
        Self { accounts, logins }
    }

    /// Fails if every account was refused, which waiting is unlikely to fix.
    pub fn check(&self) -> Result<(), BadConfig> {
        let refusals = self
            .logins
            .iter()
            .map(|login| login.as_ref().err().filter(|e| e.status() == Some(401)));
        match refusals.collect::<Option<Vec<_>>>().as_deref() {
            Some([first, ..]) => Err(BadConfig(first.to_string())),
            _ => Ok(()),
        }
    }
}
