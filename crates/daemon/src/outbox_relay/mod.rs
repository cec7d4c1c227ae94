//! Carries events from the outbox to Kafka and to the webhooks. No service ever waits for it.
//!
//! One replica does this for all, which keeps each service's events in order.

pub(crate) mod kafka;
pub(crate) mod webhooks;

use std::time::Duration;

use tideline_kafka::Format;
use tideline_kafka::v1::Event;
use tideline_store::Unsent;

/// How often an empty outbox is read.
const IDLE: Duration = Duration::from_secs(1);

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
