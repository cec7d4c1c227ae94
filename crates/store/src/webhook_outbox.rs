//! Events that a webhook has not yet accepted. Each webhook has a queue of its own.

use std::collections::BTreeMap;

use jiff::Timestamp;
use sqlx::AnyConnection;

use crate::query::query;
use crate::{Result, Store, Unsent};

/// An event for one webhook.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct WebhookEvent {
    /// The webhook's name.
    pub webhook: String,
    /// When it is stored, which gives its place in the queue.
    pub at: Timestamp,
    /// The event.
    pub event: Vec<u8>,
}

impl Store {
    /// The oldest events that wait for a webhook, up to `most`.
    pub async fn unsent_to(&self, webhook: &str, most: u32) -> Result<Vec<Unsent>> {
        let query = query!(
            "SELECT service, number, event FROM webhook_outbox WHERE webhook = $1
             ORDER BY at, number LIMIT $2",
            webhook,
            most,
        );
        let rows = self.run(query).await?.tuples()?.into_iter();
        Ok(rows.map(|(service, number, event)| Unsent { service, number, event }).collect())
    }

    /// How many events wait for each webhook that has any.
    pub async fn count_unsent_by_webhook(&self) -> Result<BTreeMap<String, i64>> {
        let query = query!("SELECT webhook, COUNT(*) FROM webhook_outbox GROUP BY webhook");
        Ok(self.run(query).await?.tuples()?.into_iter().collect())
    }

    /// Removes an event that [`Self::unsent_to`] gave.
    pub async fn remove_webhook_event(&self, event: &Unsent) -> Result<()> {
        let delete = query!(
            "DELETE FROM webhook_outbox WHERE service = $1 AND number = $2",
            &event.service,
            event.number,
        );
        self.run(delete).await.map(drop)
    }

    /// Removes the events of all webhooks that were stored `before` a time, and counts them.
    pub async fn expire_webhook_events(&self, before: Timestamp) -> Result<u64> {
        Ok(self.run(query!("DELETE FROM webhook_outbox WHERE at < $1", before)).await?.matched)
    }
}

/// Adds `events`, numbered from `first`.
pub(crate) async fn append(
    connection: &mut AnyConnection,
    service: &str,
    first: i64,
    events: &[WebhookEvent],
) -> Result<()> {
    for (number, WebhookEvent { webhook, at, event }) in (first..).zip(events) {
        let insert = query!(
            "INSERT INTO webhook_outbox (service, number, webhook, at, event)
             VALUES ($1, $2, $3, $4, $5)",
            service,
            number,
            webhook,
            *at,
            event,
        );
        insert.run(connection).await?;
    }
    Ok(())
}
