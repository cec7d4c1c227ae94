//! Prometheus metrics. They name every project's services, so they have a listener of their own.

use std::collections::BTreeMap;
use std::sync::Arc;

use anyhow::Result;
use axum::Router;
use axum::routing::get;
use prometheus::{GaugeVec, IntCounterVec, IntGauge, Opts, Registry, TextEncoder};
use tideline_cloud::{Api, Pace};

use crate::Site;
use crate::failure::Failure;
use tideline_lab::replay::Score;
use tideline_service::Scorecard;
use tideline_service::operate::{Health, Summary};

/// A gauge of each service: its name, its help, and its value if it has one.
type Gauge = (&'static str, &'static str, fn(&Summary) -> Option<f64>);

const GAUGES: [Gauge; 8] = [
    ("healthy", "1 if it runs without a problem.", |s| Some((s.health == Health::Ok).into())),
    ("paused", "1 if its owner has paused it.", |s| Some(s.pause.is_some().into())),
    ("size", "Its serving instances, in all tiers.", |s| {
        s.sizes.iter().map(|&size| f64::from(size)).reduce(|a, b| a + b)
    }),
    ("decided_size", "The size last decided.", |s| Some(s.decision.as_ref()?.size.into())),
    ("demand", "Its latest reading.", |s| Some(s.decision.as_ref()?.reading?.value())),
    ("forecast", "The demand expected a boot ahead.", |s| {
        Some(s.decision.as_ref()?.expected?.value)
    }),
    ("capacity_per_instance", "The demand that one instance is taken to serve.", |s| {
        s.capacity.as_ref()?.per_instance
    }),
    ("decision_timestamp_seconds", "The start of the slot last decided.", |s| {
        Some(s.decision.as_ref()?.at.as_second() as f64)
    }),
];

/// A gauge of each score on a scorecard.
type ScoreGauge = (&'static str, &'static str, fn(Score) -> f64);

const SCORES: [ScoreGauge; 3] = [
    ("instance_seconds", "The time that instances ran in the period.", |score| {
        score.instance_hours * 3600.0
    }),
    ("served_ratio", "The share of the period's demand that was served.", |score| score.served),
    ("changes_per_day", "The changes of size in the period, for each day.", |score| {
        score.changes_per_day
    }),
];

/// What the process counts, beside what the store shows of each service.
#[derive(Clone)]
pub struct Meters {
    /// Its own counters.
    pub registry: Registry,
    /// The requests to each cloud, by the cloud's name.
    pub paces: BTreeMap<String, Arc<Pace>>,
}

pub(crate) fn router(site: Site, meters: Meters) -> Router {
    let metrics = async move || match scrape(&site, &meters).await {
        Ok(text) => Ok(([("content-type", prometheus::TEXT_FORMAT)], text)),
        Err(error) => Err(Failure::unavailable("the store", &error)),
    };
    Router::new().route("/metrics", get(metrics))
}

async fn scrape(site: &Site, meters: &Meters) -> Result<String> {
    let overview = site.operator(None).overview().await?;
    let registry = Registry::new_custom(Some("tideline".to_owned()), None)?;
    for (name, help, value) in GAUGES {
        let opts = Opts::new(format!("service_{name}"), help);
        let gauge = GaugeVec::new(opts, &["id", "name", "project"])?;
        for service in &overview.services {
            let labels = [&service.id, &service.name, &service.project];
            value(service).inspect(|&value| gauge.with_label_values(&labels).set(value));
        }
        registry.register(Box::new(gauge))?;
    }
    add_conditions(&registry, &overview.services)?;
    add_scorecards(&registry, &overview.services)?;

    let unsent = IntGauge::new("events_unsent", "Events that wait in the outbox.")?;
    unsent.set(site.store.count_unsent().await?);
    registry.register(Box::new(unsent))?;
    let opts = Opts::new("cloud_requests_total", "Requests sent to OpenStack.");
    let requests = IntCounterVec::new(opts, &["api"])?;
    for (api, sent) in meters.paces.values().flat_map(|pace| {
        let newer = [Api::Aetos, Api::Octavia].map(|api| (api, pace.sent_to(api)));
        pace.sent().into_iter().chain(newer)
    }) {
        requests.with_label_values(&[api.to_string().to_lowercase()]).inc_by(sent);
    }
    registry.register(Box::new(requests))?;
    let families = [registry.gather(), meters.registry.gather()].concat();
    Ok(TextEncoder::new().encode_to_string(&families)?)
}

fn add_conditions(registry: &Registry, services: &[Summary]) -> Result<()> {
    let opts = Opts::new("service_condition", "1 while it has a condition with this code.");
    let gauge = GaugeVec::new(opts, &["id", "name", "project", "code", "severity"])?;
    for Summary { id, name, project, conditions, .. } in services {
        for condition in conditions {
            let (code, severity) = (condition.code.to_string(), condition.severity.to_string());
            gauge.with_label_values(&[id, name, project, &code, &severity]).set(1.0);
        }
    }
    Ok(registry.register(Box::new(gauge))?)
}

fn add_scorecards(registry: &Registry, services: &[Summary]) -> Result<()> {
    let gauge = |name: &str, help: &str, more: &[&str]| -> Result<GaugeVec> {
        let labels = [&["id", "name", "project", "period"], more].concat();
        let gauge = GaugeVec::new(Opts::new(format!("service_{name}"), help), &labels)?;
        registry.register(Box::new(gauge.clone()))?;
        Ok(gauge)
    };
    let held = gauge("forecast_held_ratio", "How often the 90% forecast range held.", &[])?;
    let met = gauge("objective_met_ratio", "How often the objective was met.", &[])?;
    let scores =
        SCORES.iter().map(|&(name, help, value)| Ok((gauge(name, help, &["sized_by"])?, value)));
    let scores: Vec<_> = scores.collect::<Result<_>>()?;
    for Summary { id, name, project, scorecard, .. } in services {
        for (length, period) in scorecard.iter().flat_map(Scorecard::periods) {
            let labels = [id, name, project, length];
            period.forecast_held.inspect(|&share| held.with_label_values(&labels).set(share));
            period.objective_met.inspect(|&share| met.with_label_values(&labels).set(share));
            for (whose, score) in period.scores() {
                let labels = [&labels[..], &[whose]].concat();
                scores
                    .iter()
                    .for_each(|(gauge, value)| gauge.with_label_values(&labels).set(value(score)));
            }
        }
    }
    Ok(())
}
