//! A service's tiers: those listed, or else the service itself.

use std::time::Duration;

use tideline_core::time::{Clock, format_duration};
use tideline_core::{CapacitySource, Chain, ServiceModel, Settings, SizingTable, Tier};

use super::model::{USUAL_LOAD, sizing_table, usual_cores};
use super::properties::{MOST_INSTANCES, Properties, TierProperties, USUAL_PARAMETER};
use super::{Assumed, Declaration, Place};

const USUAL_BOOT: Duration = Duration::from_mins(5);
const LONGEST_STEPPING: Duration = Duration::from_hours(1);

/// How the target knows a tier.
#[derive(Clone, Debug)]
pub struct Part {
    /// A group of the stack, or an aspect of the VNF.
    pub group: Option<String>,
    /// The stack parameter that sizes it.
    pub parameter: String,
    /// See [`Self::stepping_time`].
    pub signals: Option<Duration>,
    /// The servers in one instance.
    pub servers_each: u32,
    /// What was not given, and what was taken for it.
    pub assumptions: Vec<String>,
    /// The fewest instances.
    pub min_size: u32,
    /// The most members.
    pub max_size: u32,
    /// For a VNF, the size at scale level 0.
    pub base_size: u32,
}

impl Part {
    /// Set if it is sized step by step through its own scaling policies, and not by its parameter:
    /// the time that those steps add to a usual growth.
    pub fn stepping_time(&self) -> Option<Duration> {
        self.signals
    }
}

pub(super) fn tiers(
    service: &Properties,
    Declaration { place, assumed, .. }: &Declaration,
    clock: &Clock,
) -> Result<(Chain, Vec<Part>), String> {
    place.check(service)?;
    if !service.flavors.is_empty() && !service.tiers.is_empty() {
        return Err("give the property flavors or tiers, not both".to_owned());
    }
    if !service.metrics.is_empty() && service.tiers.len() > 1 {
        return Err(
            "property metrics is not for a chain, whose tiers all follow one demand".to_owned()
        );
    }
    let (listed, nothing) = (service.listed_tiers(), Assumed::default());
    let (mut tiers, mut parts) = (Vec::new(), Vec::<Part>::new());
    for (at, own) in listed.iter().enumerate() {
        let path = if service.tiers.is_empty() { String::new() } else { format!("tiers[{at}].") };
        let blame = |problem: &dyn std::fmt::Display| format!("property {path}{problem}");
        let read = assumed.get(at).unwrap_or(&nothing);
        let (tier, model, part) = tier(service, place, own, read).map_err(|lack| blame(&lack))?;
        tier.check(clock).map_err(|bad| blame(&bad))?;
        let settings = Settings { model, ..tier.settings(clock) };
        settings.check().map_err(|bad| blame(&bad))?;
        if tier.max_size > MOST_INSTANCES {
            return Err(blame(&format_args!("max_size must be at most {MOST_INSTANCES}")));
        }
        place.check_tier(&part).map_err(|bad| blame(&bad))?;
        if listed.len() > 1
            && (own.group.is_none() || parts.iter().any(|other| other.group == part.group))
        {
            return Err(blame(&"group must name a group of this tier's own"));
        }
        tiers.push((part.group.clone().unwrap_or_default(), settings));
        parts.push(part);
    }
    Ok((Chain::named(tiers).ok_or("there are no tiers")?, parts))
}

/// One tier, from what is given and else from what was read.
fn tier(
    service: &Properties,
    place: &Place,
    own: &TierProperties,
    read: &Assumed,
) -> Result<(Tier, ServiceModel, Part), String> {
    let (by_flavor, base_size) = (!service.flavors.is_empty(), own.base_size.unwrap_or(1));
    let vcpus = if by_flavor { Some(1) } else { read.vcpus }.filter(|_| service.is_cpu());
    let cores = vcpus.map(usual_cores);
    let (capacity_per_instance, model) = model(service, own, cores)?;
    let most = read.max_size.map(|most| most.min(MOST_INSTANCES));
    let max_size = own.max_size.or(most).or(by_flavor.then_some(MOST_INSTANCES));
    let max_size = max_size.ok_or("max_size is required, above 0")?;
    let least = read.min_size.map(|least| least.min(max_size));
    let min_size = own.min_size.or(least).unwrap_or(base_size);
    let seconds = read.stepping_seconds.filter(|_| own.size_parameter.is_none());
    let stepping = seconds.map(|seconds| Duration::from_secs(seconds).min(LONGEST_STEPPING));
    let parameter = read.size_parameter.clone().filter(|_| stepping.is_none());
    let tier = Tier {
        share: own.share.unwrap_or(1.0),
        capacity_per_instance,
        min_size,
        max_size,
        boot_time: own.boot_time.map_or(USUAL_BOOT, |length| length.0),
    };
    let unless = |is_given: bool, text: Option<String>| text.filter(|_| !is_given);
    let assumptions = [
        unless(own.min_size.is_some(), least.map(|size| format!("min_size {size}"))),
        unless(
            own.max_size.is_some() || place.tag().is_some(),
            most.map(|size| format!("max_size {size}")),
        ),
        unless(
            model.source != CapacitySource::Assumed,
            cores.map(|cores| {
                let start = if service.objective.is_some() { " to start from" } else { "" };
                format!("capacity_per_instance {cores}{start}, which is {USUAL_LOAD}% of the vCPUs")
            }),
        ),
        unless(
            own.size_parameter.is_some(),
            parameter.as_ref().map(|name| format!("size_parameter {name}")),
        ),
        stepping.filter(|time| !time.is_zero()).map(|time| {
            format!(
                "growth is ordered {} earlier, for the scaling policies and their cooldowns",
                format_duration(time)
            )
        }),
    ];
    let usual = if by_flavor { "flavor" } else { USUAL_PARAMETER };
    let part = Part {
        group: own.group.clone().or(read.group.clone()),
        parameter: own.size_parameter.clone().or(parameter).unwrap_or(usual.into()),
        signals: stepping,
        servers_each: read.servers_each.unwrap_or(1).max(1),
        assumptions: assumptions.into_iter().flatten().collect(),
        min_size,
        max_size,
        base_size,
    };
    Ok((tier, model, part))
}

/// A tier's capacity per instance and its service model. `cores` is the guess, if there is one.
fn model(
    service: &Properties,
    own: &TierProperties,
    cores: Option<f64>,
) -> Result<(f64, ServiceModel), String> {
    let mut model = ServiceModel::default();
    model.table = own
        .sizing
        .as_ref()
        .map(sizing_table)
        .transpose()
        .map_err(|bad| format!("sizing: {bad}"))?;
    (model.redundancy, model.zones, model.step) =
        (own.redundancy.unwrap_or(0), own.zones, own.step.unwrap_or(1));
    if model.table.is_some() && (own.capacity_per_instance.is_some() || own.share.is_some()) {
        return Err(
            "sizing takes the place of capacity_per_instance and share: leave those out".to_owned()
        );
    }
    let given =
        model.table.as_ref().map(SizingTable::capacity_per_instance).or(own.capacity_per_instance);
    let capacity;
    (capacity, model.source) = match (given, cores) {
        (Some(given), _) => (given, CapacitySource::Given),
        (None, Some(cores)) => (cores, CapacitySource::Assumed),
        (None, None) if service.objective.is_some() && service.tiers.len() <= 1 => {
            (1.0, CapacitySource::Unknown)
        }
        (None, None) => {
            return Err("capacity_per_instance is required, above 0, or else sizing".to_owned());
        }
    };
    Ok((capacity, model))
}
