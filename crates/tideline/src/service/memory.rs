//! A controller across restarts: what it had learned if that can be used, and history for the rest.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use tideline_core::time::Slot;
use tideline_core::{Controller, Decision};
use tideline_store::{Error, HISTORY_KEPT, Record, Store};

use super::{Entry, Happening, Learner, Status};
use crate::declaration::Spec;

/// A budget remembers a week, so this many entries reach back far enough.
const ENTRIES_RECALLED: u32 = 500;

/// What must be unchanged for a saved controller to be used.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Origin {
    build: String,
    tracks: Vec<String>,
    imports: i64,
}

impl Origin {
    pub(super) fn of(record: &Record, spec: &Spec) -> Self {
        let tracks = spec.signals().map(|signal| signal.track.metric.clone()).collect();
        Self { build: env!("CORE_FINGERPRINT").to_owned(), tracks, imports: record.imports }
    }

    /// An empty result, like any other that cannot be read back, means learning again.
    pub(super) fn save(&self, controller: &Controller) -> Vec<u8> {
        postcard::to_stdvec(&(self, controller)).unwrap_or_default()
    }

    fn load(&self, saved: &[u8]) -> Option<Controller> {
        let (origin, rest) = postcard::take_from_bytes::<Self>(saved).ok()?;
        (origin == *self).then(|| postcard::from_bytes(rest).ok())?
    }
}

/// A controller that has seen all stored readings before `until`, and how many it had to learn.
pub(super) async fn restore(
    store: &Store,
    record: &Record,
    spec: &Spec,
    until: Slot,
) -> Result<(Learner, usize), Error> {
    let (service, grid) = (&record.declared.id, spec.settings.clock.grid);
    let earliest = until - grid.slots_in(HISTORY_KEPT);
    let saved =
        store.learned(service).await?.and_then(|saved| Origin::of(record, spec).load(&saved));
    let usable = |saved: &Controller| {
        *saved.settings() == spec.settings
            && saved.next_slot().is_some_and(|next| (earliest..=until).contains(&next))
    };
    let fresh =
        || Controller::new(spec.settings.clone()).map_err(|bad| Error::Corrupt(bad.to_string()));
    let mut learner = Learner::new(saved.filter(usable).map_or_else(fresh, Ok)?);

    let (resumed, boot) = (learner.controller.next_slot(), spec.settings.boot_slots());
    let from = resumed.unwrap_or(earliest);
    let readings = store.history(service, &spec.demand.track, from..until).await?;
    let mut watched = Vec::new();
    for signal in &spec.watched {
        watched.push(store.history(service, &signal.track, from..until).await?);
    }
    let decisions =
        decisions(store, service, grid.start_of(from - boot), grid.start_of(until)).await?;
    let latest = Status::of(record)?.decision;
    if let Some(size) = decisions.first().map(|first| first.from).or(latest.map(|last| last.size)) {
        resumed.inspect(|&from| learner.follow(from - boot - 1, size));
    }
    decisions.iter().for_each(|decision| learner.follow_decision(decision));

    let count = readings.len();
    let learn = move || {
        let unknown = decisions.iter().filter(|decision| grid.slot_at(decision.at) > from);
        let mut unknown = unknown.peekable();
        for (slot, reading) in readings {
            while let Some(decision) = unknown.next_if(|next| grid.slot_at(next.at) <= slot) {
                learner.controller.recall(decision);
            }
            learner.learn(slot, reading, &watched);
        }
        unknown.for_each(|decision| learner.controller.recall(decision));
        // These incidents were journaled when their readings were first seen.
        learner.controller.take_events();
        learner
    };
    Ok((super::compute(learn).await, count))
}

async fn decisions(
    store: &Store,
    service: &str,
    from: Timestamp,
    to: Timestamp,
) -> Result<Vec<Decision>, Error> {
    let entries: Vec<Entry> = store.journal(service, from..=to, ENTRIES_RECALLED).await?;
    let decision = |entry: Entry| match entry.what {
        Happening::Decision { decision, .. } => Some(*decision),
        _ => None,
    };
    Ok(entries.into_iter().filter_map(decision).collect())
}
