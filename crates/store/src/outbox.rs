//! Events that the broker has not yet acknowledged.

use sqlx::AnyConnection;

use crate::query::query;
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
        let (service, number) = last.map_or(("", 0), |last| (&last.service, last.number));
        // MariaDB would read the whole table to compare a pair of columns with a pair of values.
        let query = query!(
            "SELECT service, number, event FROM outbox
             WHERE service >= $1 AND (service > $1 OR number > $2)
             ORDER BY service, number LIMIT $3",
            service,
            number,
            most,
        );
        let rows = self.run(query).await?.tuples()?.into_iter();
        Ok(rows.map(|(service, number, event)| Unsent { service, number, event }).collect())
    }

    /// How many events are waiting.
    pub async fn count_unsent(&self) -> Result<i64> {
        Ok(self.run(query!("SELECT COUNT(*) FROM outbox")).await?.value()?.unwrap_or(0))
    }

    /// Forgets events that the broker has.
    pub async fn mark_sent(&self, events: &[Unsent]) -> Result<()> {
        self.call(|| async {
            let mut transaction = self.pool.begin().await?;
            for Unsent { service, number, .. } in events {
                let delete = query!(
                    "DELETE FROM outbox WHERE service = $1 AND number = $2",
                    service,
                    *number
                );
                delete.run(&mut transaction).await?;
            }
            Ok(transaction.commit().await?)
        })
        .await
    }
}

/// Adds `events`, numbered from `first`.
pub(crate) async fn append(
    connection: &mut AnyConnection,
    service: &str,
    first: i64,
    events: &[Vec<u8>],
) -> Result<()> {
    let last = first + events.len() as i64 - 1;
    for (number, event) in (first..).zip(events) {
        let insert = query!(
            "INSERT INTO outbox (service, number, event) VALUES ($1, $2, $3)",
            service,
            number,
            event
        );
        insert.run(connection).await?;
    }
    if last > KEPT && !events.is_empty() {
        let prune =
            query!("DELETE FROM outbox WHERE service = $1 AND number <= $2", service, last - KEPT);
        prune.run(connection).await?;
    }
    Ok(())
}
