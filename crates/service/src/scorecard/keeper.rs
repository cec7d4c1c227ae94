//! Keeps a service's tracks, and works its scorecard out from them now and then.

use std::collections::BTreeMap;
use std::mem::take;
use std::sync::Arc;

use jiff::Timestamp;
use tideline_core::capacity::Capacity;
use tideline_core::forecast::Estimate;
use tideline_core::time::Slot;
use tideline_core::{Decision, Reading, Series};
use tideline_lab::replay::Replay;
use tideline_store::Error;

use super::Scorecard;
use super::tracks::{self, Track, Tracks};
use crate::declaration::{Mode, Spec};
use crate::intake::Fetched;
use crate::pending_writes::PendingWrites;
use crate::{Host, Status, compute};

/// A scorecard lasts for an eighth of the slots that it covers, within these.
const LASTS: (usize, usize) = (3, 12);
/// A week is scored, and a replay of it learns from two more.
const DAYS_SCORED: usize = 7;
const DAYS_REPLAYED: usize = 21;
/// With more slots than this that it never decided, an observer replays its history.
const UNDECIDED: usize = 12;

pub(crate) struct Scorekeeper {
    spec: Arc<Spec>,
    card: Option<Scorecard>,
    is_stale: bool,
    /// As in [`Status`].
    acting_since: Option<Timestamp>,
    /// The first slot whose size was taken from the target. Earlier ones have it from telemetry.
    watching_since: Option<Slot>,
    /// The ranges whose slots have not been read yet.
    forecasts: BTreeMap<Slot, Estimate>,
    /// These are stored with the next scorecard, which spares the store two writes a slot.
    imagined: Track,
    held: Track,
}

impl Scorekeeper {
    pub(crate) fn resume(spec: &Arc<Spec>, status: &Status) -> Self {
        Self {
            spec: spec.clone(),
            card: status.scorecard.clone(),
            is_stale: status.mode != spec.mode,
            acting_since: status.acting_since.filter(|_| spec.mode == Mode::Act),
            watching_since: None,
            forecasts: BTreeMap::new(),
            imagined: Track::new(),
            held: Track::new(),
        }
    }

    pub(crate) fn describe(&self, status: &mut Status) {
        (status.scorecard, status.acting_since) = (self.card.clone(), self.acting_since);
    }

    pub(crate) fn note_readings(&mut self, fetched: &Fetched, writes: &mut PendingWrites) {
        fetched.demand.iter().for_each(|&(slot, reading)| self.judge(slot, reading));
        self.is_stale |= fetched.demand.len() > UNDECIDED;
        let ([part], true) = (
            &self.spec.parts[..],
            self.spec.flavors.is_empty() && self.spec.demand.is_of_instances(),
        ) else {
            return;
        };
        let is_news = |&&(slot, servers): &&(Slot, u32)| {
            servers > 0 && self.watching_since.is_none_or(|since| slot < since)
        };
        let size =
            |&(slot, servers): &(Slot, u32)| (slot, exactly(servers.div_ceil(part.servers_each)));
        let sizes = fetched.servers.iter().filter(is_news).map(size).collect();
        writes.keep_readings([(tracks::of_instances(&self.spec), sizes)].into_iter());
    }

    /// `size` is what runs, or is on its way.
    pub(crate) fn note_decision(
        &mut self,
        decision: &Decision,
        size: Option<u32>,
        writes: &mut PendingWrites,
    ) {
        let slot = self.follow(decision);
        if self.spec.mode == Mode::Act {
            self.acting_since.get_or_insert(decision.at);
        }
        if let Some(size) = size {
            self.watching_since.get_or_insert(slot);
            writes.keep_readings(
                [(tracks::of_instances(&self.spec), vec![(slot, exactly(size))])].into_iter(),
            );
        }
    }

    /// Hands over what is not yet stored.
    pub(crate) fn flush(&mut self, writes: &mut PendingWrites) {
        let kept = [
            (tracks::of_imagined(&self.spec), take(&mut self.imagined)),
            (tracks::of_held(&self.spec), take(&mut self.held)),
        ];
        writes
            .keep_readings(kept.into_iter().map(|(track, values)| (track, Vec::from_iter(values))));
    }

