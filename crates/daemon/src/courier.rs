//! Carries events from the outbox to Kafka. No service ever waits for it.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use anyhow::Result;
use tideline_kafka::v1::Event;
use tideline_kafka::{Format, Publisher};
use tideline_store::Unsent;

use crate::Context;
use crate::trouble::Trouble;

const BATCH: u32 = 500;
const IDLE: Duration = Duration::from_secs(1);

/// One replica publishes for all, which keeps each service's events in order.
pub(crate) async fn run(context: Arc<Context>, publisher: Publisher) {
    let mut trouble = Trouble::new("publishing events");
    loop {
        let leads = context.leads.load(Ordering::Relaxed);
        if !leads || trouble.report(round(&context, &publisher).await) != Some(BATCH as usize) {
            tokio::time::sleep(IDLE).await;
        }
    }
}

/// Publishes one batch, and counts it.
async fn round(context: &Context, publisher: &Publisher) -> Result<usize> {
    let unsent = context.host.store.unsent(BATCH).await?;
    let answers = publisher.publish(&unsent.iter().map(event).collect::<Vec<_>>()).await;
    let sent = unsent.into_iter().zip(&answers).filter(|(_, answer)| answer.is_ok());
    let sent: Vec<_> = sent.map(|(event, _)| event).collect();
    context.host.store.mark_sent(&sent).await?;
    context.meters.published.inc_by(sent.len() as u64);
    answers.into_iter().collect::<Result<(), _>>()?;
    Ok(sent.len())
}

/// The time keeps ids apart if a store is ever started anew. A damaged row must not block the rest.
fn event(unsent: &Unsent) -> Event {
    let event = Format::Protobuf.decode(&unsent.event).unwrap_or_else(|error| Event {
        service_id: unsent.service.clone(),
        text: format!("this event was damaged in the store: {error}"),
        ..Event::default()
    });
    let second = event.time.map_or(0, |time| time.seconds);
    Event { id: format!("{}/{second}/{}", unsent.service, unsent.number), ..event }
}
