//! Events that the broker has not yet acknowledged.

use sqlx::AnyConnection;

use crate::{Result, Store};

/// Events kept per service: over a week of five-minute slots. Past that the oldest are dropped.
const KEPT: i64 = 5000;

/// An event that is still to be published.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Unsent {
    /// The service's id.
    pub service: String,
    /// Counts the service's events, from 1.
    pub number: i64,
    /// The event as it was handed in.
    pub event: Vec<u8>,
}

impl Store {
    /// Up to `most` events, each service's in order.
    pub async fn unsent(&self, most: u32) -> Result<Vec<Unsent>> {
        self.unsent_after(None, most).await
    }

    /// As [`Self::unsent`], from where an earlier answer ended.
    pub async fn unsent_after(&self, last: Option<&Unsent>, most: u32) -> Result<Vec<Unsent>> {
        self.in_time(async {
            let query = sqlx::query_as(
                "SELECT service, number, event FROM outbox WHERE (service, number) > ($1, $2)
                 ORDER BY service, number LIMIT $3",
            );
            let (service, number) = last.map_or(("", 0), |last| (&last.service, last.number));
            let query = query.bind(service).bind(number).bind(i64::from(most));
            let rows = query.fetch_all(&self.pool).await?.into_iter();
            Ok(rows.map(|(service, number, event)| Unsent { service, number, event }).collect())
        })
        .await
    }

    /// How many events are waiting.
    pub async fn count_unsent(&self) -> Result<i64> {
        self.in_time(async {
            Ok(sqlx::query_scalar("SELECT COUNT(*) FROM outbox").fetch_one(&self.pool).await?)
        })
        .await
    }

    /// Forgets events that the broker has.
    pub async fn mark_sent(&self, events: &[Unsent]) -> Result<()> {
        self.in_time(async {
            let mut transaction = self.pool.begin().await?;
            for event in events {
                sqlx::query("DELETE FROM outbox WHERE service = $1 AND number = $2")
                    .bind(&event.service)
                    .bind(event.number)
                    .execute(&mut *transaction)
                    .await?;
            }
            Ok(transaction.commit().await?)
        })
        .await
    }
}

/// Adds `events`, the last of which has the number `last`.
pub(crate) async fn append(
    connection: &mut AnyConnection,
    service: &str,
    events: &[Vec<u8>],
    last: i64,
) -> Result<()> {
    for (number, event) in (last + 1 - events.len() as i64..).zip(events) {
        sqlx::query("INSERT INTO outbox (service, number, event) VALUES ($1, $2, $3)")
            .bind(service)
            .bind(number)
            .bind(event)
            .execute(&mut *connection)
            .await?;
    }
    if last > KEPT && !events.is_empty() {
        sqlx::query("DELETE FROM outbox WHERE service = $1 AND number <= $2")
            .bind(service)
            .bind(last - KEPT)
            .execute(connection)
            .await?;
    }
    Ok(())
}
