//! A holder's one way to write.

use jiff::Timestamp;
use serde::Serialize;
use tideline_core::Reading;
use tideline_core::time::Slot;

use crate::block::Fill;
use crate::{Error, Lease, Result, Store, Track, history, journal, outbox};

/// What one step of a service has to store, beside its status.
pub struct Batch<E> {
    /// New readings, each track's in order. A slot keeps its first, unless that is partial and
    /// this one is whole.
    pub readings: Vec<(Track, Vec<(Slot, Reading)>)>,
    /// New entries for the journal.
    pub entries: Vec<(Timestamp, E)>,
    /// New events for the outbox.
    pub events: Vec<Vec<u8>>,
    /// What the controller has learned.
    pub learned: Option<Vec<u8>>,
}

impl<E> Default for Batch<E> {
    fn default() -> Self {
        Self { readings: Vec::new(), entries: Vec::new(), events: Vec::new(), learned: None }
    }
}

impl Store {
    /// Stores all of it or none, and none if the lease has passed to another holder.
    pub async fn commit(
        &self,
        lease: &Lease,
        status: &impl Serialize,
        batch: &Batch<impl Serialize>,
    ) -> Result<()> {
        self.in_time(async {
            let service = lease.service.as_str();
            let mut transaction = self.pool.begin().await?;
            let events: Vec<i64> = sqlx::query_scalar(
                "UPDATE services SET status = $1, events = events + $4
                 WHERE id = $2 AND fence = $3 RETURNING events",
            )
            .bind(serde_json::to_string(status)?)
            .bind(service)
            .bind(lease.fence)
            .bind(batch.events.len() as i64)
            .fetch_all(&mut *transaction)
            .await?;
            let last_event = *events.first().ok_or(Error::Fenced)?;
            outbox::append(&mut transaction, service, &batch.events, last_event).await?;
            for (track, readings) in &batch.readings {
                history::add(&mut transaction, service, track, readings, Fill::GapsAndPartials)
                    .await?;
            }
            for (at, entry) in &batch.entries {
                journal::append(&mut transaction, service, *at, serde_json::to_string(entry)?)
                    .await?;
            }
            if let Some(state) = &batch.learned {
                sqlx::query(
                    "INSERT INTO learned (service, state) VALUES ($1, $2)
                     ON CONFLICT (service) DO UPDATE SET state = excluded.state",
                )
                .bind(service)
                .bind(state)
                .execute(&mut *transaction)
                .await?;
            }
            Ok(transaction.commit().await?)
        })
        .await
    }

    /// What the service's controller had learned when it was last stored.
    pub async fn learned(&self, service: &str) -> Result<Option<Vec<u8>>> {
        self.in_time(async {
            let query = sqlx::query_scalar("SELECT state FROM learned WHERE service = $1");
            Ok(query.bind(service).fetch_optional(&self.pool).await?)
        })
        .await
    }
}
