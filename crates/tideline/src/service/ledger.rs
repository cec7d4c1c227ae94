//! What a step has to store, gathered so that it is stored at once or not at all.

use jiff::Timestamp;
use tideline_actuator::Outcome;
use tideline_store::{Batch, Error, Lease, Record, Store};

use super::{Entry, Happening, Problems, Status};

pub(crate) struct Ledger {
    store: Store,
    pub(super) lease: Lease,
    name: String,
    pub(crate) status: Status,
    pub(super) batch: Batch<Entry>,
    reported: Problems,
}

impl Ledger {
    pub(crate) fn open(store: &Store, lease: &Lease, record: &Record) -> Result<Self, Error> {
        let status = Status::of(record)?;
        Ok(Self {
            store: store.clone(),
            lease: lease.clone(),
            name: record.declared.name.clone(),
            reported: status.problems.clone(),
            status,
            batch: Batch::default(),
        })
    }

    pub(super) fn note(&mut self, at: Timestamp, what: Happening) {
        self.batch.entries.push((at, Entry { at, what }));
    }

    /// Stores the status and everything noted, and only then logs it.
    pub(crate) async fn commit(&mut self, now: Timestamp) -> Result<(), Error> {
        if self.reported != self.status.problems {
            self.reported = self.status.problems.clone();
            self.note(now, Happening::Health(self.reported.clone()));
        }
        let batch = std::mem::take(&mut self.batch);
        self.store.commit(&self.lease, &self.status, &batch).await?;
        for (_, Entry { what, .. }) in &batch.entries {
            let (service, text) = (&self.name, what.to_string().replace(char::is_control, " "));
            match what {
                Happening::Health(problems) if !problems.list().is_empty() => {
                    tracing::warn!(service, "{text}")
                }
                Happening::Operation(finished) if finished.outcome != Outcome::Done => {
                    tracing::warn!(service, "{text}")
                }
                _ => tracing::info!(service, "{text}"),
            }
        }
        Ok(())
    }
}
