//! What can be read of a group, so that its owner need not say it.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::time::Duration;

use jiff::Timestamp;
use tideline_cloud::ServerRecord;

use super::Stack;
use super::kinds::GROUPS;
use super::levels::size_parameter;
use super::resources::Resource;
use super::servers::Servers;
use super::signals::{Alarm, Policy, ScalingPolicies};
use super::state::StackState;
use crate::{Depth, Error, Query};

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
    /// Why Tideline must leave it to another manager.
    pub refusal: Option<String>,
}

impl Facts {
    /// For a group that is best sized step by step through its own policies, or cannot be sized
    /// otherwise: the time that those steps add to a usual growth.
    pub fn stepping_time(&self) -> Option<Duration> {
        self.signal_time.or(self.parameter.is_none().then_some(Duration::ZERO))
    }

    /// How it is best scaled, in words.
    pub fn method(&self) -> String {
        match self.parameter.as_ref().filter(|_| !self.has_policies()) {
            Some(parameter) => format!("by updating the parameter {parameter:?}"),
            None => "by signals to its scaling policies".to_owned(),
        }
    }

    /// Whether it has scaling policies.
    pub fn has_policies(&self) -> bool {
        self.signal_time.is_some()
    }
}

impl Stack {
    /// The facts of the group at `path`, or of the only one.
    pub async fn facts(&self, path: Option<&String>, now: Timestamp) -> Result<Facts, Error> {
        let state = StackState::of(self, &Query::new(Depth::Poll, now)).await?;
        state.refuse_if_magnums()?;
        let (path, group) = state.resources.find(path, &GROUPS)?;
        state.facts(path, group, now).await
    }

    /// The facts of each group that holds servers, or is there to be scaled. Of two groups that
    /// hold the same servers, that is the inner one.
    pub async fn groups(&self, now: Timestamp) -> Result<Vec<Facts>, Error> {
        let state = StackState::of(self, &Query::new(Depth::Poll, now)).await?;
        let (resources, mut facts) = (&state.resources, Vec::new());
        let has_servers = |group| resources.family(group).iter().any(|one| one.is_server());
        for (path, group) in resources.groups() {
            let family = resources.family(group);
            let is_outer = family[1..].iter().any(|one| one.is_group() && has_servers(one));
            let is_in_group =
                resources.along(&path).iter().filter(|one| one.is_group()).count() > 1;
            let is_empty = family.len() == 1 && !is_in_group;
            if group.is_scaling_group() || is_empty || (has_servers(group) && !is_outer) {
                facts.push(state.facts(path, group, now).await?);
            }
        }
        Ok(facts)
    }
}

impl StackState {
    async fn facts(&self, path: String, group: &Resource, now: Timestamp) -> Result<Facts, Error> {
        let (resources, levels) = (&self.resources, self.levels(&path).await?);
        let last = levels.last().ok_or_else(|| Error::Unsuitable(format!("{path:?} is gone")))?;
        let own = last.parameter_of(group.size_property());
        let range = own.map_or(0..=u32::MAX, |own| last.template.range(own));
        let bounds = if group.is_scaling_group() { last.bounds(own) } else { range };
        let (policies, query) = (last.policies(resources), Query::new(Depth::Poll, now));
        let servers = Servers::within(&[group], self, &query).await?;
        let typical = servers.of_typical_member(group, resources);
        Ok(Facts {
            size: self.tier(group, &servers, &query).await?.roster.size(),
            servers_each: typical.len().max(1) as u32,
            vcpus: self.vcpus(&typical).await?,
            server_group: self.server_group(&servers.of(group, resources), now).await?,
            parameter: size_parameter(&levels).map(str::to_owned),
            signal_time: signal_time(&policies, &bounds),
            alarms: self.alarms(last, &policies),
            refusal: self.refuse_if_magnums().err().map(|refusal| refusal.to_string()),
            bounds,
            path,
        })
    }

    async fn vcpus(&self, servers: &[&ServerRecord]) -> Result<Option<u32>, Error> {
        let mut sum = (!servers.is_empty()).then_some(0_u32);
        for server in servers {
            let size = self.stack.project.flavor_of(server).await?;
            sum = sum.zip(size).map(|(sum, size)| sum.saturating_add(size.vcpus));
        }
        Ok(sum)
    }

    /// A group without servers is taken to follow the custom, which is the stack's id.
    async fn server_group(
        &self,
        servers: &[&ServerRecord],
        now: Timestamp,
    ) -> Result<Option<String>, Error> {
        let Some(name) = servers.first().map_or(Some(&*self.stack.id), |one| one.server_group())
        else {
            return Ok(None);
        };
        let (project, ours) =
            (&self.stack.project, BTreeSet::from_iter(servers.iter().map(|one| one.id())));
        let is_ours = async || {
            let all = project.server_group(name, &[], now).await?;
            Ok::<_, Error>(BTreeSet::from_iter(all.iter().map(ServerRecord::id)) == ours)
        };
        if !is_ours().await? {
            // Just after a shrink, the cached listing still has the servers that were deleted.
            project.expire_servers_before(now).await;
            return Ok(is_ours().await?.then(|| name.to_owned()));
        }
        Ok(Some(name.to_owned()))
    }
}

/// A usual growth is taken to be a quarter of the group's range, and no more than four members or
/// a doubling.
fn signal_time(policies: &[Policy], bounds: &RangeInclusive<u32>) -> Option<Duration> {
    let (from, most) = ((*bounds.start()).max(1), *bounds.end());
    let adjustments = policies.iter().map(|policy| policy.adjustment).collect();
    let routes = ScalingPolicies { from, adjustments, bounds: bounds.clone() }.routes(0);
    let usual = from + most.saturating_sub(from).div_ceil(4).min(from.max(4));
    let each = |first: usize| policies[first].cooldown + SIGNAL_TIME;
    let times =
        routes.range(usual..).map(|(_, route)| each(route.first) * (route.signals - 1) as u32);
    (!policies.is_empty()).then(|| times.min().unwrap_or_default())
}
