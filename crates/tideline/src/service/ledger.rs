//! What a step has to store, gathered so that it is stored at once or not at all.

use std::sync::Arc;

use jiff::Timestamp;
use tideline_actuator::Outcome;
use tideline_kafka::Format;
use tideline_kafka::v1::Event;
use tideline_store::{Batch, Error, Lease, Record};

use super::{Entry, Happening, Problems, Status, events};
use crate::daemon::Context;

pub(crate) struct Ledger {
    context: Arc<Context>,
    pub(super) lease: Lease,
    name: String,
    project: String,
    pub(crate) status: Status,
    pub(super) batch: Batch<Entry>,
    reported: Problems,
}

impl Ledger {
    pub(crate) fn open(
        context: &Arc<Context>,
        lease: &Lease,
        record: &Record,
    ) -> Result<Self, Error> {
        let status = Status::of(record)?;
        Ok(Self {
            context: context.clone(),
            lease: lease.clone(),
            name: record.declared.name.clone(),
            project: record.declared.project.clone(),
            reported: status.problems.clone(),
            status,
            batch: Batch::default(),
        })
    }

    pub(super) fn note(&mut self, at: Timestamp, what: Happening) {
        let entry = Entry { at, what };
        self.announce(|| vec![events::of_entry(&entry)]);
        self.batch.entries.push((at, entry));
    }

    /// Puts events in the outbox, if anyone is to publish them.
    pub(super) fn announce(&mut self, events: impl FnOnce() -> Vec<Event>) {
        if self.context.config.events.is_some() {
            let signed = events().into_iter().map(|event| Event {
                service_id: self.lease.service.clone(),
                service_name: self.name.clone(),
                project_id: self.project.clone(),
                ..event
            });
            self.batch.events.extend(signed.flat_map(|event| Format::Protobuf.encode(&event)));
        }
    }

    /// Stores the status and everything noted, and only then logs it.
    pub(crate) async fn commit(&mut self) -> Result<(), Error> {
        if self.reported != self.status.problems {
            self.reported = self.status.problems.clone();
            self.note(self.context.now(), Happening::Health(self.reported.clone()));
        }
        let batch = std::mem::take(&mut self.batch);
        self.context.store.commit(&self.lease, &self.status, &batch).await?;
        batch.entries.iter().for_each(|(_, entry)| self.log(&entry.what));
        Ok(())
    }

    fn log(&self, what: &Happening) {
        let is_bad = match what {
            Happening::Health(problems) => *problems != Problems::default(),
            Happening::Operation(finished) => {
                let outcome = events::code(&finished.outcome);
                self.context.meters.operations.with_label_values(&[outcome]).inc();
                finished.outcome != Outcome::Done
            }
            _ => false,
        };
        let (service, text) = (&self.name, what.to_string().replace(char::is_control, " "));
        if is_bad { tracing::warn!(service, "{text}") } else { tracing::info!(service, "{text}") }
    }
}
