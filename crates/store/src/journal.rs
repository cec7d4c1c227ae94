//! What happened to a service, in order.

use std::ops::RangeInclusive;

use jiff::Timestamp;
use serde::de::DeserializeOwned;
use sqlx::AnyConnection;

use crate::{Result, Store};

/// Entries kept per service: about two months at fifteen changes a day.
const KEPT: i64 = 2000;

impl Store {
    /// The last `most` entries within `times`, oldest first.
    pub async fn journal<E: DeserializeOwned>(
        &self,
        service: &str,
        times: RangeInclusive<Timestamp>,
        most: u32,
    ) -> Result<Vec<E>> {
        self.in_time(async {
            let entries: Vec<String> = sqlx::query_scalar(
                "SELECT entry FROM journal WHERE service = $1 AND at BETWEEN $2 AND $3
                 ORDER BY at DESC, number DESC LIMIT $4",
            )
            .bind(service)
            .bind(times.start().as_millisecond())
            .bind(times.end().as_millisecond())
            .bind(i64::from(most))
            .fetch_all(&self.pool)
            .await?;
            entries.iter().rev().map(|entry| Ok(serde_json::from_str(entry)?)).collect()
        })
        .await
    }
}

pub(crate) async fn append(
    connection: &mut AnyConnection,
    service: &str,
    at: Timestamp,
    entry: String,
) -> Result<()> {
    let number: i64 = sqlx::query_scalar(
        "INSERT INTO journal (service, number, at, entry)
         SELECT $1, COALESCE(MAX(number), 0) + 1, $2, $3 FROM journal
         WHERE service = $1 RETURNING number",
    )
    .bind(service)
    .bind(at.as_millisecond())
    .bind(entry)
    .fetch_one(&mut *connection)
    .await?;
    if number > KEPT {
        sqlx::query("DELETE FROM journal WHERE service = $1 AND number <= $2")
            .bind(service)
            .bind(number - KEPT)
            .execute(connection)
            .await?;
    }
    Ok(())
}
