//! What the daemon counts for Prometheus.

use prometheus::{IntCounter, IntCounterVec, Opts, Registry, Result};

pub(crate) struct Meters {
    pub(crate) registry: Registry,
    pub(crate) samples: IntCounterVec,
    pub(crate) skipped: IntCounterVec,
    pub(crate) published: IntCounter,
    pub(crate) operations: IntCounterVec,
}

impl Meters {
    pub(super) fn new() -> Result<Self> {
        let registry = Registry::new_custom(Some("tideline".to_owned()), None)?;
        let counter = |name: &str, help: &str, labels: &[&str]| -> Result<IntCounterVec> {
            let counter = IntCounterVec::new(Opts::new(name, help), labels)?;
            registry.register(Box::new(counter.clone())).map(|()| counter)
        };
        Ok(Self {
            samples: counter("kafka_samples_total", "Samples read from Kafka.", &["source"])?,
            skipped: counter("kafka_skipped_total", "Bad messages skipped.", &["source"])?,
            published: counter("events_published_total", "Events that the broker took.", &[])?
                .get_metric_with_label_values::<&str>(&[])?,
            operations: counter("operations_total", "Changes that ended.", &["outcome"])?,
            registry,
        })
    }
}
