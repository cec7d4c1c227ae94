//! When to ask the source, how long to wait for it, and what to ask for again.

use std::ops::Range;
use std::time::Duration;

use jiff::Timestamp;
use tideline_collector::Source;
use tideline_core::Reading;
use tideline_core::time::{Grid, Slot};
use tideline_store::HISTORY_KEPT;

use super::learner::Readings;

/// The most history in one request.
const CHUNK: Duration = Duration::from_hours(7 * 24);
/// For how long slots that a working source left empty are asked for again.
const SECOND_CHANCE: Duration = Duration::from_hours(6);
/// For how many slots an explanation of emptiness is repeated rather than looked up anew.
const DIAGNOSIS_SLOTS: usize = 6;

pub(super) struct Intake {
    source: Box<dyn Source>,
    watched: Vec<Box<dyn Source>>,
    grid: Grid,
    missing_as_zero: bool,
    /// From a slot's end until it is asked for.
    delay: Duration,
    /// The first slot still to ask for.
    pub(super) read_until: Slot,
    /// The last slot that the source filled.
    newest: Option<Slot>,
    diagnosis: Option<(Slot, String)>,
}

/// What one request brought.
pub(super) struct Haul {
    pub(super) readings: Readings,
    /// For each watched metric, its readings of the same slots.
    pub(super) watched: Vec<Readings>,
    /// The slot that can now be decided, or `None` while history is being filled.
    pub(super) ready: Option<Slot>,
    pub(super) problem: Option<String>,
    pub(super) next: Timestamp,
}

impl Intake {
    /// `spread`, from 0 to 1, keeps the services of a region from all asking at once.
    pub(super) fn new(
        source: Box<dyn Source>,
        watched: Vec<Box<dyn Source>>,
        grid: Grid,
        missing_as_zero: bool,
        spread: f64,
    ) -> Self {
        let longest = (grid.step() / 5).clamp(Duration::from_secs(4), Duration::from_mins(1));
        let delay = longest.mul_f64(0.5 + 0.5 * spread);
        Self {
            source,
            watched,
            grid,
            missing_as_zero,
            delay,
            read_until: Slot(0),
            newest: None,
            diagnosis: None,
        }
    }

    /// Carries on from `read_until`, or else from as far back as history is kept.
    pub(super) fn resume(&mut self, read_until: Option<Timestamp>, now: Timestamp) {
        let current = self.current(now);
        let earliest = current - self.grid.slots_in(HISTORY_KEPT);
        self.read_until =
            read_until.map_or(earliest, |time| self.grid.slot_at(time)).clamp(earliest, current);
        self.newest = Some(self.read_until - 1);
    }

    /// The slot whose decision is due: all before it should have their readings.
    pub(super) fn current(&self, now: Timestamp) -> Slot {
        self.grid.slot_at(now.checked_sub(self.delay).unwrap_or(now))
    }

    /// Readings within `unsure` may lack an instance that was added and has not yet reported.
    pub(super) async fn fetch(&mut self, now: Timestamp, unsure: Option<Range<Slot>>) -> Haul {
        let current = self.current(now);
        let from = self.read_until.max(current - self.grid.slots_in(HISTORY_KEPT));
        let slots = from..current.min(from + self.grid.slots_in(CHUNK));
        let next = later(self.grid.start_of(current + 1), self.delay);
        let mut haul = Haul {
            readings: Vec::new(),
            watched: Vec::new(),
            ready: Some(current),
            problem: None,
            next,
        };
        let values = match if slots.is_empty() {
            Ok(Vec::new())
        } else {
            self.source.read(slots.clone()).await
        } {
            Ok(values) => values,
            Err(error) => {
                return Haul { problem: Some(format!("data is missing: {error}")), ..haul };
            }
        };
        let unsure = unsure.filter(|_| self.source.sums_instances());
        for (slot, reading) in
            from.until(slots.end).zip(values).filter_map(|(slot, r)| Some((slot, r?)))
        {
            let doubtful = matches!(reading, Reading::Exact(_))
                && unsure.as_ref().is_some_and(|u| u.contains(&slot));
            haul.readings
                .push((slot, if doubtful { Reading::Partial(reading.value()) } else { reading }));
            self.newest = Some(slot);
        }
        let wanted = self.newest.map_or(from, |newest| (newest + 1).max(from));
        self.read_until = wanted.max(slots.end.min(current - self.grid.slots_in(SECOND_CHANCE)));

        if slots.end < current {
            (haul.ready, haul.next) = (None, now);
        } else if wanted < current && self.is_worth_waiting(now) {
            (haul.ready, haul.next) = (Some(wanted), next.min(later(now, self.delay)));
        } else if wanted < current && self.missing_as_zero {
            haul.readings
                .extend(self.read_until.until(current).map(|slot| (slot, Reading::Exact(0.0))));
            self.read_until = current;
        } else if wanted < current {
            haul.problem = Some(format!("data is missing: {}", self.diagnose(current).await));
        }
        self.add_watched(&mut haul).await;
        haul
    }

    pub(super) fn reads_totals(&self) -> bool {
        !self.source.sums_instances()
    }

    /// No decision waits for a watched metric, so one that is late or fails is missing.
    async fn add_watched(&self, haul: &mut Haul) {
        let Some((&(first, _), &(last, _))) = haul.readings.first().zip(haul.readings.last())
        else {
            return;
        };
        for source in &self.watched {
            let values = source.read(first..last + 1).await.unwrap_or_else(|error| {
                haul.problem.get_or_insert(format!("a watched metric is missing: {error}"));
                Vec::new()
            });
            let readings =
                first.until(last + 1).zip(values).filter_map(|(slot, r)| Some((slot, r?)));
            haul.watched.push(readings.collect());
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

pub(crate) fn later(time: Timestamp, by: Duration) -> Timestamp {
    time.checked_add(by).unwrap_or(Timestamp::MAX)
}
