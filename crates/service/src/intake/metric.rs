//! When to ask one metric's source, how long to wait for it, and what to ask for again. The present is read
//! first, and the past in the time between.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use jiff::Timestamp;
use tideline_collector::Source;
use tideline_core::time::{Grid, Slot};
use tideline_core::{Code, Condition, Reading};
use tideline_store::HISTORY_KEPT;

use super::diagnosis::{Diagnosis, starved};
use super::past::Past;
use super::{Lag, ReadProgress};
use crate::declaration::{MetricSpec, Spec};
use crate::later;
use crate::learner::Readings;
use crate::reconciler::Serving;

/// For how long slots that a working source left empty are asked for again.
const SECOND_CHANCE: Duration = Duration::from_hours(6);
/// For how many past slots, beyond the lag, it is known what size was serving.
const RECENT_SLOTS: usize = 3;
/// A demand that was being measured is not taken for zero until it has been absent this many slots.
const SLOTS_BEFORE_ZERO: usize = 2;

pub(super) struct MetricIntake {
    source: Box<dyn Source>,
    /// Read for the same slots.
    pub(super) beside: Vec<(String, Box<dyn Source>)>,
    ceiling_per_instance: Option<f64>,
    pub(super) missing_as_zero: bool,
    grid: Grid,
    spec: Arc<Spec>,
    /// From a slot's end until it is asked for.
    delay: Duration,
    /// The first slot that has not been handed on.
    read_until: Slot,
    next_fetch: Timestamp,
    /// When reads began to fail.
    failing_since: Option<Timestamp>,
    lag: Lag,
    past: Past,
    pub(super) diagnosis: Diagnosis,
    /// The latest slot whose decision need not wait for this metric.
    pub(super) ready: Option<Slot>,
}

/// What one request brought.
#[derive(Default)]
pub(super) struct Batch {
    /// In order. Whole readings for slots that had partial ones come first.
    pub(super) readings: Readings,
    /// The servers that those readings were taken from, where the source counts them.
    pub(super) servers: Vec<(Slot, u32)>,
    /// For each metric beside it, the readings of the same slots.
    pub(super) beside: Vec<Readings>,
}

impl MetricIntake {
    /// Carries on from `progress`, or else from as far back as history is kept.
    /// `spread`, from 0 to 1, keeps the services of a region from all asking at once.
    pub(super) fn resume(
        source: Box<dyn Source>,
        metric: &MetricSpec,
        spec: &Arc<Spec>,
        spread: f64,
        progress: Option<&ReadProgress>,
        now: Timestamp,
    ) -> Self {
        let grid = spec.settings.clock.grid;
        let longest = (grid.step() / 5).clamp(Duration::from_secs(4), Duration::from_mins(1));
        let delay = longest.mul_f64(0.5 + 0.5 * spread);
        let current = grid.slot_at(now.checked_sub(delay).unwrap_or(now));
        let earliest = current - grid.slots_in(HISTORY_KEPT);
        let slot_at = |time| grid.slot_at(time).clamp(earliest, current);
        let (mut read_until, mut lag, mut past) = (earliest, Lag::default(), Past::new(grid));
        if let Some(progress) = progress {
            (read_until, lag) = (slot_at(progress.until), progress.lag.clone());
            progress.unread.iter().for_each(|&(from, to)| past.add(slot_at(from)..slot_at(to)));
        }
        Self {
            source,
            beside: Vec::new(),
            ceiling_per_instance: metric.metric.ceiling_per_instance,
            missing_as_zero: false,
            grid,
            spec: spec.clone(),
            delay,
            read_until,
            next_fetch: now,
            failing_since: None,
            lag,
            past,
            diagnosis: Diagnosis::default(),
            ready: None,
        }
    }

    pub(super) fn progress(&self) -> ReadProgress {
        let time = |slot| self.grid.start_of(slot);
        ReadProgress {
            until: time(self.read_until),
            unread: self.past.unread().map(|slots| (time(slots.start), time(slots.end))),
            lag: self.lag.clone(),
        }
    }

    pub(super) fn conditions(&self) -> impl Iterator<Item = Condition> {
        let skipped = self.past.warning().map(|fact| Condition::new(Code::HistorySkipped, fact));
        let starved = self.diagnosis.is_starved.then(starved);
        self.diagnosis.condition.clone().into_iter().chain(starved).chain(skipped)
    }

