//! A controller across restarts: what it had learned if that can be used, and history for the rest.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use tideline_core::time::Slot;
use tideline_core::{Controller, Decision};
use tideline_store::{Error, HISTORY_KEPT, Record, Store};

use super::{Entry, Happening};
use crate::declaration::Spec;

/// A budget remembers a week, so this many entries reach back far enough.
const ENTRIES_RECALLED: u32 = 500;

/// What must be unchanged for a saved controller to be used.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Origin {
    build: String,
    track: String,
    imports: i64,
}

impl Origin {
    pub(super) fn of(record: &Record, spec: &Spec) -> Self {
        let track = spec.demand.track.metric.clone();
        Self { build: env!("CORE_FINGERPRINT").to_owned(), track, imports: record.imports }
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
) -> Result<(Controller, usize), Error> {
    let (service, grid) = (&record.declared.id, spec.settings.clock.grid);
    let earliest = until - grid.slots_in(HISTORY_KEPT);
    let saved =
        store.learned(service).await?.and_then(|saved| Origin::of(record, spec).load(&saved));
    let usable = |saved: &Controller| {
        *saved.settings() == spec.settings
            && saved.next_slot().is_some_and(|next| (earliest..=until).contains(&next))
    };
    let mut controller = match saved.filter(usable) {
        Some(saved) => saved,
        None => {
            Controller::new(spec.settings.clone()).map_err(|bad| Error::Corrupt(bad.to_string()))?
        }
    };

    let from = controller.next_slot().unwrap_or(earliest);
    let readings = store.history(service, &spec.demand.track, from..until).await?;
    let since = grid.start_of(from + 1)..=Timestamp::MAX;
    let decisions = store.journal(service, since, ENTRIES_RECALLED).await?.into_iter().filter_map(
        |entry: Entry| {
            let Happening::Decision { decision, .. } = entry.what else { return None };
            Some(*decision)
                .filter(|decision| (from + 1..=until).contains(&grid.slot_at(decision.at)))
        },
    );
    let mut decisions = decisions.collect::<Vec<Decision>>().into_iter().peekable();
    let count = readings.len();
    let learn = move || {
        for (slot, reading) in readings {
            while let Some(decision) =
                decisions.next_if(|decision| grid.slot_at(decision.at) <= slot)
            {
                controller.recall(&decision);
            }
            controller.observe(slot, Some(reading));
        }
        decisions.for_each(|decision| controller.recall(&decision));
        controller
    };
    Ok((super::compute(learn).await, count))
}
