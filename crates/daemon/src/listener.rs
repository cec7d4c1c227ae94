//! Moves one topic's samples into the store, and only then moves the group's offsets.

use std::collections::HashSet;
use std::sync::Arc;
use std::time::Duration;

use tideline_collector::kafka::{self, Consumer, SAMPLES_KEPT, SampleBatch};
use tideline_store::{Delivery, Error};
use tokio::time::{Instant, sleep, timeout};

use crate::Context;
use crate::failure_log::FailureLog;
use tideline_service::compute;
use tideline_service::declaration::Spec;

const REFRESH: Duration = Duration::from_secs(5);
/// How long the topic's backlog waits for the first list of services, which say what to keep.
const FIRST_DISCOVERY: Duration = Duration::from_secs(30);

/// The streams of one source that any service reads.
#[derive(Default)]
struct Wanted {
    streams: Arc<HashSet<String>>,
    versions: Vec<(String, i64)>,
    refreshed: Option<Instant>,
}

pub(crate) async fn run(context: Arc<Context>, source: String, mut consumer: Consumer) {
    let _ = timeout(FIRST_DISCOVERY, context.discovered.cancelled()).await;
    let (mut reading, mut storing) =
        (FailureLog::new("reading Kafka"), FailureLog::new("storing samples"));
    let (mut wanted, mut complained) = (Wanted::default(), None::<Instant>);
    loop {
        while storing.report(wanted.refresh(&context, &source).await).is_none() {
            sleep(REFRESH).await;
        }
        let (streams, now) = (wanted.streams.clone(), context.now());
        let (batch, returned) =
            compute(move || (consumer.read_batch(&streams, now), consumer)).await;
        consumer = returned;
        while storing.report(store(&context, &source, &batch).await).is_none() {
            sleep(REFRESH).await;
        }
        reading.report(consumer.commit());

        context.meters.samples.with_label_values(&[&source]).inc_by(batch.samples);
        context.meters.skipped.with_label_values(&[&source]).inc_by(batch.skipped);
        let is_due = complained.is_none_or(|at| at.elapsed() >= Duration::from_mins(1));
        if let Some(complaint) = batch.complaint.filter(|_| is_due) {
            tracing::warn!(source, complaint, "skipped a bad message");
            complained = Some(Instant::now());
        }
    }
}

async fn store(context: &Context, source: &str, batch: &SampleBatch) -> Result<(), Error> {
    let delivery = Delivery {
        bundles: batch.bundles().collect(),
        progress: &batch.progress,
        partitions: batch.partitions,
    };
    let keep_from = context.now().checked_sub(SAMPLES_KEPT).unwrap_or_default();
    context.host.store.add_samples(source, delivery, keep_from).await
}

impl Wanted {
    async fn refresh(&mut self, context: &Context, source: &str) -> Result<(), Error> {
        if self.refreshed.is_some_and(|at| at.elapsed() < REFRESH) {
            return Ok(());
        }
        let listed = context.host.store.list().await?.into_iter();
        let mut versions: Vec<_> = listed.map(|service| (service.id, service.version)).collect();
        versions.sort();
        if versions != self.versions {
            let mut streams = HashSet::new();
            for record in context.host.store.records(None, None).await? {
                let spec = Spec::parse(&record.declared, &context.catalog).ok();
                let metrics = spec.iter().flat_map(Spec::metrics).filter(|s| s.source == source);
                let project = &record.declared.project;
                for metric in metrics {
                    let others =
                        if metric.is_by_members { kafka::EVERY_SERVER } else { kafka::NO_GROUP };
                    streams.extend(
                        [&metric.key, others]
                            .map(|key| kafka::stream(project, key, &metric.metric.name)),
                    );
                }
            }
            (self.streams, self.versions) = (streams.into(), versions);
        }
        self.refreshed = Some(Instant::now());
        Ok(())
    }
}
