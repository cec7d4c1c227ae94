//! Finds every group of servers, and replays its history. It changes nothing, and needs no store.

mod configuration;
mod group;
mod history;
mod offers;
mod page;
mod pool;

use std::fmt::Display;
use std::time::Duration;

use anyhow::Result;
use futures::{StreamExt, stream};
use jiff::Timestamp;
use serde_json::{Value, json};
use tideline_actuator::{Error, heat};
use tideline_cloud::Project;
use tideline_lab::survey::{Group, Survey};
use tideline_service::declaration::{Catalog, Spec};

use self::configuration::Configuration;
use self::group::Candidate;
use self::offers::Offer;
pub(crate) use self::page::page;
use crate::{Account, BadConfig, Config, Sources, Tenant};

/// Each stack that is being read holds a week of its servers' measures in memory.
const AT_ONCE: usize = 4;

/// What to take for granted.
pub struct Terms {
    /// How far back to read.
    pub reach: Duration,
    /// The properties of every group, beyond what can be read.
    pub properties: Value,
}

impl Terms {
    /// So many days, with the `boot_time`, `slot` and `timezone` that are given.
    pub fn new(days: u64, given: [Option<String>; 3]) -> Self {
        let given = ["boot_time", "slot", "timezone"].into_iter().zip(given);
        let properties = given.filter_map(|(name, value)| Some((name, json!(value?)))).collect();
        Self { reach: Duration::from_hours(days.saturating_mul(24)), properties }
    }

    fn check(&self) -> Result<Spec, String> {
        Spec::of_any_stack(&self.properties, "", &Catalog::new())
    }
}

/// One project, and what a configuration must say to lead to it.
#[derive(Clone)]
struct Site {
    tenant: Tenant,
    entry: Value,
}

impl Site {
    /// The entry of a service whose target is given by this key and name.
    fn entry(&self, (key, name): (&str, &str), properties: Value) -> Value {
        let mut entry = self.entry.clone();
        (entry[key], entry["properties"]) = (json!(name), properties);
        configuration::without_nulls(entry)
    }
}

/// What is surveyed in one go.
enum Subject {
    Stack(heat::Listed),
    Pool(Offer),
}

impl Subject {
    /// Each of its groups, and that one's entry for the configuration if it can have one.
    async fn visit(
        &self,
        site: &Site,
        terms: &Terms,
        sources: &Sources,
    ) -> Result<Vec<(Group, Option<Value>)>, String> {
        let stack = match self {
            Self::Pool(offer) => return Ok(vec![offer.survey(site, terms, sources).await]),
            Self::Stack(stack) => stack,
        };
        let groups = stack.within(&site.tenant.project).groups(Timestamp::now()).await;
        let mut found = Vec::new();
        for facts in groups.map_err(|error| self.problem(error))? {
            found.push(Candidate { site, stack, facts, terms, sources }.survey().await);
        }
        Ok(found)
    }

    fn problem(&self, cause: impl Display) -> String {
        match self {
            Self::Stack(stack) => format!("stack {:?}: {cause}", stack.name),
            Self::Pool(offer) => format!("pool {:?}: {cause}", offer.tag),
        }
    }
}

/// Surveys every project of the configuration. `progress` hears of each stack or pool, with how many there are.
pub async fn run(
    config: &Config,
    terms: &Terms,
    progress: &(dyn Fn(usize) + Sync),
) -> Result<Survey> {
    terms.check().map_err(BadConfig)?;

    let (mut survey, sources) = (Survey::default(), Sources::new(config, None));
    let sites = sites(config, &mut survey.problems).await?;
    let visits = sites.iter().map(async |(site, subject)| {
        let found = subject.visit(site, terms, &sources).await;
        progress(sites.len());
        found
    });
    let mut configuration = Configuration::default();
    for found in stream::iter(visits).buffered(AT_ONCE).collect::<Vec<_>>().await {
        let found = found.map_err(|problem| survey.problems.push(problem)).unwrap_or_default();
        let are_several = found.len() > 1;
        for (group, entry) in found {
            entry.into_iter().for_each(|entry| configuration.add(&group, are_several, entry));
            survey.groups.push(group);
        }
    }
    survey.configuration = configuration.to_yaml(config)?;
    survey.sort();
    Ok(survey)
}

/// It fails only if no project at all can be listed.
async fn sites(config: &Config, problems: &mut Vec<String>) -> Result<Vec<(Site, Subject)>> {
    let (mut sites, mut listed) = (Vec::new(), 0);
    for (cloud, account) in Account::all(config)?.iter().enumerate() {
        let login = account
            .log_in(&[])
            .await
            .map_err(|error| problems.push(error.to_string()))
            .unwrap_or_default();
        problems.extend(login.refused.iter().map(|(id, error)| format!("project {id}: {error}")));
        for (at, tenant) in login.tenants.iter().enumerate() {
            let [cloud, region] = [&account.entry.name, &account.entry.region]
                .map(|name| name.as_ref().filter(|_| cloud > 0));
            let project = tenant.project.id();
            let entry =
                json!({"cloud": cloud, "region": region, "project": (at > 0).then_some(project)});
            let mut blame = |error: &dyn Display| {
                problems.push(format!("project {}: {error}", tenant.project.name()))
            };
            let Ok(stacks) = stacks(&tenant.project).await.map_err(|error| blame(&error)) else {
                continue;
            };
            let offers =
                offers::find(&tenant.project, &stacks).await.map_err(|error| blame(&error));
            listed += usize::from(offers.is_ok() || !stacks.is_empty());
            let pools = offers.into_iter().flatten().map(Subject::Pool);
            let site = Site { tenant: tenant.clone(), entry };
            sites.extend(
                stacks.into_iter().map(Subject::Stack).chain(pools).map(|one| (site.clone(), one)),
            );
        }
    }
    anyhow::ensure!(listed > 0, problems.join("; "));
    Ok(sites)
}

/// A cloud without Heat has none.
async fn stacks(project: &Project) -> Result<Vec<heat::Listed>, Error> {
    match heat::all(project).await {
        Err(Error::Cloud(error)) if error.is_not_offered() => Ok(Vec::new()),
        stacks => stacks,
    }
}
