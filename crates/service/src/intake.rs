//! When to ask the source, how long to wait for it, and what to ask for again.

use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use jiff::Timestamp;
use tideline_collector::Source;
use tideline_core::Reading;
use tideline_core::time::{Grid, Slot};
use tideline_store::HISTORY_KEPT;

use crate::declaration::Spec;
use crate::learner::Readings;
use crate::{Status, later};

/// The most history in one request.
const CHUNK: Duration = Duration::from_hours(7 * 24);
/// For how long slots that a working source left empty are asked for again.
const SECOND_CHANCE: Duration = Duration::from_hours(6);
/// For how many slots an explanation of emptiness is repeated rather than looked up anew.
const DIAGNOSIS_SLOTS: usize = 6;
/// For how many past slots the present size is taken to have held.
const RECENT_SLOTS: usize = 3;

pub(crate) struct Intake {
    source: Box<dyn Source>,
    watched: Vec<Box<dyn Source>>,
    grid: Grid,
    spec: Arc<Spec>,
    /// From a slot's end until it is asked for.
    delay: Duration,
    /// The first slot still to ask for.
    read_until: Slot,
    next_fetch: Timestamp,
    problem: Option<String>,
    /// The last slot that the source filled.
    newest: Option<Slot>,
    diagnosis: Option<(Slot, String)>,
}

/// What one request brought.
pub(crate) struct Fetched {
    pub(crate) demand: Readings,
    /// For each watched metric, its readings of the same slots.
    pub(crate) watched: Vec<Readings>,
    /// The slot that can now be decided, or `None` while history is being filled.
    pub(crate) ready: Option<Slot>,
}

impl Intake {
    /// Carries on from where `status` had read to, or else from as far back as history is kept.
    /// `spread`, from 0 to 1, keeps the services of a region from all asking at once.
    pub(crate) fn resume(
        source: Box<dyn Source>,
        watched: Vec<Box<dyn Source>>,
        spec: &Arc<Spec>,
        spread: f64,
        status: &Status,
        now: Timestamp,
    ) -> Self {
        let grid = spec.settings.clock.grid;
        let longest = (grid.step() / 5).clamp(Duration::from_secs(4), Duration::from_mins(1));
        let delay = longest.mul_f64(0.5 + 0.5 * spread);
        let current = grid.slot_at(now.checked_sub(delay).unwrap_or(now));
        let earliest = current - grid.slots_in(HISTORY_KEPT);
        let read_until =
            status.read_until.as_ref().filter(|(track, _)| *track == spec.demand.track.key());
        let read_until =
            read_until.map_or(earliest, |(_, time)| grid.slot_at(*time)).clamp(earliest, current);
        Self {
            source,
            watched,
            grid,
            spec: spec.clone(),
            delay,
            read_until,
            next_fetch: now,
            problem: status.problems.telemetry.clone(),
            newest: Some(read_until - 1),
            diagnosis: None,
        }
    }

    pub(crate) fn describe(&self, status: &mut Status) {
        status.read_until =
            Some((self.spec.demand.track.key(), self.grid.start_of(self.read_until)));
        status.problems.telemetry = self.problem.clone();
    }

    pub(crate) fn next_fetch(&self) -> Timestamp {
        self.next_fetch
    }

    /// The slot whose decision is due: all before it should have their readings.
    pub(crate) fn current(&self, now: Timestamp) -> Slot {
        self.grid.slot_at(now.checked_sub(self.delay).unwrap_or(now))
    }

