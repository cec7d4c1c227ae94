//! The kinds of target. Only this file knows how each is declared, and which driver scales it.

use serde::{Deserialize, Serialize};
use siphasher::sip::SipHasher13;
use tideline_actuator::{Driver, heat, nova, tacker};
use tideline_cloud::Project;

use super::properties::Properties;
use super::{Mode, Part, Spec, is_plain};

/// Where a service's instances are. It comes from Heat's listing or the operator, never a template.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Place {
    /// A Heat stack.
    Stack {
        /// Its name.
        name: String,
        /// Its id.
        id: String,
    },
    /// Nova servers, by id.
    Servers(Vec<String>),
    /// A Tacker VNF instance, by id.
    Vnf(String),
    /// The Nova servers that have a tag.
    Pool {
        /// That tag.
        tag: String,
        /// A digest of the project and the tag, which no other project's service can have.
        id: String,
    },
}

/// Nova's limit on a tag, in characters.
const LONGEST_TAG: usize = 60;

impl Place {
    /// The servers of the project with this id that have `tag`.
    pub fn pool(project: &str, tag: &str) -> Result<Self, String> {
        let is_forbidden = |c: char| c == '/' || c == ',' || c.is_control();
        if !(1..=LONGEST_TAG).contains(&tag.chars().count()) || tag.contains(is_forbidden) {
            return Err(format!(
                "pool must be a tag of Nova's, with 1 to {LONGEST_TAG} characters and no slash or comma, not {tag:?}"
            ));
        }
        let digest =
            |key| SipHasher13::new_with_keys(key, 0).hash(format!("{project}/{tag}").as_bytes());
        Ok(Self::Pool {
            tag: tag.to_owned(),
            id: format!("pool-{:016x}{:016x}", digest(0), digest(1)),
        })
    }

    /// The one that an entry of the configuration names. A stack's id is looked up later.
    pub fn named(
        stack: Option<&String>,
        servers: &[String],
        vnf: Option<&String>,
    ) -> Result<Self, String> {
        if let Some(id) = servers.iter().chain(vnf).find(|id| !is_plain(id)) {
            return Err(format!("{id:?} is not an id"));
        }
        match (stack, servers, vnf) {
            (Some(name), [], None) => Ok(Self::Stack { name: name.clone(), id: String::new() }),
            (None, [_, ..], None) => Ok(Self::Servers(servers.to_vec())),
            (None, [], Some(vnf)) => Ok(Self::Vnf(vnf.clone())),
            _ => Err("give either servers or vnf, or a stack or a pool".to_owned()),
        }
    }

    /// Stands in for a stack, so that properties can be checked without one.
    pub fn any_stack() -> Self {
        Self::Stack { name: String::new(), id: String::new() }
    }

    /// A stack that Heat has listed.
    pub fn of_stack(stack: &heat::Listed) -> Self {
        Self::Stack { name: stack.name.clone(), id: stack.id.clone() }
    }

    /// Whether it is a stack, whose groups can be read, and whose template may declare services.
    pub fn is_stack(&self) -> bool {
        matches!(self, Self::Stack { .. })
    }

    /// Its tag, if it is a pool.
    pub fn tag(&self) -> Option<&str> {
        if let Self::Pool { tag, .. } = self { Some(tag) } else { None }
    }

    /// The ids of its servers, if the configuration lists them.
    pub fn listed_servers(&self) -> Option<&[String]> {
        if let Self::Servers(ids) = self { Some(ids) } else { None }
    }

    /// Whether it is a stack or a pool. What their properties leave out is read from the cloud, and
    /// tenants may declare them.
    pub fn is_discoverable(&self) -> bool {
        matches!(self, Self::Stack { .. } | Self::Pool { .. })
    }

    /// The way to ask about it, if it is a stack.
    pub fn stack(&self, project: &Project) -> Option<heat::Stack> {
        let Self::Stack { name, id } = self.clone() else { return None };
        Some(heat::Stack { project: project.clone(), name, id })
    }

    /// The id of the stack, the VNF or the pool, or of the first server.
    pub fn id(&self) -> &str {
        match self {
            Self::Stack { id, .. } | Self::Vnf(id) | Self::Pool { id, .. } => id,
            Self::Servers(ids) => ids.first().map_or("", String::as_str),
        }
    }

