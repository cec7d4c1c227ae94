//! A declaration that has passed every check.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::str::FromStr;
use std::time::Duration;

use jiff::Timestamp;
use tideline_actuator::{Depth, Query};
use tideline_core::time::{Clock, Grid, parse_zone};
use tideline_core::watch::Metric;
use tideline_core::{
    Calendar, CapacitySource, Chain, Code, Condition, FreezeWindow, Objective, Settings, Tuning,
};
use tideline_store::Declared;

use super::calendar::event;
use super::metrics::MetricContext;
use super::properties::Properties;
use super::tiers::tiers;
use super::{
    Catalog, Declaration, Feed, MemberSpec, MetricSpec, Mode, Part, Place, is_webhook_name,
};

const USUAL_SLOT: Duration = Duration::from_mins(5);
/// Every replica reads and keeps a service's properties.
const MOST_REQUESTED_BYTES: usize = 256 * 1024;
const USUAL_TIMEOUT: Duration = Duration::from_mins(30);
/// Bounds on what one template can ask of a daemon that others share.
const SHORTEST_SLOT: Duration = Duration::from_secs(5);
const MOST_ENTRIES: usize = 1000;
const MOST_WEBHOOKS: usize = 16;

/// All that a service is run by.
#[derive(Clone, Debug)]
pub struct Spec {
    /// Where its instances are.
    pub place: Place,
    /// Whether it may change them.
    pub mode: Mode,
    /// The controller's settings.
    pub settings: Settings,
    /// Its further choices.
    pub tuning: Tuning,
    /// Its tiers.
    pub chain: Chain,
    /// One for each tier of the chain.
    pub parts: Vec<Part>,
    /// Empty unless it scales by flavor.
    pub flavors: Vec<String>,
    /// For a VNF, what each request to scale carries.
    pub additional_params: serde_json::Map<String, serde_json::Value>,
    /// The metric that it is sized by.
    pub demand: MetricSpec,
    /// One for each watched metric of the settings.
    pub watched: Vec<MetricSpec>,
    /// The measure of its objective.
    pub quality: Option<MetricSpec>,
    /// One for each further metric of the service model.
    pub further: Vec<MetricSpec>,
    /// Whether no reading means no demand.
    pub missing_as_zero: bool,
    /// When a change counts as stuck.
    pub operation_timeout: Duration,
    /// How its servers are taken out of service, and replaced.
    pub members: MemberSpec,
    /// The names of the webhooks that are to get its events.
    pub webhooks: Vec<String>,
}

impl Spec {
    /// Checks a declaration in its stored form.
    pub fn parse(declared: &Declared, catalog: &Catalog) -> Result<Self, String> {
        let declaration = Declaration::of(declared);
        Self::new(&declaration.map_err(|error| error.to_string())?, &declared.project, catalog)
    }

    /// Checks the properties of a stack's service in `project`, as far as that needs no stack.
    pub fn of_any_stack(
        properties: &serde_json::Value,
        project: &str,
        catalog: &Catalog,
    ) -> Result<Self, String> {
        Self::of_request(Place::any_stack(), properties.clone(), project, catalog)
    }

    /// Checks the properties that a request gives, as far as that needs no cloud.
    pub fn of_request(
        place: Place,
        properties: serde_json::Value,
        project: &str,
        catalog: &Catalog,
    ) -> Result<Self, String> {
        if properties.to_string().len() > MOST_REQUESTED_BYTES {
            return Err(format!(
                "the properties must be smaller than {MOST_REQUESTED_BYTES} bytes"
            ));
        }
        Self::new(&Declaration::unread(place, properties), project, catalog)
    }

