//! What a step has to store, gathered so that it is stored at once or not at all.

use jiff::Timestamp;
use tideline_core::Condition;
use tideline_kafka::Format;
use tideline_kafka::v1::Event;
use tideline_store::{Batch, Error, Lease, Record, Track};

use crate::learner::Readings;
use crate::{Entry, Host, JournalEntry, Problems, Status, events};

pub(crate) struct PendingWrites {
    host: Host,
    lease: Lease,
    name: String,
    project: String,
    /// For a chain, the names of its tiers.
    pub(crate) tiers: Vec<String>,
    batch: Batch<Entry>,
    reported: Problems,
}

/// Stores why a service is not running, and when it will be tried again.
pub async fn report_not_running(
    host: &Host,
    lease: &Lease,
    cause: Condition,
    due: Timestamp,
) -> Result<(), Error> {
    let record = host.store.record(&lease.service).await?.ok_or(Error::Fenced)?;
    let status = Status::of(&record)?;
    let mut writes = PendingWrites::open(host, lease, &record, &status);
    writes.commit(Status { due: Some(due), ..status }, vec![cause]).await
}

impl PendingWrites {
    pub(crate) fn open(host: &Host, lease: &Lease, record: &Record, status: &Status) -> Self {
        Self {
            host: host.clone(),
            lease: lease.clone(),
            name: record.declared.name.clone(),
            project: record.declared.project.clone(),
            tiers: Vec::new(),
            batch: Batch::default(),
            reported: status.problems.clone(),
        }
    }

    pub(crate) fn service(&self) -> &str {
        &self.lease.service
    }

    /// The service as the store has it now.
    pub(crate) async fn record(&self) -> Result<Record, Error> {
        self.host.store.record(&self.lease.service).await?.ok_or(Error::Fenced)
    }

    pub(crate) fn keep_readings(&mut self, readings: impl Iterator<Item = (Track, Readings)>) {
        self.batch.readings.extend(readings);
    }

    pub(crate) fn keep_learned(&mut self, saved: Vec<u8>) {
        self.batch.learned = Some(saved);
    }

    pub(crate) fn note(&mut self, at: Timestamp, what: JournalEntry) {
        let entry = Entry { at, what };
        self.announce(|| vec![events::of_entry(&entry)]);
        self.batch.entries.push((at, entry));
    }

    /// Puts events in the outbox, if anyone is to publish them.
    pub(crate) fn announce(&mut self, events: impl FnOnce() -> Vec<Event>) {
        if self.host.keeps_events {
            let signed = events().into_iter().map(|event| Event {
                service_id: self.lease.service.clone(),
                service_name: self.name.clone(),
                project_id: self.project.clone(),
                tiers: self.tiers.clone(),
                ..event
            });
            self.batch.events.extend(signed.flat_map(|event| Format::Protobuf.encode(&event)));
        }
    }

    /// Stores the status, its conditions and everything noted, and only then tells the witness.
    pub(crate) async fn commit(
        &mut self,
        mut status: Status,
        conditions: Vec<Condition>,
    ) -> Result<(), Error> {
        let now = (self.host.clock)();
        status.problems = self.reported.followed_by(conditions, now);
        if status.problems.is_news_after(&self.reported) {
            self.note(now, JournalEntry::Health(status.problems.clone()));
        }
        self.reported = status.problems.clone();
        let batch = std::mem::take(&mut self.batch);
        self.host.store.commit(&self.lease, &status, &batch).await?;
        batch.entries.iter().for_each(|(_, entry)| (self.host.witness)(&self.name, &entry.what));
        Ok(())
    }
}
