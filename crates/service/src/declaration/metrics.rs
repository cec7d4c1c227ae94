//! The metrics that a service names.

use siphasher::sip::SipHasher13;
use tideline_collector::kafka::Dialect;
use tideline_collector::{Kind, Metric, octavia};
use tideline_core::Settings;
use tideline_store::Track;

use super::properties::Properties;
use super::{Catalog, Declaration, Offer, Place};

/// A query with one of these reads only what belongs to the service's own project.
const TIES: [&str; 2] = ["$project", "$id"];

/// One metric, and where it comes from.
#[derive(Clone, Debug)]
pub struct MetricSpec {
    /// The source's name.
    pub source: String,
    /// What kind of source that is.
    pub feed: Feed,
    /// The server group, or whatever else picks this service's part of the metric.
    pub key: String,
    /// The target, with the path of its group, if its servers are all that is measured. `None`
    /// within means a stack's only group.
    pub members_of: Option<(Place, Option<String>)>,
    /// Whether the servers are to be found by that alone, as the key is not theirs.
    pub is_by_members: bool,
    /// How its samples are read.
    pub metric: Metric,
    /// Where its readings are stored.
    pub track: Track,
}

/// The kinds of source.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Feed {
    /// The project's own Gnocchi. In a cloud without it, its Aetos, or else the libvirt exporters.
    Gnocchi,
    /// The project's own Aetos.
    Aetos,
    /// The libvirt exporters in the operator's Prometheus.
    Libvirt,
    /// The project's own listener with this id or name.
    Octavia(String),
    /// A topic of this dialect.
    Kafka(Dialect),
    /// The operator's query, filled in.
    Prometheus(String),
}

impl MetricSpec {
    /// Differs between two ways of reading one metric. It is stored, so it must never change.
    pub(super) fn definition(&self) -> String {
        match (&self.feed, self.metric.kind) {
            (Feed::Prometheus(text) | Feed::Octavia(text), _) => {
                format!("{:016x}", SipHasher13::new().hash(text.as_bytes()))
            }
            (_, Kind::Gauge) => "gauge".to_owned(),
            (_, Kind::Counter) => "counter".to_owned(),
        }
    }

    /// What its readings count, such as `cores`. Where only its owner knows, that is its name.
    pub fn unit(&self) -> String {
        let (Metric { name, kind, .. }, feed) = (&self.metric, &self.feed);
        match name.as_str() {
            "cpu" if self.is_of_instances() => "cores".to_owned(),
            "memory.usage" | "memory.resident" if self.is_of_instances() => "MB".to_owned(),
            "connections" | "bytes_in" | "bytes_out" if matches!(feed, Feed::Octavia(_)) => {
                format!("{name}/s")
            }
            _ if *kind == Kind::Counter && !matches!(feed, Feed::Prometheus(_)) => {
                format!("{name}/s")
            }
            _ => name.clone(),
        }
    }

    /// Whether it is measured on the instances themselves, so that without one there is no reading.
    pub fn is_of_instances(&self) -> bool {
        matches!(
            self.feed,
            Feed::Gnocchi | Feed::Aetos | Feed::Libvirt | Feed::Kafka(Dialect::Ceilometer)
        )
    }
}

/// What all of a service's metrics have in common.
pub(super) struct MetricContext<'a> {
    pub(super) properties: &'a Properties,
    pub(super) declaration: &'a Declaration,
    pub(super) project: &'a str,
    pub(super) settings: &'a Settings,
    pub(super) catalog: &'a Catalog,
}

/// Whether a name means only itself, inside a quoted label or a pattern of Gnocchi's.
pub fn is_plain(name: &str) -> bool {
    (1..=200).contains(&name.len())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || "._-:/".contains(c))
}

/// Whether a name is plain, and is no address.
pub fn is_webhook_name(name: &str) -> bool {
    is_plain(name) && !name.contains(['/', ':'])
}

/// Makes an error about `metric` or `source` name the property that holds that key.
fn within(path: &str) -> impl Fn(String) -> String {
    move |error| match error.strip_prefix("property ") {
        Some(rest) if rest.starts_with("metric") || rest.starts_with("source") => {
            format!("property {path}{rest}")
        }
        _ => error,
    }
}

