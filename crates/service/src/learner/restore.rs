//! A controller across restarts: what it had learned if that can be used, and history for the rest.

use jiff::Timestamp;
use tideline_core::time::Slot;
use tideline_core::{Controller, Decision};
use tideline_store::{Error, HISTORY_KEPT, Record, Store};

use super::Learner;
use super::origin::Origin;
use crate::declaration::Spec;
use crate::{Entry, Happening, Host, Status, compute};

/// A budget remembers a week, so this many entries reach back far enough.
const ENTRIES_RECALLED: u32 = 500;

impl Learner {
    /// A learner that has seen all stored readings before `until`.
    pub(crate) async fn restore(
        host: &Host,
        record: &Record,
        spec: &Spec,
        until: Slot,
    ) -> Result<Self, Error> {
        let (_turn, store, origin) =
            (host.allowance.learning.acquire().await, &host.store, Origin::of(record, spec));
        let (service, grid) = (&record.declared.id, spec.settings.clock.grid);
        let earliest = until - grid.slots_in(HISTORY_KEPT);
        let saved = store.learned(service).await?.and_then(|saved| origin.load(&saved));
        let usable = |saved: &Controller| {
            *saved.settings() == spec.settings
                && saved.next_slot().is_some_and(|next| (earliest..=until).contains(&next))
        };
        let fresh = || {
            Controller::new(spec.settings.clone()).map_err(|bad| Error::Corrupt(bad.to_string()))
        };
        let controller = saved.filter(usable).map_or_else(fresh, Ok)?;
        let mut learner = Self { controller, course: Vec::new(), origin, unsaved: 0, missed: 0 };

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
        if let Some(size) =
            decisions.first().map(|first| first.from).or(latest.map(|last| last.size))
        {
            resumed.inspect(|&from| learner.follow(from - boot - 1, size));
        }
        decisions.iter().for_each(|decision| learner.follow_decision(decision));

        learner.unsaved = readings.len();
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
        Ok(compute(learn).await)
    }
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
