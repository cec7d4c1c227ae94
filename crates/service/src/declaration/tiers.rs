//! A service's tiers: those listed, or else the service itself.

use std::time::Duration;

use tideline_core::Tier;
use tideline_core::time::Clock;

use super::Place;
use super::properties::{Properties, TierProperties};

const USUAL_BOOT: Duration = Duration::from_mins(5);
const MOST_INSTANCES: u32 = 10_000;

/// How the target knows a tier.
#[derive(Clone, Debug)]
pub struct Part {
    /// A group of the stack, or an aspect of the VNF.
    pub group: Option<String>,
    /// The stack parameter that sizes it.
    pub parameter: String,
    /// The fewest instances.
    pub min_size: u32,
    /// The most members.
    pub max_size: u32,
    /// For a VNF, the size at scale level 0.
    pub base_size: u32,
}

pub(super) fn tiers(
    service: &Properties,
    place: &Place,
    clock: &Clock,
) -> Result<(Vec<Tier>, Vec<Part>), String> {
    let by_flavor = !service.flavors.is_empty();
    match place {
        Place::Servers(_) if !by_flavor => return Err("property flavors is required".to_owned()),
        Place::Vnf(_) if by_flavor => return Err("property flavors is not for a VNF".to_owned()),
        _ if by_flavor && !service.tiers.is_empty() => {
            return Err("give the property flavors or tiers, not both".to_owned());
        }
        _ => {}
    }
    let only = [TierProperties::default()];
    let listed = if service.tiers.is_empty() { &only[..] } else { &service.tiers };
    let (mut tiers, mut parts) = (Vec::new(), Vec::<Part>::new());
    for (at, own) in listed.iter().enumerate() {
        let path = if service.tiers.is_empty() { String::new() } else { format!("tiers[{at}].") };
        let blame = |problem: &dyn std::fmt::Display| format!("property {path}{problem}");
        let capacity = own.capacity_per_instance.or(service.capacity_per_instance);
        let base_size = own.base_size.or(service.base_size).unwrap_or(1);
        let tier = Tier {
            share: own.share.unwrap_or(1.0),
            capacity_per_instance: capacity
                .ok_or_else(|| blame(&"capacity_per_instance is required, above 0"))?,
            min_size: own.min_size.or(service.min_size).unwrap_or(base_size),
            max_size: own
                .max_size
                .or(service.max_size)
                .or(by_flavor.then_some(MOST_INSTANCES))
                .ok_or_else(|| blame(&"max_size is required, above 0"))?,
            boot_time: own.boot_time.or(service.boot_time).map_or(USUAL_BOOT, |length| length.0),
        };
        tier.check(clock).map_err(|bad| blame(&bad))?;
        if tier.max_size > MOST_INSTANCES {
            return Err(blame(&format_args!("max_size must be at most {MOST_INSTANCES}")));
        }
        if matches!(place, Place::Vnf(_)) && tier.min_size < base_size {
            return Err(blame(&format_args!(
                "min_size must be at least the base_size of {base_size}"
            )));
        }
        let part = Part {
            group: own.group.clone().or(service.group.clone()),
            parameter: own
                .size_parameter
                .clone()
                .or(service.size_parameter.clone())
                .unwrap_or(if by_flavor { "flavor" } else { "size" }.into()),
            min_size: tier.min_size,
            max_size: tier.max_size,
            base_size,
        };
        if listed.len() > 1
            && (part.group.is_none() || parts.iter().any(|other| other.group == part.group))
        {
            return Err(blame(&"group must name a group of this tier's own"));
        }
        tiers.push(tier);
        parts.push(part);
    }
    Ok((tiers, parts))
}