impl MetricContext<'_> {
    pub(super) fn demand(&self) -> Result<MetricSpec, String> {
        let Properties { metric, metric_type, ceiling_per_instance: ceiling, .. } = self.properties;
        if ceiling.is_some_and(|ceiling| ceiling < 0.0) {
            return Err("property ceiling_per_instance must not be negative".to_owned());
        }
        let mut metric = self.named(None, metric.as_deref().unwrap_or("cpu"), *metric_type)?;
        if self.properties.missing_as_zero && matches!(metric.feed, Feed::Octavia(_)) {
            return Err("property missing_as_zero is not for the source octavia, which reads 0 when it is idle".to_owned());
        }
        metric.metric.ceiling_per_instance = *ceiling;
        Ok(metric)
    }

    /// One for each entry of `metrics` beside the main demand.
    pub(super) fn further(&self) -> Result<Vec<MetricSpec>, String> {
        let mut names = vec![self.properties.metric.as_deref().unwrap_or("cpu")];
        let mut all = Vec::new();
        for entry in &self.properties.metrics {
            let path = format!("metrics[{}].", entry.index);
            if names.contains(&&*entry.metric) {
                return Err(format!("property {path}metric: {:?} is listed twice", entry.metric));
            }
            let source = entry.source.as_deref().or(Some("gnocchi"));
            let mut spec =
                self.named(source, &entry.metric, entry.metric_type).map_err(within(&path))?;
            spec.metric.ceiling_per_instance = entry.ceiling_per_instance;
            names.push(&entry.metric);
            all.push(spec);
        }
        Ok(all)
    }

    /// The objective's measure.
    pub(super) fn quality(&self) -> Result<Option<MetricSpec>, String> {
        let Some(objective) = &self.properties.objective else { return Ok(None) };
        let spec = self
            .named(objective.source.as_deref(), &objective.metric, objective.metric_type)
            .map_err(within("objective."))?;
        if spec.is_of_instances() {
            return Err(format!(
                "property objective.source must give one value for the whole service, as Prometheus does, but {:?} gives a sum over the servers",
                spec.source
            ));
        }
        Ok(Some(spec))
    }

    /// Without a `source`, the demand's.
    pub(super) fn named(
        &self,
        source: Option<&str>,
        name: &str,
        kind: Option<Kind>,
    ) -> Result<MetricSpec, String> {
        let source = source.or(self.properties.source.as_deref()).unwrap_or("gnocchi");
        let group = self.properties.server_group.as_deref();
        for (property, value) in [("metric", Some(name)), ("server_group", group)] {
            if let Some(value) = value.filter(|value| !is_plain(value)) {
                return Err(format!("property {property} must be a plain name, not {value:?}"));
            }
        }
        let Declaration { place, assumed, is_configured, .. } = self.declaration;
        let read = assumed.first().filter(|_| group.is_none());
        let key =
            group.or(read.and_then(|read| read.server_group.as_deref())).unwrap_or(place.key());
        let feed = self.feed(source, name, key)?;
        let metric = Metric {
            name: name.to_owned(),
            kind: kind.unwrap_or(Kind::of(name)),
            ceiling_per_instance: None,
            boot_time: self.settings.boot_time,
        };
        let Properties { tiers, flavors, .. } = self.properties;
        let is_one_group = place.is_discoverable() && tiers.len() <= 1 && flavors.is_empty();
        let path = self.properties.listed_tiers().pop().and_then(|tier| tier.group);
        let path = read.and_then(|read| read.group.clone()).or(path);
        let is_listed = place.listed_servers().is_some();
        let members_of =
            ((is_one_group || is_listed) && group.is_none()).then(|| (place.clone(), path));
        // A configured service that is pointed at another group has another demand.
        let whose =
            group.or(read.filter(|_| *is_configured).and_then(|read| read.group.as_deref()));
        let track = format!("{source} {} {name}", whose.unwrap_or_default());
        let track = Track { metric: track, grid: self.settings.clock.grid };
        Ok(MetricSpec {
            source: source.to_owned(),
            feed,
            key: key.to_owned(),
            is_by_members: members_of.is_some()
                && (is_listed || read.is_some_and(|read| read.by_members)),
            members_of,
            metric,
            track,
        })
    }

    fn listener(&self, metric: &str) -> Result<Feed, String> {
        let listener = self.properties.listener.clone();
        let listener = listener.ok_or("property listener is required for the source octavia")?;
        let names = octavia::METRICS.map(|(name, ..)| name);
        if !names.contains(&metric) {
            return Err(format!(
                "property metric: the source octavia has {}, not {metric:?}",
                names.join(", ")
            ));
        }
        Ok(Feed::Octavia(listener))
    }

    fn feed(&self, source: &str, metric: &str, key: &str) -> Result<Feed, String> {
        match source {
            "gnocchi" => return Ok(Feed::Gnocchi),
            // An operator may have called a source so before it was built in.
            _ if self.catalog.contains_key(source) => {}
            "aetos" => return Ok(Feed::Aetos),
            "octavia" => return self.listener(metric),
            "libvirt" if metric == "cpu" => return Ok(Feed::Libvirt),
            "libvirt" => {
                return Err(format!(
                    "property metric: the source libvirt has only cpu, not {metric:?}"
                ));
            }
            _ => {}
        }
        let offer = self.catalog.get(source).ok_or_else(|| {
            format!("property source: the operator has not configured {source:?}")
        })?;
        let (queries, projects) = match offer {
            Offer::Kafka(dialect) => return Ok(Feed::Kafka(*dialect)),
            Offer::Prometheus { queries, projects } => (queries, projects),
        };
        let is_allowed = |query: &&String| {
            self.declaration.is_configured
                || !self.declaration.place.is_discoverable()
                || TIES.iter().any(|tie| query.contains(tie))
                || projects.iter().any(|project| project == self.project)
        };
        let query = queries.get(metric).filter(is_allowed).ok_or_else(|| {
            format!(
                "property metric: the source {source:?} has no query {metric:?} for this project"
            )
        })?;
        let slot = format!("{}s", self.settings.clock.grid.step().as_secs());
        let values = [
            ("$project", self.project),
            ("$id", self.declaration.place.id()),
            ("$group", key),
            ("$slot", &slot),
        ];
        let fill = |query: String, (name, value): &(&str, &str)| query.replace(name, value);
        Ok(Feed::Prometheus(values.iter().fold(query.clone(), fill)))
    }
}
