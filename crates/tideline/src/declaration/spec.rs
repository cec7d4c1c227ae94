//! A declaration that has passed every check.

use std::time::Duration;

use tideline_core::time::{Clock, Grid, parse_zone};
use tideline_core::{Calendar, Chain, Settings};

use super::calendar::event;
use super::properties::Properties;
use super::signal::demand;
use super::tiers::tiers;
use super::{Declaration, Mode, Part, Place, Signal};
use crate::config::Config;

const USUAL_SLOT: Duration = Duration::from_mins(5);
const USUAL_TIMEOUT: Duration = Duration::from_mins(30);
/// Bounds on what one template can ask of a daemon that others share.
const SHORTEST_SLOT: Duration = Duration::from_secs(5);
const MOST_ENTRIES: usize = 1000;

#[derive(Clone, Debug)]
pub(crate) struct Spec {
    pub(crate) place: Place,
    pub(crate) mode: Mode,
    pub(crate) settings: Settings,
    pub(crate) chain: Chain,
    /// One for each tier of the chain.
    pub(crate) parts: Vec<Part>,
    pub(crate) demand: Signal,
    pub(crate) missing_as_zero: bool,
    pub(crate) operation_timeout: Duration,
}

impl Spec {
    /// Checks a declaration in its stored form.
    pub(crate) fn parse(declaration: &str, config: &Config) -> Result<Self, String> {
        Self::new(&serde_json::from_str(declaration).map_err(|error| error.to_string())?, config)
    }

    pub(crate) fn new(declaration: &Declaration, config: &Config) -> Result<Self, String> {
        let properties = Properties::parse(declaration.properties.clone()?)?;
        if properties.tiers.len().max(properties.calendar.len()) > MOST_ENTRIES {
            return Err(format!("tiers and calendar may have {MOST_ENTRIES} entries at most"));
        }
        let clock = clock(&properties)?;
        let (tiers, parts) = tiers(&properties, &clock)?;
        let chain = Chain::new(&tiers, &clock).ok_or("there are no tiers")?;
        let defaults = chain.settings();
        let events = properties.calendar.iter().map(|entry| event(entry, &clock.zone));
        let policy = properties.policy.as_deref().map(str::parse).transpose();
        let settings = Settings {
            max_shrink: properties.max_shrink,
            changes_per_day: properties.changes_per_day.unwrap_or(defaults.changes_per_day),
            strict: properties.strict,
            penalty: properties.penalty.unwrap_or(defaults.penalty),
            policy: policy
                .map_err(|error| format!("property policy: {error}"))?
                .unwrap_or(defaults.policy),
            calendar: Calendar(events.collect::<Result<_, _>>()?),
            ..defaults
        };
        settings.check().map_err(|bad| format!("property {bad}"))?;
        Ok(Self {
            demand: demand(&properties, &declaration.place, &settings, config)?,
            place: declaration.place.clone(),
            mode: properties.mode,
            settings,
            chain,
            parts,
            missing_as_zero: properties.missing_as_zero,
            operation_timeout: properties
                .operation_timeout
                .map_or(USUAL_TIMEOUT, |length| length.0),
        })
    }
}

fn clock(properties: &Properties) -> Result<Clock, String> {
    let slot = properties.slot.map_or(USUAL_SLOT, |length| length.0);
    if slot < SHORTEST_SLOT {
        return Err(format!("property slot must be at least {SHORTEST_SLOT:?}"));
    }
    let zone = parse_zone(properties.timezone.as_deref().unwrap_or("UTC"));
    Ok(Clock {
        grid: Grid::new(slot).map_err(|error| format!("property slot: {error}"))?,
        zone: zone.map_err(|error| format!("property timezone: {error}"))?,
    })
}
