//! What can be read of a group, so that its owner need not say it.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::time::Duration;

use jiff::Timestamp;
use serde_json::Value;
use tideline_cloud::{Api, Freshness, Request, ServerRecord};

use super::Stack;
use super::levels::Level;
use super::members::Servers;
use super::policies::Policy;
use super::resources::{AUTO_SCALING_GROUP, GROUPS, Resource};
use super::snapshot::Snapshot;
use super::template::{GET_ANYTHING, calls};
use crate::{Error, Question, Strides};

/// From a signal until Heat has built a server and this is seen, roughly.
const SIGNAL_TIME: Duration = Duration::from_secs(30);

/// One group as it stands.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Facts {
    /// Its resource, after those that it is nested in, as in `outer/inner`.
    pub path: String,
    /// The members that serve.
    pub size: u32,
    /// Its own limits. Without one, the upper is `u32::MAX`.
    pub bounds: RangeInclusive<u32>,
    /// The servers in a member.
    pub servers_each: u32,
    /// Their vCPUs together, if it has any servers.
    pub vcpus: Option<u32>,
    /// The `metering.server_group` that all its servers have, and no other.
    pub server_group: Option<String>,
    /// The stack's parameter that sizes it.
    pub parameter: Option<String>,
    /// If it has policies, by how much the last signal of a usual growth comes after the first.
    pub signal_time: Option<Duration>,
    /// The alarms that signal those policies.
    pub alarms: Vec<Alarm>,
}

/// One of the owner's alarms.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Alarm {
    /// Its resource.
    pub name: String,
    /// Its id in Aodh.
    pub id: Option<String>,
    /// Whether it can shrink the group.
    pub shrinks: bool,
}

impl Stack {
    /// The facts of the group at `path`, or of the only one.
    pub async fn facts(&self, path: Option<&String>, now: Timestamp) -> Result<Facts, Error> {
        let snapshot = Snapshot::of(self).await?;
        let (path, group) = snapshot.resources.find(path, &GROUPS)?;
        snapshot.facts(path, group, now).await
    }

    /// The facts of each group that holds servers, or is there to be scaled. Of two groups that
    /// hold the same servers, that is the inner one.
    pub async fn groups(&self, now: Timestamp) -> Result<Vec<Facts>, Error> {
        let snapshot = Snapshot::of(self).await?;
        let (resources, mut facts) = (&snapshot.resources, Vec::new());
        let has_servers = |group| resources.family(group).iter().any(|one| one.is_server());
        for (path, group) in resources.of_kinds(&GROUPS) {
            let family = resources.family(group);
            let is_outer = family[1..].iter().any(|one| one.is_group() && has_servers(one));
            let is_in_group =
                resources.along(&path).iter().filter(|one| one.is_group()).count() > 1;
            let is_empty = family.len() == 1 && !is_in_group;
            if group.kind == AUTO_SCALING_GROUP || is_empty || (has_servers(group) && !is_outer) {
                facts.push(snapshot.facts(path, group, now).await?);
            }
        }
        Ok(facts)
    }
}

