//! The properties of `Tideline::Service`, which `heat/service.yaml` describes.
//!
//! Heat has no way to leave a parameter unset, so an empty value or a zero stands for that.

use std::time::Duration;

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::{Map, Number, Value, json};
use tideline_collector::Kind;
use tideline_core::time::parse_duration;
use tideline_core::watch::Role;
use tideline_core::{Decision, Share};
use utoipa::ToSchema;

use super::describe_error;

/// The default of `size_parameter`, and the highest `max_size`.
pub(super) const USUAL_PARAMETER: &str = "size";
pub(super) const MOST_INSTANCES: u32 = 10_000;

/// Whether a service may change its target.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum Mode {
    /// Decisions are published and not carried out.
    #[default]
    Observe,
    /// Decisions are carried out.
    Act,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Properties {
    #[serde(default)]
    pub(super) mode: Mode,
    pub(super) size_parameter: Option<String>,
    pub(super) group: Option<String>,
    pub(super) min_size: Option<u32>,
    pub(super) max_size: Option<u32>,
    pub(super) max_shrink: Option<u32>,
    pub(super) capacity_per_instance: Option<f64>,
    pub(super) sizing: Option<Value>,
    pub(super) redundancy: Option<u32>,
    pub(super) zones: Option<u32>,
    pub(super) step: Option<u32>,
    pub(super) objective: Option<ObjectiveProperties>,
    /// Once parsed, only those beside `metric`.
    #[serde(default)]
    pub(super) metrics: Vec<MetricProperties>,
    pub(super) boot_time: Option<Length>,
    pub(super) operation_timeout: Option<Length>,
    #[serde(default)]
    pub(super) tiers: Vec<TierProperties>,
    #[serde(default)]
    pub(super) flavors: Vec<String>,
    /// For a VNF, the size at scale level 0.
    pub(super) base_size: Option<u32>,
    #[serde(default)]
    pub(super) additional_params: Map<String, Value>,
    #[serde(default)]
    pub(super) shelve: bool,
    #[serde(default)]
    pub(super) load_balancer_pools: Vec<String>,
    pub(super) drain_time: Option<Length>,
    #[serde(default)]
    pub(super) repair: bool,
    pub(super) repair_after: Option<Length>,
    pub(super) source: Option<String>,
    pub(super) metric: Option<String>,
    pub(super) metric_type: Option<Kind>,
    pub(super) server_group: Option<String>,
    pub(super) listener: Option<String>,
    pub(super) ceiling_per_instance: Option<f64>,
    #[serde(default)]
    pub(super) missing_as_zero: bool,
    pub(super) slot: Option<Length>,
    pub(super) timezone: Option<String>,
    pub(super) changes_per_day: Option<u32>,
    #[serde(default)]
    pub(super) strict: bool,
    pub(super) penalty: Option<f64>,
    pub(super) policy: Option<String>,
    pub(super) forecaster: Option<String>,
    pub(super) served: Option<Percentage>,
    pub(super) detector: Option<String>,
    pub(super) padding: Option<String>,
    pub(super) spare: Option<Percentage>,
    pub(super) consolidated_days: Option<u32>,
    #[serde(default)]
    pub(super) watch: Vec<WatchProperties>,
    #[serde(default)]
    pub(super) calendar: Vec<EventProperties>,
    #[serde(default)]
    pub(super) webhooks: Vec<String>,
}

/// What a tier leaves out, it takes from the service.
#[derive(Clone, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct TierProperties {
    pub(super) group: Option<String>,
    pub(super) size_parameter: Option<String>,
    pub(super) base_size: Option<u32>,
    pub(super) share: Option<f64>,
    pub(super) capacity_per_instance: Option<f64>,
    pub(super) sizing: Option<Value>,
    pub(super) redundancy: Option<u32>,
    pub(super) zones: Option<u32>,
    pub(super) step: Option<u32>,
    pub(super) min_size: Option<u32>,
    pub(super) max_size: Option<u32>,
    pub(super) boot_time: Option<Length>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a map with metric, source and at_most")]