    /// Checks a declaration of a service in `project`. The error names the property at fault.
    pub fn new(
        declaration: &Declaration,
        project: &str,
        catalog: &Catalog,
    ) -> Result<Self, String> {
        let properties = Properties::parse(declaration.properties.clone()?)?;
        let (place, (chain, parts)) = (&declaration.place, chain(&properties, declaration)?);
        let mut settings = settings(&properties, &chain)?;
        let metrics = MetricContext {
            properties: &properties,
            declaration,
            project,
            settings: &settings,
            catalog,
        };
        let watched = properties
            .watch
            .iter()
            .map(|one| metrics.named(one.source.as_deref(), &one.metric, one.metric_type));
        let (demand, watched) = (metrics.demand()?, watched.collect::<Result<_, _>>()?);
        let (quality, further) = (metrics.quality()?, metrics.further()?);
        let model = &mut settings.model;
        model.objective =
            properties.objective.as_ref().map(|one| Objective::new(&one.metric, one.at_most));
        model.demand_name = demand.metric.name.clone();
        model.has_idle_use =
            demand.is_of_instances() && parts.len() == 1 && properties.flavors.is_empty();
        for (entry, spec) in properties.metrics.iter().zip(&further) {
            let mut metric = entry.further(spec, declaration.assumed.first())?;
            metric.has_idle_use &= properties.flavors.is_empty();
            model.further_metrics.push(metric);
        }
        settings.boot_time += parts.iter().filter_map(Part::stepping_time).sum();
        settings.check().map_err(|bad| format!("property {bad}"))?;
        let spec = Self {
            tuning: tuning(&properties, &settings)?,
            members: MemberSpec::new(&properties)?,
            demand,
            watched,
            quality,
            further,
            flavors: properties.flavors.clone(),
            webhooks: properties.webhooks.clone(),
            additional_params: properties.additional_params.clone(),
            place: place.clone(),
            mode: properties.mode,
            settings,
            chain,
            parts,
            missing_as_zero: properties.missing_as_zero,
            operation_timeout: properties
                .operation_timeout
                .map_or(USUAL_TIMEOUT, |length| length.0),
        };
        // A name ends up in warnings, so an address, which may hold a secret, is not repeated.
        if spec.webhooks.len() > MOST_WEBHOOKS
            || !spec.webhooks.iter().all(|name| is_webhook_name(name))
        {
            return Err(format!(
                "property webhooks must list at most {MOST_WEBHOOKS} names that the operator has configured, and no address"
            ));
        }
        let is_listeners = |metric: &MetricSpec| matches!(metric.feed, Feed::Octavia(_));
        if properties.listener.is_some() && !spec.metrics().any(is_listeners) {
            return Err("property listener is read only with source: octavia".to_owned());
        }
        Ok(spec)
    }

    /// All that it reads, the demand first.
    pub fn metrics(&self) -> impl Iterator<Item = &MetricSpec> {
        std::iter::once(&self.demand).chain(self.beside_demand()).chain(&self.further)
    }

    pub(super) fn metrics_mut(&mut self) -> impl Iterator<Item = &mut MetricSpec> {
        let others = self.watched.iter_mut().chain(&mut self.quality).chain(&mut self.further);
        std::iter::once(&mut self.demand).chain(others)
    }

    /// The metrics that are read for the demand's own slots: those watched, and then the quality.
    pub(crate) fn beside_demand(&self) -> impl Iterator<Item = &MetricSpec> {
        self.watched.iter().chain(&self.quality)
    }

    /// A metric keeps its history for as long as it is read as it was at `first`. With another type
    /// or query it has another history, and the first is there again if that is taken back.
    pub fn attach(&mut self, first: &mut BTreeMap<String, String>) {
        for metric in self.metrics_mut() {
            let definition = metric.definition();
            if *first.entry(metric.track.metric.clone()).or_insert(definition.clone()) != definition
            {
                metric.track.metric += &format!(" {definition}");
            }
        }
    }

    /// What was not given, and what was taken for it.
    pub fn assumptions(&self) -> Vec<String> {
        let of_tier = |part: &Part| {
            let group = part.group.as_ref().filter(|_| self.parts.len() > 1);
            let name = group.map_or(String::new(), |group| format!("for {group}, "));
            part.assumptions.iter().map(|text| format!("{name}{text}")).collect::<Vec<_>>()
        };
        let members = (self.demand.is_by_members && self.place.is_stack()).then(|| {
            "its servers are found through Heat, because they have no server_group of their own"
                .to_owned()
        });
        self.parts
            .iter()
            .flat_map(of_tier)
            .chain(members)
            .chain(self.members.assumption())
            .collect()
    }

