//! A chain of tiers in a replay: the `--tier` flags.

use std::str::FromStr;
use std::time::Duration;

use anyhow::Result;
use tideline_core::time::{Clock, parse_duration};
use tideline_core::{Chain, ServiceModel, Settings, SizingTable, Tier};

use crate::input::bad_input;

const USUAL_BOOT: Duration = Duration::from_mins(5);

/// One `--tier`.
#[derive(Clone)]
pub(crate) struct NamedTier {
    name: String,
    tier: Tier,
    model: ServiceModel,
}

impl FromStr for NamedTier {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (mut name, mut capacity, mut max) = (None, None, None);
        let (mut share, mut min_size, mut boot_time) = (1.0, 1, USUAL_BOOT);
        let mut model = ServiceModel::default();
        for field in text.split(',') {
            let (key, value) = field.split_once('=').unwrap_or((field, ""));
            let (key, value) = (key.trim(), value.trim());
            let number = || value.parse().map_err(|_| format!("{key} must be a number"));
            let size = || value.parse().map_err(|_| format!("{key} must be a whole number"));
            match key {
                "name" => name = Some(value.to_owned()).filter(|name| !name.is_empty()),
                "share" => share = number()?,
                "capacity" => capacity = Some(number()?),
                "sizing" => {
                    model.table = Some(
                        value.replace('/', ",").parse().map_err(|bad| format!("sizing: {bad}"))?,
                    )
                }
                "redundancy" => model.redundancy = size()?,
                "zones" => model.zones = Some(size()?),
                "step" => model.step = size()?,
                "min" => min_size = size()?,
                "max" => max = Some(size()?),
                "boot" => boot_time = parse_duration(value).map_err(|error| error.to_string())?,
                _ => {
                    return Err(format!(
                        "{key:?} is not name, share, capacity, sizing, redundancy, zones, step, min, max or boot"
                    ));
                }
            }
        }
        if model.table.is_some() && (capacity.is_some() || share != 1.0) {
            return Err("sizing takes the place of capacity and share: leave those out".into());
        }
        let capacity = capacity.or(model.table.as_ref().map(SizingTable::capacity_per_instance));
        let (Some(name), Some(capacity_per_instance), Some(max_size)) = (name, capacity, max)
        else {
            return Err("a tier needs name, capacity and max: name=web,capacity=20,max=50".into());
        };
        Ok(Self {
            name,
            tier: Tier { share, capacity_per_instance, min_size, max_size, boot_time },
            model,
        })
    }
}

/// The chain of these tiers, if there are any.
pub(crate) fn chain(named: &[NamedTier], clock: &Clock) -> Result<Option<Chain>> {
    let checked = named.iter().map(|NamedTier { name, tier, model }| {
        let settings = Settings { model: model.clone(), ..tier.settings(clock) };
        tier.check(clock).and_then(|()| settings.check()).map_err(|bad| {
            let key = bad.name.split('_').next().unwrap_or(bad.name);
            bad_input(format!("--tier {name}: {key} {}", bad.problem))
        })?;
        Ok((name.clone(), settings))
    });
    Ok(Chain::named(checked.collect::<Result<Vec<_>>>()?))
}
