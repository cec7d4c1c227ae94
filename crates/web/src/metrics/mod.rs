//! Prometheus metrics. They name every project's services, so they have a listener of their own.

mod services;

use std::collections::BTreeMap;
use std::sync::Arc;

use anyhow::Result;
use axum::Router;
use axum::routing::get;
use prometheus::{IntCounterVec, IntGauge, IntGaugeVec, Opts, Registry, TextEncoder};
use tideline_cloud::{Api, RateLimiter};

use self::services::ServiceGauges;
use crate::Site;
use crate::failure::Failure;

/// The store is read in pages of so many services, so that their steps can use it in between.
const PAGE: u32 = 500;

/// What the process counts, beside what the store shows of each service.
#[derive(Clone)]
pub struct Meters {
    /// Its own counters.
    pub registry: Registry,
    /// The requests to each cloud, by the cloud's name.
    pub paces: BTreeMap<String, Arc<RateLimiter>>,
}

pub(crate) fn router(site: Site, meters: Meters) -> Router {
    let metrics = async move || match scrape(&site, &meters).await {
        Ok(text) => Ok(([("content-type", prometheus::TEXT_FORMAT)], text)),
        Err(error) => Err(Failure::unavailable("the store", &error)),
    };
    Router::new().route("/metrics", get(metrics))
}

async fn scrape(site: &Site, meters: &Meters) -> Result<String> {
    let (mut gauges, mut marker) = (ServiceGauges::default(), Some(String::new()));
    while let Some(after) = marker {
        let page = site.operator(None).page(Some(&after), PAGE).await?;
        page.services.iter().for_each(|service| gauges.add(service));
        marker = page.next;
    }

    let registry = Registry::new_custom(Some("tideline".to_owned()), None)?;
    let unsent = IntGauge::new("events_unsent", "Events that wait in the outbox.")?;
    unsent.set(site.store.count_unsent().await?);
    registry.register(Box::new(unsent))?;
    let opts = Opts::new("webhook_events_unsent", "Events that wait for a webhook.");
    let waiting = IntGaugeVec::new(opts, &["webhook"])?;
    for (webhook, count) in site.store.count_unsent_by_webhook().await? {
        waiting.with_label_values(&[webhook]).set(count);
    }
    registry.register(Box::new(waiting))?;
    let opts = Opts::new("cloud_requests_total", "Requests sent to OpenStack.");
    let requests = IntCounterVec::new(opts, &["api"])?;
    for (api, sent) in meters.paces.values().flat_map(|pace| {
        let newer = [Api::Aetos, Api::Octavia].map(|api| (api, pace.sent_to(api)));
        pace.sent().into_iter().chain(newer)
    }) {
        requests.with_label_values(&[api.to_string().to_lowercase()]).inc_by(sent);
    }
    registry.register(Box::new(requests))?;
    let mut text = gauges.into_text();
    TextEncoder::new()
        .encode_utf8(&[registry.gather(), meters.registry.gather()].concat(), &mut text)?;
    Ok(text)
}
