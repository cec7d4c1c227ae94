//! What the service of a stack or a pool may leave out, since it can be read from the cloud.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use tideline_actuator::Error;
use tideline_actuator::heat::{Facts, Stack};
use tideline_actuator::nova::Pool;
use tideline_cloud::Project;

use super::properties::{MOST_INSTANCES, Properties, TierProperties, USUAL_PARAMETER};
use super::{Declaration, Place, is_plain};

/// Each tier costs the cloud some requests, so no more than these are read.
const MOST_TIERS: usize = 16;

/// What was read for one tier. A property that is given outranks it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Assumed {
    pub(super) group: Option<String>,
    pub(super) min_size: Option<u32>,
    pub(super) max_size: Option<u32>,
    pub(super) vcpus: Option<u32>,
    pub(super) servers_each: Option<u32>,
    pub(super) size_parameter: Option<String>,
    /// As [`super::Part::stepping_time`].
    #[serde(rename = "signal_seconds")]
    pub(super) stepping_seconds: Option<u64>,
    pub(super) server_group: Option<String>,
    /// Whether its servers are to be found through Heat, as they have no server group of their own.
    pub(super) by_members: bool,
}

/// Which of the conventions for templates a stack is taken to follow.
#[derive(Clone, Copy)]
pub(super) struct Conventions {
    /// Its template asks for Tideline, so a parameter `size` is there for Tideline to set.
    pub(super) is_in_template: bool,
    /// It has only this service, so the server group with the stack's id is this service's.
    pub(super) is_alone: bool,
}

impl Assumed {
    /// Stands in for a stack that has not been read, so that properties can be checked without it.
    pub fn anything() -> Self {
        Self { max_size: Some(MOST_INSTANCES), vcpus: Some(1), ..Self::default() }
    }

    /// For the pool of so many servers with this tag. The servers themselves limit its size, so the
    /// maximum leaves room for those that are tagged later.
    pub fn of_pool(tag: &str, servers: u32, vcpus: Option<u32>) -> Self {
        let (group, max_size) = (Some(tag.to_owned()), Some(servers.saturating_mul(2)));
        Self { group, max_size, vcpus, by_members: true, ..Self::default() }
    }

    /// For a group that no template declares. Its policies do less than an update, so they are preferred.
    pub fn of(facts: &Facts) -> Self {
        let server_group = facts.server_group.clone().filter(|name| is_plain(name));
        Self {
            group: Some(facts.path.clone()),
            min_size: Some((*facts.bounds.start()).max(1)),
            max_size: Some(*facts.bounds.end()).filter(|&most| most < u32::MAX),
            vcpus: facts.vcpus,
            servers_each: Some(facts.servers_each),
            size_parameter: facts.parameter.clone(),
            stepping_seconds: facts.stepping_time().map(|time| time.as_secs()),
            by_members: server_group.is_none(),
            server_group,
        }
    }
}

impl Declaration {
    /// A declaration whose stack is not read, so whatever could be read from it is taken to be there.
    pub fn unread(place: Place, properties: Value) -> Self {
        let tiers = properties["tiers"].as_array().map_or(0, Vec::len).max(1);
        let assumed = vec![Assumed::anything(); if place.is_discoverable() { tiers } else { 0 }];
        Self { assumed, ..Self::new(place, Ok(properties)) }
    }

    /// Reads from its stack whatever the properties leave out. Properties that are wrong are left
    /// for [`super::Spec`] to name.
    pub async fn complete(
        &mut self,
        stack: &Stack,
        now: Timestamp,
    ) -> Result<(), tideline_cloud::Error> {
        let is_in_template = !self.is_configured;
        let is_alone = is_in_template && self.resource.is_none();
        self.complete_by(Conventions { is_in_template, is_alone }, stack, now).await
    }

    /// Reads from its pool whatever the properties leave out. A failed cell hides servers, so the
    /// pool is never taken to be smaller than it was `before`.
    pub async fn complete_pool(
        &mut self,
        project: &Project,
        before: &[Assumed],
    ) -> Result<(), tideline_cloud::Error> {
        let Some(tag) = self.place.tag() else { return Ok(()) };
        let (servers, vcpus) = Pool::new(project.clone(), tag.to_owned()).facts().await?;
        let mut assumed = Assumed::of_pool(tag, servers, vcpus);
        if let Some(before) = before.iter().find(|before| before.group == assumed.group) {
            (assumed.max_size, assumed.vcpus) =
                (assumed.max_size.max(before.max_size), vcpus.or(before.vcpus));
        }
        if assumed.max_size == Some(0) {
            self.properties = Err(format!("no server of the project has the tag {tag:?}"));
        }
        self.assumed = vec![assumed];
        Ok(())
    }

    pub(super) async fn complete_by(
        &mut self,
        conventions: Conventions,
        stack: &Stack,
        now: Timestamp,
    ) -> Result<(), tideline_cloud::Error> {
        match self.assumptions(conventions, stack, now).await {
            Ok(assumed) => self.assumed = assumed,
            Err(Error::Unsuitable(problem)) => self.properties = Err(problem),
            Err(Error::Cloud(error)) => return Err(error),
        }
        Ok(())
    }

    async fn assumptions(
        &self,
        Conventions { is_in_template, is_alone }: Conventions,
        stack: &Stack,
        now: Timestamp,
    ) -> Result<Vec<Assumed>, Error> {
        let service = self.properties.clone().and_then(Properties::parse);
        let Some(service) = service.ok().filter(|service| service.flavors.is_empty()) else {
            return Ok(Vec::new());
        };
        let tiers = service.listed_tiers();
        let has_limits = |tier: &TierProperties| {
            let has_capacity = tier.capacity_per_instance.is_some() || tier.sizing.is_some();
            tier.max_size.is_some()
                && has_capacity
                && service.metrics.iter().all(|one| one.capacity_per_instance.is_some())
        };
        let names_parameter = tiers.iter().all(|tier| tier.size_parameter.is_some());
        let has_parameter =
            is_alone && (names_parameter || stack.has_parameter(USUAL_PARAMETER).await?);
        if has_parameter && tiers.iter().all(has_limits) {
            return Ok(Vec::new());
        }
        let mut all = Vec::new();
        for tier in tiers.iter().take(MOST_TIERS) {
            let facts = stack.facts(tier.group.as_ref(), now).await?;
            let mut assumed = Assumed::of(&facts);
            if has_parameter {
                assumed.size_parameter = None;
            }
            let is_usual = is_in_template && facts.parameter.as_deref() == Some(USUAL_PARAMETER);
            assumed.stepping_seconds.take_if(|_| has_parameter || is_usual || tiers.len() > 1);
            // A stack's only service reads the server group that is called by the stack's id.
            if is_alone || tiers.len() > 1 {
                (assumed.server_group, assumed.by_members) = (None, false);
            }
            all.push(assumed);
        }
        Ok(all)
    }
}
