//! A controller, fed as a replay feeds it: slot by slot, with the watched metrics and the size
//! that was serving.

mod origin;
mod restore;

use tideline_core::time::Slot;
use tideline_core::{Code, Condition, Controller, Decision, Reading, Watched};

use self::origin::Origin;
pub(crate) use self::restore::LearnerInput;
use crate::{Allowance, Status, compute};

/// What is learned is saved after this many readings: six hours of five-minute slots.
const SAVE_EVERY: usize = 72;
/// With this many readings that came too late for the controller, it learns its history again.
const RELEARN_AFTER: usize = 12;

/// One metric's readings, in order.
pub(crate) type Readings = Vec<(Slot, Reading)>;

#[derive(Clone)]
pub(crate) struct Learner {
    pub(crate) controller: Controller,
    /// The sizes ordered lately, each from its slot on.
    course: Vec<(Slot, u32)>,
    origin: Origin,
    /// The last slot whose decision the controller knows of.
    decided: Option<Slot>,
    /// Readings since the controller was last saved, and those that came too late for it.
    unsaved: usize,
    missed: usize,
}

impl Learner {
    /// Learns from the readings that the controller has not yet passed.
    pub(crate) async fn take_in(
        &mut self,
        demand: &Readings,
        watched: &[Readings],
        allowance: &Allowance,
    ) {
        let passed = self.controller.next_slot();
        let late = demand.partition_point(|(slot, _)| Some(*slot) < passed);
        let (fresh, watched) = (demand[late..].to_vec(), watched.to_vec());
        (self.missed, self.unsaved) = (self.missed + late, self.unsaved + fresh.len());
        let is_long = fresh.len() >= SAVE_EVERY;
        let learn = move |learner: &mut Self| {
            fresh.into_iter().for_each(|(slot, reading)| learner.learn(slot, reading, &watched));
        };
        if is_long {
            let (_turn, mut learner) = (allowance.learning.acquire().await, self.clone());
            *self = compute(move || {
                learn(&mut learner);
                learner
            })
            .await;
        } else {
            learn(self);
        }
    }

    pub(crate) fn describe(&self, status: &mut Status) {
        status.notification = self.controller.notification().cloned();
    }

    pub(crate) fn condition(&self) -> Option<Condition> {
        let (served, why) = self.controller.tuning().served.zip(self.controller.unmet())?;
        Some(Condition::new(Code::PropertyNotMet, format!("{served} cannot be served, as {why}")))
    }

    /// Notes readings that were stored without being shown to the controller.
    pub(crate) fn miss(&mut self, readings: usize) {
        self.missed += readings;
    }

    /// Whether the store holds so much more than it has seen that it had better learn again.
    pub(crate) fn is_behind(&self) -> bool {
        self.missed >= RELEARN_AFTER
    }

    pub(crate) fn is_worth_saving(&self) -> bool {
        self.unsaved >= SAVE_EVERY && !self.is_behind()
    }

    pub(crate) fn save(&mut self) -> Vec<u8> {
        self.unsaved = 0;
        self.origin.save(&self.controller, self.decided)
    }

    /// Notes the size that held from `slot` on.
    fn follow(&mut self, slot: Slot, size: u32) {
        self.course.retain(|&(at, _)| at < slot);
        if self.course.last().is_none_or(|&(_, last)| last != size) {
            self.course.push((slot, size));
        }
    }

    pub(crate) fn follow_decision(&mut self, decision: &Decision) {
        let slot = self.controller.settings().clock.grid.slot_at(decision.at);
        self.follow(slot - 1, decision.from);
        self.follow(slot, decision.size);
        self.decided = Some(slot);
    }

    fn learn(&mut self, slot: Slot, demand: Reading, watched: &[Readings]) {
        let value = |readings: &Readings| {
            let at = readings.binary_search_by_key(&slot, |&(slot, _)| slot).ok()?;
            Some(readings[at].1).filter(|r| !matches!(r, Reading::Partial(_))).map(Reading::value)
        };
        let values: Vec<_> = watched.iter().map(value).collect();
        // What serves is the least that has been ordered for a whole boot time.
        let booted = slot - self.controller.settings().boot_slots();
        let outdated = self.course.partition_point(|&(at, _)| at <= booted).saturating_sub(1);
        self.course.drain(..outdated);
        let ordered = self.course.iter().take_while(|&&(at, _)| at <= slot);
        let serving = ordered.map(|&(_, size)| size).min();
        self.controller.observe_with(slot, Some(demand), Watched { values: &values, serving });
    }
}
