//! Finds every group of servers, and replays its history. It changes nothing, and needs no store.

mod group;
mod history;
mod page;

use std::collections::BTreeMap;
use std::time::Duration;

use anyhow::Result;
use futures::{StreamExt, stream};
use jiff::Timestamp;
use serde_json::{Value, json};
use tideline_actuator::heat;
use tideline_lab::survey::{Group, Survey};
use tideline_service::declaration::{Catalog, Spec};

use self::group::Candidate;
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

/// One stack, and what a configuration must say to lead to its project.
struct Site {
    tenant: Tenant,
    stack: heat::Listed,
    entry: Value,
}

/// Surveys every project of the configuration. `progress` hears of each stack, with how many there are.
pub async fn run(
    config: &Config,
    terms: &Terms,
    progress: &(dyn Fn(usize) + Sync),
) -> Result<Survey> {
    terms.check().map_err(BadConfig)?;

    let (mut survey, sources) = (Survey::default(), Sources::new(config, None));
    let sites = sites(config, &mut survey.problems).await?;
    let visits = sites.iter().map(async |site| {
        let found = visit(site, terms, &sources).await;
        progress(sites.len());
        found.map_err(|error| format!("stack {:?}: {error}", site.stack.name))
    });
    let mut services = BTreeMap::new();
    for found in stream::iter(visits).buffered(AT_ONCE).collect::<Vec<_>>().await {
        let found = found.map_err(|problem| survey.problems.push(problem)).unwrap_or_default();
        let are_several = found.len() > 1;
        for (group, entry) in found {
            let mut name =
                if are_several { group.name().replace('/', ".") } else { group.stack.clone() };
            let region = entry.as_ref().and_then(|entry| entry["region"].as_str());
            for more in region.into_iter().chain([&*group.project]) {
                if services.contains_key(&name) {
                    name = format!("{name}.{more}");
                }
            }
            services.extend(entry.map(|entry| (name, entry)));
            survey.groups.push(group);
        }
    }
    if !services.is_empty() {
        survey.configuration = serde_saphyr::to_string(&json!({"services": services}))?;
    }
    survey.sort();
    Ok(survey)
}

/// It fails only if no project at all can be listed.
async fn sites(config: &Config, problems: &mut Vec<String>) -> Result<Vec<Site>> {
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
            match heat::all(&tenant.project).await {
                Ok(stacks) => {
                    listed += 1;
                    sites.extend(stacks.into_iter().map(|stack| Site {
                        tenant: tenant.clone(),
                        stack,
                        entry: entry.clone(),
                    }));
                }
                Err(error) => problems.push(format!("project {project}: {error}")),
            }
        }
    }
    anyhow::ensure!(listed > 0, problems.join("; "));
    Ok(sites)
}

/// Each group of a stack, and its entry for the configuration if it can have one.
async fn visit(
    site: &Site,
    terms: &Terms,
    sources: &Sources,
) -> Result<Vec<(Group, Option<Value>)>, tideline_actuator::Error> {
    let mut found = Vec::new();
    for facts in site.stack.within(&site.tenant.project).groups(Timestamp::now()).await? {
        found.push(Candidate { site, facts, terms, sources }.survey().await);
    }
    Ok(found)
}