impl Snapshot<'_> {
    async fn facts(&self, path: String, group: &Resource, now: Timestamp) -> Result<Facts, Error> {
        let (resources, levels) = (&self.resources, self.levels(&path).await?);
        let (last, outer) =
            levels.split_last().ok_or_else(|| Error::Unsuitable(format!("{path:?} is gone")))?;
        let own = last.parameter_of("count").or(last.parameter_of("desired_capacity"));
        let parameter = own.and_then(|own| {
            outer.iter().rev().try_fold(own, |inner, level| level.parameter_of(inner))
        });
        let range = own.map_or(0..=u32::MAX, |own| last.template.range(own));
        let bounds = if group.kind == AUTO_SCALING_GROUP { last.bounds(own) } else { range };
        let policies = last.policies(resources);

        let servers =
            Servers::within(&[group], resources, self.stack, &Question::new(&[], now)).await?;
        let mut members = Vec::new();
        for member in resources.children(group) {
            let family = resources.family(member).into_iter();
            let ids: Vec<_> =
                family.filter(|one| one.is_server()).filter_map(Resource::id).collect();
            let found = self.stack.project.servers(&ids, Freshness::Recent, now).await?;
            members.push(found.into_iter().flatten().collect::<Vec<_>>());
        }
        let fullest =
            members.iter().map(Vec::as_slice).max_by_key(|one| one.len()).unwrap_or_default();
        Ok(Facts {
            size: servers.roster(group, resources, None).0.size(),
            servers_each: fullest.len().max(1) as u32,
            vcpus: self.vcpus(fullest).await?,
            server_group: self.server_group(&members.concat(), now).await?,
            parameter: parameter.map(str::to_owned),
            signal_time: signal_time(&policies, &bounds),
            alarms: self.alarms(last, &policies, &bounds),
            bounds,
            path,
        })
    }

    /// `None` if a flavor is gone, or private.
    async fn vcpus(&self, servers: &[ServerRecord]) -> Result<Option<u32>, Error> {
        let mut sum = (!servers.is_empty()).then_some(0_u32);
        for server in servers {
            let Some(flavor) = server.flavor() else { return Ok(None) };
            let request = Request::get(Api::Nova, &["flavors", flavor]);
            let vcpus = match self.stack.project.json::<Value>(&request).await {
                Err(error) if matches!(error.status(), Some(403 | 404)) => None,
                answer => answer?["flavor"]["vcpus"].as_u64(),
            };
            sum = sum.zip(vcpus).map(|(sum, vcpus)| sum.saturating_add(vcpus as u32));
        }
        Ok(sum)
    }

    /// A group without servers is taken to follow the custom, which is the stack's id.
    async fn server_group(
        &self,
        servers: &[ServerRecord],
        now: Timestamp,
    ) -> Result<Option<String>, Error> {
        let Some(name) = servers.first().map_or(Some(&*self.stack.id), ServerRecord::server_group)
        else {
            return Ok(None);
        };
        let all = self.stack.project.server_group(name, &[], now).await?;
        let ids = |servers: &[ServerRecord]| {
            servers.iter().map(|one| one.id().to_owned()).collect::<BTreeSet<_>>()
        };
        Ok((ids(&all) == ids(servers)).then(|| name.to_owned()))
    }

    fn alarms(
        &self,
        level: &Level<'_>,
        policies: &[Policy],
        bounds: &RangeInclusive<u32>,
    ) -> Vec<Alarm> {
        let beside = self.resources.all().filter(|one| one.home() == level.resource.home());
        let alarm = |one: &Resource| {
            let (definition, most) = (level.template.resource(&one.name), *bounds.end());
            let signalled =
                policies.iter().filter(|policy| calls(definition, &GET_ANYTHING, &policy.name));
            let shrinks =
                signalled.map(|policy| policy.adjustment.applied_to(most, bounds) < most).max()?;
            Some(Alarm { name: one.name.clone(), id: one.id().map(str::to_owned), shrinks })
        };
        beside.filter(|one| one.kind.ends_with("Alarm")).filter_map(alarm).collect()
    }
}

/// A usual growth is taken to be a quarter of the group's range, and no more than four members or
/// a doubling.
fn signal_time(policies: &[Policy], bounds: &RangeInclusive<u32>) -> Option<Duration> {
    let (from, most) = ((*bounds.start()).max(1), *bounds.end());
    let adjustments = policies.iter().map(|policy| policy.adjustment).collect();
    let routes = Strides { from, adjustments, bounds: bounds.clone() }.routes(0);
    let usual = from + most.saturating_sub(from).div_ceil(4).min(from.max(4));
    let each = |first: usize| policies[first].cooldown + SIGNAL_TIME;
    let times =
        routes.range(usual..).map(|(_, route)| each(route.first) * (route.signals - 1) as u32);
    (!policies.is_empty()).then(|| times.min().unwrap_or_default())
}
