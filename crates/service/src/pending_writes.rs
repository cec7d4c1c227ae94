//! What a step has to store, gathered so that it is stored at once or not at all.

use std::mem::take;

use jiff::Timestamp;
use tideline_core::Condition;
use tideline_kafka::Format;
use tideline_kafka::v1::Event;
use tideline_store::{Batch, Error, Lease, Record, Track, WebhookEvent, Writes};

use crate::learner::Readings;
use crate::problems::HealthChange;
use crate::{Entry, Host, JournalEntry, Problems, Status, events};

pub(crate) struct PendingWrites {
    host: Host,
    lease: Lease,
    name: String,
    project: String,
    /// For a chain, the names of its tiers.
    pub(crate) tiers: Vec<String>,
    /// The webhooks that the service has chosen.
    pub(crate) webhooks: Vec<String>,
    batch: Batch<Entry>,
    webhook_events: Vec<WebhookEvent>,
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
            webhooks: status.webhooks.clone(),
            batch: Batch::default(),
            webhook_events: Vec::new(),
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

    /// Adds what happened `at` a time to the journal, and publishes it.
    pub(crate) fn note(&mut self, at: Timestamp, what: JournalEntry) {
        let entry = Entry { at, what };
        self.publish(&entry);
        self.batch.entries.push((at, entry));
    }

    fn publish(&mut self, entry: &Entry) {
        self.announce(|| vec![events::of_entry(entry)]);
        for webhook in self.host.webhooks.receivers(&self.project, &self.webhooks, &entry.what) {
            let (at, event) = ((self.host.clock)(), self.encode(events::of_entry(entry)));
            self.webhook_events.extend(event.map(|event| WebhookEvent { webhook, at, event }));
        }
    }

    /// Puts events in the outbox for Kafka, if anyone is to publish them.
    pub(crate) fn announce(&mut self, events: impl FnOnce() -> Vec<Event>) {
        if self.host.keeps_events {
            let encoded: Vec<_> = events().into_iter().flat_map(|one| self.encode(one)).collect();
            self.batch.events.extend(encoded);
        }
    }

    fn encode(&self, event: Event) -> Option<Vec<u8>> {
        let signed = Event {
            service_id: self.lease.service.clone(),
            service_name: self.name.clone(),
            project_id: self.project.clone(),
            tiers: self.tiers.clone(),
            ..event
        };
        Format::Protobuf.encode(&signed).ok()
    }

    /// Stores the status, its conditions and everything noted, and only then tells the witness.
    pub(crate) async fn commit(
        &mut self,
        mut status: Status,
        mut conditions: Vec<Condition>,
    ) -> Result<(), Error> {
        let now = (self.host.clock)();
        conditions.extend(self.host.webhooks.check(&self.project, &self.webhooks));
        (status.problems, status.webhooks) =
            (self.reported.followed_by(conditions, now), self.webhooks.clone());
        match status.problems.change_since(&self.reported) {
            Some(HealthChange::New(problems)) => self.note(now, JournalEntry::Health(problems)),
            Some(HealthChange::Known(problems)) => {
                self.publish(&Entry { at: now, what: JournalEntry::Health(problems) })
            }
            None => {}
        }
        self.reported = status.problems.clone();
        let (batch, webhook_events) = (take(&mut self.batch), take(&mut self.webhook_events));
        let mut writes = Writes::from(&batch);
        writes.webhook_events = &webhook_events;
        self.host.store.commit(&self.lease, &status, writes).await?;
        batch.entries.iter().for_each(|(_, entry)| (self.host.witness)(&self.name, &entry.what));
        Ok(())
    }
}
