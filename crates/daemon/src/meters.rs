//! What the daemon counts for Prometheus, and logs of its services.

use prometheus::{IntCounter, IntCounterVec, Opts, Registry, Result};
use tideline_actuator::Outcome;
use tideline_service::JournalEntry;

pub(crate) struct Meters {
    pub(crate) registry: Registry,
    pub(crate) samples: IntCounterVec,
    pub(crate) skipped: IntCounterVec,
    pub(crate) published: IntCounter,
    pub(crate) webhook_events: IntCounterVec,
    operations: IntCounterVec,
}

impl Meters {
    pub(crate) fn new() -> Result<Self> {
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
            webhook_events: counter(
                "webhook_events_total",
                "Events that a webhook accepted or rejected.",
                &["webhook", "outcome"],
            )?,
            operations: counter("operations_total", "Changes that ended.", &["outcome"])?,
            registry,
        })
    }

    /// Logs what happens to a service, and counts its operations.
    pub(crate) fn witness(&self) -> impl Fn(&str, &JournalEntry) + use<> {
        let operations = self.operations.clone();
        move |service, what| {
            let is_bad = match what {
                JournalEntry::Health(problems) => !problems.all().is_empty(),
                JournalEntry::Operation(finished) => {
                    operations.with_label_values(&[finished.outcome.code()]).inc();
                    finished.outcome != Outcome::Done
                }
                _ => false,
            };
            let text = what.to_string().replace(char::is_control, " ");
            if is_bad {
                tracing::warn!(service, "{text}")
            } else {
                tracing::info!(service, "{text}")
            }
        }
    }
}
