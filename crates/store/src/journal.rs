//! What happened to a service, in order.

use std::ops::RangeInclusive;

use jiff::Timestamp;
use serde::Serialize;
use serde::de::DeserializeOwned;
use sqlx::AnyConnection;

use crate::query::query;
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
        let query = query!(
            "SELECT entry FROM journal WHERE service = $1 AND at BETWEEN $2 AND $3
             ORDER BY at DESC, number DESC LIMIT $4",
            service,
            *times.start(),
            *times.end(),
            most,
        );
        let entries: Vec<String> = self.run(query).await?.column()?;
        entries.iter().rev().map(|entry| Ok(serde_json::from_str(entry)?)).collect()
    }
}

pub(crate) async fn append(
    connection: &mut AnyConnection,
    service: &str,
    entries: &[(Timestamp, impl Serialize)],
) -> Result<()> {
    if entries.is_empty() {
        return Ok(());
    }
    let newest = query!("SELECT COALESCE(MAX(number), 0) FROM journal WHERE service = $1", service);
    let mut number: i64 = newest.run(connection).await?.value()?.unwrap_or(0);
    for (at, entry) in entries {
        number += 1;
        let entry = serde_json::to_string(entry)?;
        let insert = query!(
            "INSERT INTO journal (service, number, at, entry) VALUES ($1, $2, $3, $4)",
            service,
            number,
            *at,
            &entry,
        );
        insert.run(connection).await?;
    }
    if number > KEPT {
        let prune = query!(
            "DELETE FROM journal WHERE service = $1 AND number <= $2",
            service,
            number - KEPT
        );
        prune.run(connection).await?;
    }
    Ok(())
}
