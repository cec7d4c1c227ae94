//! The metrics that a service names.

use tideline_collector::{Kind, Metric};
use tideline_core::Settings;
use tideline_store::Track;

use super::Place;
use super::properties::Properties;
use crate::config::Config;

/// One metric, and where it comes from.
#[derive(Clone, Debug)]
pub(crate) struct Signal {
    pub(crate) feed: Feed,
    /// The server group, or whatever else picks this service's part of the metric.
    pub(crate) key: String,
    pub(crate) metric: Metric,
    pub(crate) track: Track,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Feed {
    Gnocchi,
}

pub(super) fn demand(
    properties: &Properties,
    place: &Place,
    settings: &Settings,
    _: &Config,
) -> Result<Signal, String> {
    let name = properties.metric.clone().unwrap_or("cpu".into());
    // Gnocchi takes a name as a pattern.
    if name.len() > 200 || !name.chars().all(|c| c.is_ascii_alphanumeric() || "._-:/".contains(c)) {
        return Err(format!("property metric must be a plain name, not {name:?}"));
    }
    if properties.ceiling_per_instance.is_some_and(|ceiling| ceiling < 0.0) {
        return Err("property ceiling_per_instance must not be negative".to_owned());
    }
    let source = properties.source.as_deref().unwrap_or("gnocchi");
    let feed = match source {
        "gnocchi" => Feed::Gnocchi,
        other => return Err(format!("property source: the operator has not configured {other:?}")),
    };
    let key = match (&properties.server_group, place) {
        (Some(key), _) | (None, Place::Stack { id: key, .. } | Place::Vnf(key)) => key.clone(),
        (None, Place::Servers(_)) => return Err("property server_group is required".to_owned()),
    };
    let track = Track { metric: format!("{source}/{key}/{name}"), grid: settings.clock.grid };
    let metric = Metric {
        kind: properties.metric_type.unwrap_or(Kind::of(&name)),
        name,
        ceiling_per_instance: properties.ceiling_per_instance,
        boot_time: settings.boot_time,
    };
    Ok(Signal { feed, key, metric, track })
}