    /// Where it will not do as its properties say.
    pub fn conditions(&self) -> impl Iterator<Item = Condition> {
        let keeps_one = self.settings.min_size == 0 && self.demand.is_of_instances();
        let why = "min_size is 0, but the demand is measured on the instances, so one is kept";
        let usual = self.chain.settings().penalty;
        let has_both = self.tuning.served.is_some() && self.settings.penalty != usual;
        let warnings = [
            (keeps_one, why),
            (has_both, "penalty has no effect on the size, because served is given"),
        ];
        warnings
            .into_iter()
            .filter(|&(holds, _)| holds)
            .map(|(_, fact)| Condition::new(Code::PropertyNotMet, fact))
    }

    /// How to ask its driver about its target.
    pub fn query<'a>(&self, depth: Depth, now: Timestamp) -> Query<'a> {
        let mut query = Query::new(depth, now);
        (query.acts, query.boot_time) = (self.mode == Mode::Act, self.settings.boot_time);
        query
    }

    /// Keeps a tier that scales by flavor to the sizes that its flavors give.
    pub fn climb(&mut self, ladder: Vec<u32>) -> Result<(), String> {
        let settings = &mut self.settings;
        settings.max_size = settings.max_size.min(ladder.last().copied().unwrap_or(0));
        if !ladder.iter().any(|size| (settings.min_size..=settings.max_size).contains(size)) {
            return Err(format!(
                "no flavor is within min_size and max_size: they give {ladder:?} vCPUs"
            ));
        }
        settings.sizes = Some(ladder);
        settings.check().map_err(|bad| bad.to_string())
    }
}

impl Declaration {
    /// Its tiers and their limits, which need no source to be configured.
    pub(crate) fn chain(&self) -> Result<Chain, String> {
        Ok(chain(&Properties::parse(self.properties.clone()?)?, self)?.0)
    }
}

fn chain(properties: &Properties, declaration: &Declaration) -> Result<(Chain, Vec<Part>), String> {
    if properties.tiers.len().max(properties.calendar.len()) > MOST_ENTRIES {
        return Err(format!("tiers and calendar may have {MOST_ENTRIES} entries at most"));
    }
    tiers(properties, declaration, &clock(properties)?)
}

fn settings(properties: &Properties, chain: &Chain) -> Result<Settings, String> {
    let mut defaults = chain.settings();
    if chain.tiers().iter().any(|tier| tier.model.source == CapacitySource::Assumed) {
        defaults.model.source = CapacitySource::Assumed;
    }
    let events = properties.calendar.iter().map(|entry| event(entry, &defaults.clock.zone));
    let events: Vec<_> = events.collect::<Result<_, _>>()?;
    let frozen = events.iter().zip(&properties.calendar).filter(|(_, entry)| entry.freeze);
    let settings = Settings {
        max_shrink: properties.max_shrink,
        changes_per_day: properties.changes_per_day.unwrap_or(defaults.changes_per_day),
        strict: properties.strict,
        penalty: properties.penalty.unwrap_or(defaults.penalty),
        policy: named("policy", &properties.policy)?.unwrap_or(defaults.policy),
        forecaster: named("forecaster", &properties.forecaster)?,
        watched: properties.watch.iter().map(|one| Metric::new(&one.metric, one.role)).collect(),
        freezes: frozen.map(|(event, _)| FreezeWindow::from(event)).collect(),
        calendar: Calendar(events),
        ..defaults
    };
    settings.check().map_err(|bad| format!("property {bad}"))?;
    Ok(settings)
}

fn tuning(properties: &Properties, settings: &Settings) -> Result<Tuning, String> {
    let mut tuning = Tuning::default();
    tuning.served = properties.served.map(|share| share.0);
    tuning.detector = named("detector", &properties.detector)?.unwrap_or_default();
    tuning.padding = named("padding", &properties.padding)?;
    tuning.spare = properties.spare.map(|share| share.0);
    tuning.consolidated_days = properties.consolidated_days;
    tuning.check(settings).map_err(|bad| format!("property {bad}"))?;
    Ok(tuning)
}

/// The choice that a property names, if it is given.
fn named<T: FromStr<Err: Display>>(
    property: &str,
    name: &Option<String>,
) -> Result<Option<T>, String> {
    let choice = name.as_deref().map(str::parse).transpose();
    choice.map_err(|error| format!("property {property}: {error}"))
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