    /// Readings within `unsure` may lack an instance that was added and has not yet reported.
    pub(crate) async fn fetch(
        &mut self,
        now: Timestamp,
        unsure: Option<Range<Slot>>,
        size: Option<u32>,
    ) -> Fetched {
        let current = self.current(now);
        let from = self.read_until.max(current - self.grid.slots_in(HISTORY_KEPT));
        let slots = from..current.min(from + self.grid.slots_in(CHUNK));
        let next = later(self.grid.start_of(current + 1), self.delay);
        (self.next_fetch, self.problem) = (next, None);
        let mut fetched = Fetched { demand: Vec::new(), watched: Vec::new(), ready: Some(current) };
        let values = match if slots.is_empty() {
            Ok(Vec::new())
        } else {
            self.source.read(slots.clone()).await
        } {
            Ok(values) => values,
            Err(error) => {
                self.problem = Some(format!("data is missing: {error}"));
                return fetched;
            }
        };
        let unsure = unsure.filter(|_| self.source.sums_instances());
        for (slot, reading) in
            from.until(slots.end).zip(values).filter_map(|(slot, r)| Some((slot, r?)))
        {
            let doubtful = matches!(reading, Reading::Exact(_))
                && unsure.as_ref().is_some_and(|u| u.contains(&slot));
            fetched
                .demand
                .push((slot, if doubtful { Reading::Partial(reading.value()) } else { reading }));
            self.newest = Some(slot);
        }
        let wanted = self.newest.map_or(from, |newest| (newest + 1).max(from));
        self.read_until = wanted.max(slots.end.min(current - self.grid.slots_in(SECOND_CHANCE)));

        if slots.end < current {
            (fetched.ready, self.next_fetch) = (None, now);
        } else if wanted < current && self.is_worth_waiting(now) {
            (fetched.ready, self.next_fetch) = (Some(wanted), next.min(later(now, self.delay)));
        } else if wanted < current && self.spec.missing_as_zero {
            fetched
                .demand
                .extend(self.read_until.until(current).map(|slot| (slot, Reading::Exact(0.0))));
            self.read_until = current;
        } else if wanted < current {
            self.problem = Some(format!("data is missing: {}", self.diagnose(current).await));
        }
        self.add_watched(&mut fetched).await;
        self.mark_saturated(&mut fetched.demand, current, size);
        fetched
    }

    /// A source that gives totals cannot know the ceiling, which depends on the size.
    fn mark_saturated(&self, readings: &mut Readings, current: Slot, size: Option<u32>) {
        let each =
            self.spec.demand.metric.ceiling_per_instance.filter(|_| !self.source.sums_instances());
        let ceiling = each.zip(size).map(|(each, size)| each * f64::from(size));
        for (_, reading) in readings.iter_mut().filter(|(slot, _)| *slot >= current - RECENT_SLOTS)
        {
            if let Reading::Exact(value) = *reading {
                *reading = Reading::under(ceiling, value);
            }
        }
    }

    /// No decision waits for a watched metric, so one that is late or fails is missing.
    async fn add_watched(&mut self, fetched: &mut Fetched) {
        let Some((&(first, _), &(last, _))) = fetched.demand.first().zip(fetched.demand.last())
        else {
            return;
        };
        for source in &self.watched {
            let values = source.read(first..last + 1).await.unwrap_or_else(|error| {
                self.problem.get_or_insert(format!("a watched metric is missing: {error}"));
                Vec::new()
            });
            let readings =
                first.until(last + 1).zip(values).filter_map(|(slot, r)| Some((slot, r?)));
            fetched.watched.push(readings.collect());
        }
    }

    /// A source that was delivering gets two more slots, and at least a minute, to catch up.
    fn is_worth_waiting(&self, now: Timestamp) -> bool {
        let patience = (self.grid.step() * 2).max(Duration::from_mins(1));
        self.newest.is_some_and(|newest| now < later(self.grid.start_of(newest + 2), patience))
    }

    async fn diagnose(&mut self, current: Slot) -> String {
        let known = self.diagnosis.take().filter(|(at, _)| current < *at + DIAGNOSIS_SLOTS);
        let diagnosis = match known {
            Some(known) => known,
            None => (current, self.source.why_empty(current - 1..current).await),
        };
        self.diagnosis.insert(diagnosis).1.clone()
    }
}