pub(super) struct ObjectiveProperties {
    pub(super) metric: String,
    pub(super) source: Option<String>,
    pub(super) metric_type: Option<Kind>,
    pub(super) at_most: f64,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a map with metric, source and capacity_per_instance")]
pub(super) struct MetricProperties {
    pub(super) metric: String,
    pub(super) source: Option<String>,
    pub(super) metric_type: Option<Kind>,
    pub(super) capacity_per_instance: Option<f64>,
    pub(super) ceiling_per_instance: Option<f64>,
    /// Its place in the list, for errors.
    #[serde(skip)]
    pub(super) index: usize,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct WatchProperties {
    pub(super) metric: String,
    pub(super) role: Role,
    pub(super) source: Option<String>,
    pub(super) metric_type: Option<Kind>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct EventProperties {
    pub(super) start: String,
    pub(super) end: Option<String>,
    pub(super) tag: String,
    pub(super) min_size: Option<u32>,
    #[serde(default)]
    pub(super) freeze: bool,
}

#[derive(Clone, Copy, Deserialize)]
pub(super) struct Length(#[serde(deserialize_with = "duration")] pub(super) Duration);

#[derive(Clone, Copy, Deserialize)]
pub(super) struct Percentage(#[serde(deserialize_with = "share")] pub(super) Share);

/// Reads `5m`, or a number of seconds.
pub fn duration<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Duration, D::Error> {
    parse_duration(&text(deserializer)?).map_err(D::Error::custom)
}

/// Reads `20`, in quotes or not.
pub fn number<'de, D: Deserializer<'de>>(deserializer: D) -> Result<f64, D::Error> {
    let text = text(deserializer)?;
    text.trim().parse().map_err(|_| D::Error::custom(format!("{text:?} is not a number")))
}

fn share<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Share, D::Error> {
    text(deserializer)?.parse().map_err(D::Error::custom)
}

/// A string, or a number as it is written.
fn text<'de, D: Deserializer<'de>>(deserializer: D) -> Result<String, D::Error> {
    let value = Value::deserialize(deserializer)?;
    Ok(value.as_str().map_or_else(|| value.to_string(), str::to_owned))
}

impl Properties {
    /// The tiers, or else the service as its only one, each with what it takes from the service.
    pub(super) fn listed_tiers(&self) -> Vec<TierProperties> {
        let only = [TierProperties::default()];
        let listed = if self.tiers.is_empty() { &only[..] } else { &self.tiers };
        let filled = |own: &TierProperties| {
            let has_capacity = own.capacity_per_instance.is_some() || own.sizing.is_some();
            let (capacity_per_instance, sizing) = if has_capacity {
                (own.capacity_per_instance, &own.sizing)
            } else {
                (self.capacity_per_instance, &self.sizing)
            };
            TierProperties {
                group: own.group.clone().or(self.group.clone()),
                size_parameter: own.size_parameter.clone().or(self.size_parameter.clone()),
                base_size: own.base_size.or(self.base_size),
                share: own.share,
                capacity_per_instance,
                sizing: sizing.clone(),
                redundancy: own.redundancy.or(self.redundancy),
                zones: own.zones.or(self.zones),
                step: own.step.or(self.step),
                min_size: own.min_size.or(self.min_size),
                max_size: own.max_size.or(self.max_size),
                boot_time: own.boot_time.or(self.boot_time),
            }
        };
        listed.iter().map(filled).collect()
    }

    /// Whether the demand is in cores.
    pub(super) fn is_cpu(&self) -> bool {
        self.metric.as_deref().is_none_or(|metric| metric == "cpu")
    }

    pub(super) fn parse(mut value: Value) -> Result<Self, String> {
        unquote(&mut value);
        let Some(map) = value.as_object_mut() else {
            return Err("the properties must be a map".to_owned());
        };
        let zero_is_unset = [
            "max_size",
            "max_shrink",
            "capacity_per_instance",
            "ceiling_per_instance",
            "consolidated_days",
            "zones",
        ];
        map.retain(|name, value| {
            let zero = value.as_f64() == Some(0.0) && zero_is_unset.contains(&name.as_str());
            let is_empty = *value == json!([]) || *value == json!({});
            !(zero
                || value.is_null()
                || value == ""
                || (is_empty && ["sizing", "objective"].contains(&name.as_str())))
        });
        whole_numbers(&mut value);
        let mut properties: Self = serde_path_to_error::deserialize(value)
            .map_err(|error| format!("property {}", describe_error(&error)))?;
        properties.default_to_connections();
        properties.choose_main_metric()?;
        Ok(properties)
    }
}

/// Helm, Ansible and Heat's string parameters all put numbers and lists in quotes.
fn unquote(properties: &mut Value) {
    const NUMBERS: &str = "min_size max_size max_shrink base_size capacity_per_instance ceiling_per_instance \
        changes_per_day penalty consolidated_days share redundancy zones step at_most";
    for (name, value) in properties.as_object_mut().into_iter().flatten() {
        let text = value.as_str().map(|text| text.trim().to_lowercase()).unwrap_or_default();
        let plain = match &**name {
            "objective" => {
                unquote(value);
                None
            }
            "tiers" | "calendar" | "metrics" => {
                value.as_array_mut().into_iter().flatten().for_each(unquote);
                None
            }
            "strict" | "missing_as_zero" | "freeze" | "shelve" | "repair" => {
                text.parse().ok().map(Value::Bool)
            }
            "load_balancer_pools" | "webhooks" => value.as_str().map(|text| {
                text.split(',').map(str::trim).filter(|name| !name.is_empty()).collect()
            }),
            name if NUMBERS.split(' ').any(|one| one == name) => {
                text.parse().ok().and_then(Number::from_f64).map(Value::Number)
            }
            _ => None,
        };
        *value = plain.unwrap_or_else(|| value.take());
    }
}

/// Heat gives a computed 10 as 10.0.
fn whole_numbers(value: &mut Value) {
    match value {
        Value::Object(map) => map.values_mut().for_each(whole_numbers),
        Value::Array(list) => list.iter_mut().for_each(whole_numbers),
        _ => {
            if let Some(whole) =
                value.as_f64().filter(|number| number.fract() == 0.0 && number.abs() < 1e15)
            {
                *value = (whole as i64).into();
            }
        }
    }
}

impl Mode {
    /// A decision that was made in this mode, in words.
    pub fn describe(self, decision: &Decision) -> String {
        decision.describe(self == Self::Observe)
    }
}

impl std::fmt::Display for Mode {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(if *self == Self::Act { "act" } else { "observe" })
    }
}