    pub(super) fn next_fetch(&self) -> Timestamp {
        self.next_fetch
    }

    /// The slot whose decision is due.
    pub(super) fn current(&self, now: Timestamp) -> Slot {
        self.grid.slot_at(now.checked_sub(self.delay).unwrap_or(now))
    }

    /// How many slots after its own has ended a reading is due.
    pub(super) fn lag(&self) -> usize {
        self.lag.slots().unwrap_or(0)
    }

    pub(super) fn server_loads(&self) -> BTreeMap<String, f64> {
        self.source.server_loads()
    }

    pub(super) fn running_servers(&self) -> Option<u32> {
        self.source.running_servers().filter(|_| self.failing_since.is_none())
    }

    pub(super) fn has_unread_past(&self) -> bool {
        self.past.unread().is_some()
    }

    /// The past is left alone while the present cannot be read.
    pub(super) fn can_read_past(&self) -> bool {
        self.has_unread_past() && self.failing_since.is_none()
    }

    /// Asks for the latest slots.
    pub(super) async fn fetch(&mut self, now: Timestamp, serving: Option<Serving>) -> Batch {
        let (current, most) = (self.current(now), Lag::most(self.grid));
        self.leave_to_past(current - self.grid.slots_in(SECOND_CHANCE).max(most + 1), current);
        self.next_fetch = self.asked_at(current + 1);
        // Slots that were given up on are asked for as well, to see how late they come.
        let unheard = self.lag.heard().map(|heard| heard + 1).max(Some(current - most - 1));
        // So are partial ones, in the same request, unless that may be why the last one failed.
        let partial = self.past.partial.oldest(current).filter(|_| self.failing_since.is_none());
        let unread = self.read_until.min(current - self.lag() - 1);
        let from = unheard.into_iter().chain(partial).fold(unread, Slot::min);
        let recent = current - self.lag() - RECENT_SLOTS;
        let is_countable = self.spec.parts.len() == 1 && self.spec.flavors.is_empty();
        let size = serving.filter(|_| is_countable).map(|serving| serving.fewest_since(recent));
        let tallies = match self.source.tally(from..current, now, size).await {
            Ok(tallies) => tallies,
            Err(error) => return self.fail(&error.to_string(), now),
        };
        self.failing_since = None;
        let of = |slot: Slot| {
            tallies.get(slot.since(from)).copied().filter(|_| slot >= from).unwrap_or_default()
        };
        let is_in = |slot| of(slot).reading.is_some() && !of(slot).is_awaited;
        let patience = later(self.asked_at(current), self.grid.step() / 3);
        self.lag.measure((current, now <= self.soon_after(patience)), is_in, self.grid);

        let waits = now < patience && self.lag.is_worth_waiting(current);
        let (heard, due) = (self.lag.heard().map(|heard| heard + 1), current - self.lag());
        let end =
            if waits { heard.unwrap_or(from) } else { heard.map_or(due, |heard| heard.max(due)) };
        let mut demand: Readings =
            self.read_until.until(end).filter_map(|slot| Some((slot, of(slot).reading?))).collect();
        let given_up = current - self.grid.slots_in(SECOND_CHANCE) + 1;
        self.read_until =
            demand.last().map_or(self.read_until, |&(last, _)| last + 1).max(given_up.min(end));
        if waits {
            self.next_fetch = patience.min(self.soon_after(now));
        } else if of(end - 1).reading.is_some() {
            self.diagnosis.of_reading(of(end - 1), &*self.source);
        } else if self.missing_as_zero {
            let absent = heard
                .map_or(self.read_until, |heard| self.read_until.max(heard + SLOTS_BEFORE_ZERO));
            demand.extend(absent.until(end).map(|slot| (slot, Reading::Exact(0.0))));
            self.read_until = if absent < end { end } else { self.read_until };
            self.diagnosis = Diagnosis::default();
        } else {
            self.diagnosis.of_emptiness(current - 1, heard.is_none(), &*self.source, now).await;
        }
        if !waits && now < patience && self.lag.is_worth_probing(current) {
            self.next_fetch = patience;
        }
        self.mark_saturated(&mut demand, recent, serving);
        let servers = demand.iter().map(|&(slot, _)| (slot, of(slot).running)).collect();
        demand.iter().for_each(|&(slot, reading)| self.past.partial.note(slot, reading, of(slot)));
        let mut corrected = self.past.partial.correct(of);
        self.mark_saturated(&mut corrected, recent, serving);
        demand.splice(..0, corrected);
        self.ready = (!waits).then_some(current).or(self.ready);
        Batch { servers, ..self.with_those_beside(demand, now).await }
    }

