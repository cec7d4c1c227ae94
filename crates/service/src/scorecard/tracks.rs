//! What is kept beside a service's demand, slot by slot, in tracks of the same history.

use std::collections::BTreeMap;
use std::ops::Range;

use tideline_actuator::Outcome;
use tideline_core::time::{Grid, Slot};
use tideline_core::{Reading, Series};
use tideline_store::{Error, Store};

use crate::declaration::{Mode, Spec};
use crate::{Entry, JournalEntry};

/// All of the journal that is kept.
const ENTRIES: u32 = 2000;

pub(crate) type Track = BTreeMap<Slot, Reading>;

/// A stretch of a service's history.
#[derive(Default)]
pub(crate) struct Tracks {
    pub(crate) demand: Track,
    /// The size that ran.
    pub(crate) instances: Track,
    /// In `observe` mode, the size that was decided.
    pub(crate) imagined: Track,
    /// 1 where the reading lay within the range forecast for it, and else 0.
    pub(crate) held: Track,
    /// The objective's measure.
    pub(crate) quality: Track,
}

pub(super) fn series(track: &Track, grid: Grid, slots: Range<Slot>) -> Series {
    let mut values = vec![None; slots.end.since(slots.start)];
    for (slot, reading) in track.range(slots.start..).take_while(|&(&slot, _)| slot < slots.end) {
        values[slot.since(slots.start)] = Some(reading.value());
    }
    Series { grid, first: slots.start, values }
}

/// These names are stored. No metric's has a `#`.
pub(crate) fn of_instances(spec: &Spec) -> tideline_store::Track {
    tideline_store::Track { metric: "#instances".to_owned(), grid: spec.settings.clock.grid }
}

pub(super) fn of_imagined(spec: &Spec) -> tideline_store::Track {
    tideline_store::Track {
        metric: format!("{} #imagined", spec.demand.track.metric),
        ..of_instances(spec)
    }
}

pub(super) fn of_held(spec: &Spec) -> tideline_store::Track {
    tideline_store::Track {
        metric: format!("{} #held", spec.demand.track.metric),
        ..of_instances(spec)
    }
}

impl Tracks {
    pub(crate) async fn load(
        store: &Store,
        id: &str,
        spec: &Spec,
        slots: Range<Slot>,
    ) -> Result<Self, Error> {
        let load =
            async |track| store.history(id, &track, slots.clone()).await.map(Track::from_iter);
        let demand = load(spec.demand.track.clone()).await?;
        let first = demand.keys().next().copied().unwrap_or(slots.end);
        Ok(Self {
            instances: instances(store, id, spec, first..slots.end).await?,
            imagined: if spec.mode == Mode::Observe {
                load(of_imagined(spec)).await?
            } else {
                Track::new()
            },
            held: load(of_held(spec)).await?,
            quality: match &spec.quality {
                Some(quality) => load(quality.track.clone()).await?,
                None => Track::new(),
            },
            demand,
        })
    }

    /// The demand as `sizes` would have shown it, if each instance shows `idle` with no work.
    pub(super) fn demand_at(
        &self,
        sizes: &Track,
        idle: Option<f64>,
        grid: Grid,
        slots: Range<Slot>,
    ) -> Series {
        let mut demand = series(&self.demand, grid, slots.clone());
        let Some(idle) = idle else { return demand };
        for (slot, value) in slots.start.until(slots.end).zip(&mut demand.values) {
            let more = sizes
                .get(&slot)
                .zip(self.instances.get(&slot))
                .map(|(size, ran)| size.value() - ran.value());
            *value = value.map(|value| (value + idle * more.unwrap_or(0.0)).max(0.0));
        }
        demand
    }
}

/// The sizes that ran. A store of format 1 has none, so its journal gives the earlier ones.
pub(crate) async fn instances(
    store: &Store,
    id: &str,
    spec: &Spec,
    slots: Range<Slot>,
) -> Result<Track, Error> {
    let grid = spec.settings.clock.grid;
    let mut sizes = Track::from_iter(store.history(id, &of_instances(spec), slots.clone()).await?);
    let kept_since = sizes.keys().next().copied().unwrap_or(slots.end);
    if kept_since <= slots.start {
        return Ok(sizes);
    }
    let times = grid.start_of(slots.start - grid.slots_per_day())..=grid.start_of(kept_since);
    let change = |Entry { at, what }| match what {
        JournalEntry::Decision { mode: Mode::Act, decision } => {
            Some((grid.slot_at(decision.at), decision.from))
        }
        JournalEntry::Operation(done) if done.outcome == Outcome::Done => {
            Some((grid.slot_at(done.started), spec.chain.size(&done.goal)))
        }
        JournalEntry::Drift { to, .. } => Some((grid.slot_at(at), spec.chain.size(&to))),
        _ => None,
    };
    let changes: BTreeMap<_, _> =
        store.journal(id, times, ENTRIES).await?.into_iter().filter_map(change).collect();
    let size_in =
        |slot| Some((slot, Reading::Exact(f64::from(*changes.range(..=slot).next_back()?.1))));
    sizes.extend(slots.start.until(kept_since).filter_map(size_in));
    Ok(sizes)
}