    pub(crate) fn is_due(&self, current: Slot) -> bool {
        let grid = self.spec.settings.clock.grid;
        let is_fresh = |card: &Scorecard| {
            let covered =
                card.week.map_or(0.0, |week| week.hours * 3600.0 / grid.step().as_secs_f64());
            let until = grid.slot_at(card.until);
            (until..until + (covered as usize / 8).clamp(LASTS.0, LASTS.1)).contains(&current)
        };
        self.is_stale || !self.card.as_ref().is_some_and(is_fresh)
    }

    /// Works the scorecard out anew. One that needs a replay waits until the processor has room.
    pub(crate) async fn refresh(
        &mut self,
        host: &Host,
        until: Slot,
        lag: usize,
        capacity: &Capacity,
        writes: &mut PendingWrites,
    ) -> Result<(), Error> {
        if capacity.per_instance.is_none() {
            return Ok(());
        }
        let (settings, idle) =
            (self.spec.settings.with_capacity(capacity), capacity.idle_per_instance);
        let per_day = settings.clock.grid.slots_per_day();
        let spec = Arc::new(Spec { settings, ..Spec::clone(&self.spec) });
        let mut tracks = Tracks::load(
            &host.store,
            writes.service(),
            &spec,
            until - DAYS_SCORED * per_day..until,
        )
        .await?;
        let is_undecided =
            |slot: &&Slot| !tracks.imagined.contains_key(slot) && !self.imagined.contains_key(slot);
        if spec.mode == Mode::Observe
            && tracks.demand.keys().filter(is_undecided).count() > UNDECIDED
        {
            let Ok(_turn) = host.allowance.relearning.try_acquire() else { return Ok(()) };
            let slots = until - DAYS_REPLAYED * per_day..until;
            let demand = host.store.history(writes.service(), &spec.demand.track, slots).await?;
            let mut replayer = Self::resume(&spec, &Status::default());
            let Self { imagined, held, .. } = compute(move || {
                replayer.replay(&Track::from_iter(demand), until, lag);
                replayer
            })
            .await;
            for (own, mut replayed) in [(&mut self.imagined, imagined), (&mut self.held, held)] {
                let mut scored = replayed.split_off(&(until - DAYS_SCORED * per_day));
                scored.append(own);
                *own = scored;
            }
        }
        // As in the store, what a slot already has stays.
        for (stored, own) in
            [(&mut tracks.imagined, &self.imagined), (&mut tracks.held, &self.held)]
        {
            own.iter().for_each(|(&slot, &value)| _ = stored.entry(slot).or_insert(value));
        }
        let acting =
            self.acting_since.map_or(until, |at| spec.settings.clock.grid.slot_at(at))..until;
        self.card = Some(compute(move || Scorecard::of(&tracks, &spec, acting, lag, idle)).await);
        self.is_stale = false;
        self.flush(writes);
        Ok(())
    }

    fn replay(&mut self, demand: &Track, until: Slot, lag: usize) {
        let (spec, first) = (self.spec.clone(), demand.keys().next().copied().unwrap_or(until));
        let series = Series::from_readings(spec.settings.clock.grid, first..until, |slot| {
            demand.get(&slot).copied()
        });
        // The settings were checked when the service was declared.
        let _ = Replay::new(&series, &spec.settings).late(lag).tuned(spec.tuning).run(|decision| {
            let slot = self.follow(&decision);
            demand.get(&slot).into_iter().for_each(|&reading| self.judge(slot, reading));
        });
    }

    /// Returns the slot decided.
    fn follow(&mut self, decision: &Decision) -> Slot {
        let settings = &self.spec.settings;
        let slot = settings.clock.grid.slot_at(decision.at);
        self.forecasts.retain(|&due, _| due + 2 * UNDECIDED > slot);
        self.forecasts.extend(decision.expected.map(|range| (slot + settings.boot_slots(), range)));
        if self.spec.mode == Mode::Observe {
            self.imagined.insert(slot, exactly(decision.size));
        }
        slot
    }

    fn judge(&mut self, slot: Slot, reading: Reading) {
        if let (Some(range), Reading::Exact(demand)) = (self.forecasts.remove(&slot), reading) {
            self.held.insert(slot, exactly((range.low..=range.high).contains(&demand).into()));
        }
    }
}

fn exactly(count: u32) -> Reading {
    Reading::Exact(count.into())
}