    /// What picks its part of a metric, unless a server group is named.
    pub(super) fn key(&self) -> &str {
        self.tag().filter(|tag| is_plain(tag)).unwrap_or(self.id())
    }

    /// Refuses the properties that are not for this kind of target.
    pub(super) fn check(&self, service: &Properties) -> Result<(), &'static str> {
        let (by_flavor, is_pool) = (!service.flavors.is_empty(), self.tag().is_some());
        let has_groups = self.is_stack() && !by_flavor;
        let names_group = service.group.is_some()
            || service.size_parameter.is_some()
            || !service.tiers.is_empty();
        let refusals = [
            (
                !service.additional_params.is_empty() && !matches!(self, Self::Vnf(_)),
                "property additional_params is only for a VNF",
            ),
            (!by_flavor && matches!(self, Self::Servers(_)), "property flavors is required"),
            (by_flavor && matches!(self, Self::Vnf(_)), "property flavors is not for a VNF"),
            (by_flavor && is_pool, "property flavors is not for a pool"),
            (
                names_group && is_pool,
                "properties group, size_parameter and tiers are not for a pool",
            ),
            (service.shelve && !is_pool, "property shelve is only for a pool"),
            (
                service.repair && !has_groups,
                "property repair is only for a stack that scales by number",
            ),
            (
                !service.load_balancer_pools.is_empty() && !has_groups && !is_pool,
                "property load_balancer_pools is only for a pool, or a stack that scales by number",
            ),
        ];
        refusals.into_iter().find(|&(holds, _)| holds).map_or(Ok(()), |(_, why)| Err(why))
    }

    /// The same for one tier.
    pub(super) fn check_tier(
        &self,
        &Part { base_size, min_size, .. }: &Part,
    ) -> Result<(), String> {
        match self {
            Self::Vnf(_) if base_size == 0 => {
                Err("base_size must be at least 1: Tacker cannot grow a VDU from no servers"
                    .to_owned())
            }
            Self::Vnf(_) if min_size < base_size => {
                Err(format!("min_size must be at least the base_size of {base_size}"))
            }
            _ => Ok(()),
        }
    }
}

impl Spec {
    /// Whether its target is a stack that is updated, and not signalled.
    pub fn is_scaled_by_update(&self) -> bool {
        let is_signalled = self.flavors.is_empty()
            && matches!(&self.parts[..], [part] if part.stepping_time().is_some());
        self.place.is_stack() && !is_signalled
    }

    /// The driver of its target, which is reached through `project`.
    pub fn driver(&self, project: &Project) -> Box<dyn Driver> {
        let (project, flavors) = (project.clone(), nova::Flavors::new(self.flavors.clone()));
        match self.place.clone() {
            Place::Stack { name, id } => {
                let stack = heat::Stack { project, name, id };
                let group = |part: &Part| heat::Group {
                    resource: part.group.clone(),
                    parameter: part.parameter.clone(),
                    may_be_empty: part.min_size == 0 && !self.demand.is_of_instances(),
                };
                match &self.parts[..] {
                    [part] if !self.flavors.is_empty() => {
                        let heat::Group { resource, parameter, .. } = group(part);
                        Box::new(heat::Resized { stack, resource, parameter, flavors })
                    }
                    [part] if !self.is_scaled_by_update() => Box::new(heat::PolicyScaler::new(
                        stack,
                        part.group.clone(),
                        self.mode == Mode::Act,
                    )),
                    parts => {
                        Box::new(heat::Groups { stack, groups: parts.iter().map(group).collect() })
                    }
                }
            }
            Place::Servers(ids) => Box::new(nova::Servers { project, ids, flavors }),
            Place::Pool { tag, .. } => {
                let mut pool = nova::Pool::new(project, tag);
                (pool.shelves, pool.max_size) = (self.members.shelves, self.settings.max_size);
                Box::new(pool)
            }
            Place::Vnf(id) => {
                let aspect = |part: &Part| tacker::Aspect {
                    id: part.group.clone(),
                    base_size: part.base_size,
                    max_size: part.max_size,
                };
                let vnf =
                    tacker::Vnf { project, id, aspects: self.parts.iter().map(aspect).collect() };
                Box::new(vnf.scaled_with(self.additional_params.clone()))
            }
        }
    }
}
