//! A service's tiers: those listed, or else the service itself.

use std::time::Duration;

use tideline_core::Tier;
use tideline_core::time::Clock;

use super::properties::{Properties, TierProperties};

const USUAL_BOOT: Duration = Duration::from_mins(5);
const MOST_INSTANCES: u32 = 10_000;

/// How the target knows a tier.
#[derive(Clone, Debug)]
pub(crate) struct Part {
    /// A group of the stack, or an aspect of the VNF.
    pub(crate) group: Option<String>,
    pub(crate) parameter: String,
    pub(crate) min_size: u32,
}

pub(super) fn tiers(service: &Properties, clock: &Clock) -> Result<(Vec<Tier>, Vec<Part>), String> {
    let only = [TierProperties::default()];
    let listed = if service.tiers.is_empty() { &only[..] } else { &service.tiers };
    let (mut tiers, mut parts) = (Vec::new(), Vec::<Part>::new());
    for (at, own) in listed.iter().enumerate() {
        let place = if service.tiers.is_empty() { String::new() } else { format!("tiers[{at}].") };
        let blame = |problem: &dyn std::fmt::Display| format!("property {place}{problem}");
        let capacity = own.capacity_per_instance.or(service.capacity_per_instance);
        let tier = Tier {
            share: own.share.unwrap_or(1.0),
            capacity_per_instance: capacity
                .ok_or_else(|| blame(&"capacity_per_instance is required, above 0"))?,
            min_size: own.min_size.or(service.min_size).unwrap_or(1),
            max_size: own
                .max_size
                .or(service.max_size)
                .ok_or_else(|| blame(&"max_size is required, above 0"))?,
            boot_time: own.boot_time.or(service.boot_time).map_or(USUAL_BOOT, |length| length.0),
        };
        tier.check(clock).map_err(|bad| blame(&bad))?;
        if tier.max_size > MOST_INSTANCES {
            return Err(blame(&format_args!("max_size must be at most {MOST_INSTANCES}")));
        }
        let part = Part {
            group: own.group.clone().or(service.group.clone()),
            parameter: own
                .size_parameter
                .clone()
                .or(service.size_parameter.clone())
                .unwrap_or("size".into()),
            min_size: tier.min_size,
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
