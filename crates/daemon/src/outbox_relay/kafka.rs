//! Publishes the events of the outbox to Kafka.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use anyhow::Result;
use tideline_kafka::Publisher;

use super::{IDLE, event};
use crate::Context;
use crate::failure_log::FailureLog;

const BATCH: u32 = 500;

pub(crate) async fn run(context: Arc<Context>, publisher: Publisher) {
    let mut failure_log = FailureLog::new("publishing events");
    loop {
        if context.leads.load(Ordering::Relaxed) {
            failure_log.report(round(&context, &publisher).await);
        }
        tokio::time::sleep(IDLE).await;
    }
}

/// Goes through the outbox once. A topic that fails keeps its later events for the next round, in
/// their order, and holds back no other.
async fn round(context: &Context, publisher: &Publisher) -> Result<()> {
    let (store, topics) = (&context.host.store, publisher.topics());
    let (mut failed, mut last) = (BTreeMap::new(), None);
    while context.leads.load(Ordering::Relaxed) && failed.len() < topics.names().len() {
        let rows = store.unsent_after(last.as_ref(), BATCH).await?;
        last = rows.last().filter(|_| rows.len() == BATCH as usize).cloned();
        let all = rows.into_iter().map(|row| (event(&row), row));
        let (events, rows): (Vec<_>, Vec<_>) =
            all.filter(|(event, _)| !failed.contains_key(&topics.of(event))).unzip();
        let mut sent = Vec::new();
        for ((answer, event), row) in
            publisher.publish(&events).await.into_iter().zip(&events).zip(rows)
        {
            match answer {
                Ok(()) => sent.push(row),
                Err(error) => _ = failed.entry(topics.of(event)).or_insert(error),
            }
        }
        store.mark_sent(&sent).await?;
        context.meters.published.inc_by(sent.len() as u64);
        if last.is_none() {
            break;
        }
    }
    failed.pop_first().map_or(Ok(()), |(_, error)| Err(error.into()))
}