    /// Asks for the newest piece of the past.
    pub(super) async fn fetch_past(&mut self, now: Timestamp) -> Batch {
        let Some(slots) = self.past.next() else { return Batch::default() };
        match self.source.tally(slots.clone(), now, None).await {
            Ok(tallies) => {
                self.past.note_read(slots.clone());
                let demand = dated(slots.clone(), tallies.iter().map(|tally| tally.reading));
                let running =
                    |&(slot, _): &(Slot, _)| (slot, tallies[slot.since(slots.start)].running);
                let servers = demand.iter().map(running).collect();
                Batch { servers, ..self.with_those_beside(demand, now).await }
            }
            Err(error) => {
                // The fault lies with those slots only if the source can give another.
                let current = self.current(now);
                match self.source.tally(current - 1..current, now, None).await {
                    Ok(_) => self.past.note_failure(slots, error.to_string()),
                    Err(_) => self.failing_since = Some(now),
                }
                Batch::default()
            }
        }
    }

    /// A read that has begun to fail is tried again for half a slot, and then once in each.
    fn fail(&mut self, cause: &str, now: Timestamp) -> Batch {
        let (current, since) = (self.current(now), *self.failing_since.get_or_insert(now));
        // It may have been asked for too much.
        self.leave_to_past(current - Lag::most(self.grid) - 1, current);
        let again = self.soon_after(now);
        if again < self.next_fetch && (since..=later(since, self.grid.step() / 2)).contains(&again)
        {
            self.next_fetch = again;
            return Batch::default();
        }
        self.diagnosis.of_failure(cause);
        self.ready = Some(current);
        Batch::default()
    }

    fn leave_to_past(&mut self, before: Slot, current: Slot) {
        self.past.add(self.read_until.max(current - self.grid.slots_in(HISTORY_KEPT))..before);
        self.read_until = self.read_until.max(before);
    }

    /// When the readings for a slot's decision are first asked for.
    fn asked_at(&self, slot: Slot) -> Timestamp {
        later(self.grid.start_of(slot), self.delay)
    }

    fn soon_after(&self, now: Timestamp) -> Timestamp {
        later(now, self.delay / 2)
    }

    /// A source that gives totals cannot know the ceiling, which depends on the size.
    fn mark_saturated(&self, readings: &mut Readings, recent: Slot, serving: Option<Serving>) {
        let each = self.ceiling_per_instance.filter(|_| !self.source.sums_instances());
        let Some((each, serving)) = each.zip(serving) else { return };
        for (slot, reading) in readings.iter_mut().filter(|(slot, _)| *slot >= recent) {
            let ceiling = each * f64::from(serving.during(*slot));
            if let full @ Reading::Saturated(_) = Reading::under(Some(ceiling), reading.value()) {
                *reading = full;
            }
        }
    }

    /// No decision waits for a metric beside the demand, so one that is late or fails is missing.
    async fn with_those_beside(&mut self, demand: Readings, now: Timestamp) -> Batch {
        let mut beside = Vec::new();
        if let Some((&(first, _), &(last, _))) = demand.first().zip(demand.last()) {
            for (name, source) in &self.beside {
                // One slot more lets a counter be read as the demand is.
                let end = (last + 2).min(self.current(now)).max(last + 1);
                let values = source.read(first..end).await.unwrap_or_else(|error| {
                    let fact = format!("{name} is missing: {error}");
                    self.diagnosis
                        .condition
                        .get_or_insert(Condition::new(Code::ReadingMissing, fact));
                    Vec::new()
                });
                beside.push(dated(first..last + 1, values));
            }
        }
        Batch { readings: demand, beside, servers: Vec::new() }
    }
}

fn dated(slots: Range<Slot>, values: impl IntoIterator<Item = Option<Reading>>) -> Readings {
    slots
        .start
        .until(slots.end)
        .zip(values)
        .filter_map(|(slot, value)| Some((slot, value?)))
        .collect()
}
