//! A holder's one way to write.

use jiff::Timestamp;
use serde::Serialize;
use tideline_core::Reading;
use tideline_core::time::Slot;

use crate::block::Fill;
use crate::query::query;
use crate::{
    Error, Lease, Result, Store, Track, WebhookEvent, history, journal, outbox, webhook_outbox,
};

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

/// A batch, and the events for webhooks that are stored with it.
#[non_exhaustive]
pub struct Writes<'a, E> {
    /// The batch.
    pub batch: &'a Batch<E>,
    /// The events.
    pub webhook_events: &'a [WebhookEvent],
}

impl<'a, E> From<&'a Batch<E>> for Writes<'a, E> {
    fn from(batch: &'a Batch<E>) -> Self {
        Self { batch, webhook_events: &[] }
    }
}

impl Store {
    /// Stores all of it or none, and none if the lease has passed to another holder.
    ///
    /// If the connection is lost, the error does not say which: read the store to find out.
    pub async fn commit<'a, E: Serialize + 'a>(
        &self,
        lease: &Lease,
        status: &impl Serialize,
        writes: impl Into<Writes<'a, E>>,
    ) -> Result<()> {
        let Writes { batch, webhook_events } = writes.into();
        let events = (batch.events.len() + webhook_events.len()) as i64;
        let (service, status) = (lease.service.as_str(), serde_json::to_string(status)?);
        // Galera notices a claim on another node only if this changes the row, hence `commits`.
        let fence = query!(
            "UPDATE services SET status = $3, events = events + $4
             /*M! , commits = commits + 1 */ WHERE id = $1 AND fence = $2",
            service,
            lease.fence,
            &status,
            events,
        );
        let tracks: Vec<_> = batch.readings.iter().map(|(track, new)| (track, &new[..])).collect();
        self.call(|| async {
            let mut transaction = self.pool.begin().await?;
            if fence.run(&mut transaction).await?.matched == 0 {
                return Err(Error::Fenced);
            }
            if events > 0 {
                let count = query!("SELECT events FROM services WHERE id = $1", service);
                let last: i64 = count.run(&mut transaction).await?.value()?.ok_or(Error::Fenced)?;
                outbox::append(&mut transaction, service, last + 1 - events, &batch.events).await?;
                let first = last + 1 - webhook_events.len() as i64;
                webhook_outbox::append(&mut transaction, service, first, webhook_events).await?;
            }
            history::add(&mut transaction, service, &tracks, Fill::GapsAndPartials).await?;
            journal::append(&mut transaction, service, &batch.entries).await?;
            if let Some(state) = &batch.learned {
                let keep = query!(
                    "INSERT INTO learned (service, state) VALUES ($1, $2)
                     ON CONFLICT (service) DO UPDATE SET state = excluded.state",
                    service,
                    state,
                );
                keep.run(&mut transaction).await?;
            }
            Ok(transaction.commit().await?)
        })
        .await
    }

    /// What the service's controller had learned when it was last stored.
    pub async fn learned(&self, service: &str) -> Result<Option<Vec<u8>>> {
        self.run(query!("SELECT state FROM learned WHERE service = $1", service)).await?.value()
    }
}
