//! The part of a step that brings readings to the controller and the store.

use std::ops::Range;
use std::time::Duration;

use jiff::Timestamp;
use tideline_core::time::Slot;
use tideline_core::{Reading, watch};

use super::learner::Learner;
use super::{Happening, SAVE_EVERY, Service, compute, later};

/// An incident that is found in older history is no news.
const NEWS_FOR: Duration = Duration::from_hours(6);
/// For how many past slots the present size is taken to have held.
const RECENT_SLOTS: usize = 3;

impl Service {
    /// Returns the slot that can be decided.
    pub(super) async fn take_in(&mut self, now: Timestamp) -> Option<Slot> {
        let mut haul = self.intake.fetch(now, self.growing()).await;
        self.mark_saturated(&mut haul.readings, now);
        let passed = self.learner.controller.next_slot();
        let late = haul.readings.partition_point(|(slot, _)| Some(*slot) < passed);
        let (fresh, watched) = (haul.readings[late..].to_vec(), haul.watched.clone());
        (self.missed, self.unsaved) = (self.missed + late, self.unsaved + fresh.len());

        let is_long = fresh.len() >= SAVE_EVERY;
        let learn = move |learner: &mut Learner| {
            fresh.into_iter().for_each(|(slot, reading)| learner.learn(slot, reading, &watched));
        };
        if is_long {
            let (_turn, mut learner) =
                (self.context.restoring.acquire().await, self.learner.clone());
            self.learner = compute(move || {
                learn(&mut learner);
                learner
            })
            .await;
        } else {
            learn(&mut self.learner);
        }
        let tracks = self.spec.signals().map(|signal| signal.track.clone());
        self.ledger
            .batch
            .readings
            .extend(tracks.zip([haul.readings].into_iter().chain(haul.watched)));
        (self.ledger.status.problems.telemetry, self.next_fetch) = (haul.problem, haul.next);
        haul.ready
    }

    /// Journals the incidents that have begun and ended.
    pub(super) fn note_incidents(&mut self, now: Timestamp) {
        for event in self.learner.controller.take_events() {
            let time = match &event {
                watch::Event::Began(began) => began.time,
                watch::Event::Ended(end) => end.time,
            };
            if now < later(time, NEWS_FOR) {
                self.ledger.note(now, Happening::Notification(event));
            }
        }
        self.ledger.status.notification = self.learner.controller.notification().cloned();
    }

    /// A source that gives totals cannot know the ceiling, which depends on the size.
    fn mark_saturated(&self, readings: &mut [(Slot, Reading)], now: Timestamp) {
        let each =
            self.spec.demand.metric.ceiling_per_instance.filter(|_| self.intake.reads_totals());
        let size = self.ledger.status.state().map(|state| self.spec.chain.size(&state.sizes));
        let ceiling = each.zip(size).map(|(each, size)| each * f64::from(size));
        let recent = self.intake.current(now) - RECENT_SLOTS;
        for (_, reading) in readings.iter_mut().filter(|(slot, _)| *slot >= recent) {
            if let Reading::Exact(value) = *reading {
                *reading = Reading::under(ceiling, value);
            }
        }
    }

    /// The slots of our latest growth, and the one after it.
    fn growing(&self) -> Option<Range<Slot>> {
        let (progress, grid) = (&self.ledger.status.progress, self.spec.settings.clock.grid);
        let (started, ended, from, goal) = match (&progress.operation, &progress.last) {
            (Some(running), _) => {
                (running.started, self.context.now(), &running.from, &running.goal)
            }
            (None, last) => {
                last.as_ref().map(|last| (last.started, last.ended, &last.from, &last.goal))?
            }
        };
        let grows = goal.iter().zip(from).any(|(goal, from)| goal > from);
        grows.then(|| grid.slot_at(started)..grid.slot_at(ended) + 2)
    }
}
