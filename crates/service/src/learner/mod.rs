//! A controller, fed as a replay feeds it: slot by slot, with the watched metrics and the size
//! that was serving.

mod relearning;
mod restore;
mod saved;

use std::collections::BTreeMap;

use tideline_core::capacity::{ObjectiveState, Running};
use tideline_core::time::Slot;
use tideline_core::{Code, Condition, Controller, Decision, Measurements, Reading, Watched};

pub(crate) use self::relearning::Relearning;
pub(crate) use self::restore::LearnerInput;
use self::saved::{Origin, SavedLearner};
use crate::declaration::Spec;
use crate::intake::Fetched;
use crate::{Allowance, Status, compute};

/// What is learned is saved after this many readings: six hours of five-minute slots.
const SAVE_EVERY: usize = 72;
/// With this many readings that came too late for the controller, it learns its history again.
const RELEARN_AFTER: usize = 12;

/// For so many slots beyond a boot, a late reading can still be matched with the size that ran.
const RUNNING_KEPT: usize = 36;

/// One metric's readings, in order.
pub(crate) type Readings = Vec<(Slot, Reading)>;

#[derive(Clone)]
pub(crate) struct Learner {
    /// Boxed, since each future that holds a learner would otherwise hold a copy.
    pub(crate) controller: Box<Controller>,
    /// The sizes ordered lately, each from its slot on.
    course: Vec<(Slot, u32)>,
    /// The sizes that really ran lately, booting instances included.
    running: BTreeMap<Slot, u32>,
    origin: Origin,
    /// The last slot whose decision the controller knows of.
    decided: Option<Slot>,
    /// Readings since the controller was last saved, and those that came too late for it.
    unsaved: usize,
    missed: usize,
}

impl Learner {
    /// Learns from the readings that the controller has not yet passed.
    pub(crate) async fn take_in(&mut self, fetched: &Fetched, allowance: &Allowance) {
        let mut fresh = fetched.clone();
        let mut passed = drop_passed(&mut fresh.demand, &self.controller);
        for (readings, controller) in
            fresh.further.iter_mut().zip(self.controller.further_metrics())
        {
            passed += drop_passed(readings, controller);
        }
        self.miss(passed);
        self.unsaved += fresh.demand.len();
        let is_long = fresh.count() >= SAVE_EVERY;
        let learn = move |learner: &mut Self| {
            fresh
                .demand
                .iter()
                .for_each(|&(slot, reading)| learner.learn(slot, reading, &fresh.beside));
            learner.learn_further(&fresh.further, None);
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

    /// As in [`crate::intake::Intake::lags`].
    pub(crate) fn set_lags(&mut self, lags: &[usize]) {
        let Some((&own, further)) = lags.split_first() else { return };
        self.controller.set_lag(own);
        self.controller
            .further_metrics()
            .iter_mut()
            .zip(further)
            .for_each(|(one, &lag)| one.set_lag(lag));
    }

    pub(crate) fn describe(&self, spec: &Spec, status: &mut Status) {
        let mut capacity = self.controller.capacity();
        capacity.tier = spec.chain.finest_tier().map(str::to_owned);
        (status.capacity, status.ladder) = (Some(capacity), spec.settings.sizes.clone());
        status.cycles =
            self.controller.recurring_surges().iter().map(ToString::to_string).collect();
        status.notification = self.controller.notification().cloned();
    }

    pub(crate) fn conditions(&self) -> impl Iterator<Item = Condition> {
        let unmet = self.controller.tuning().served.zip(self.controller.unmet());
        let unmet = unmet.map(|(served, why)| {
            Condition::new(
                Code::PropertyNotMet,
                format!("{served} cannot be served, because {why}"),
            )
        });
        let objective = self.controller.settings().model.objective.as_ref().and_then(|objective| {
            let (code, fact, remedy) = match self.controller.objective() {
                ObjectiveState::Missing => (
                    Code::ReadingMissing,
                    format!("the objective's measure {:?} has no reading, so the service does not shrink", objective.metric),
                    "`tideline check` tries its source",
                ),
                ObjectiveState::BrokenAtAnySize => (
                    Code::ObjectiveBroken,
                    format!("the objective {objective} is broken and more instances did not help, so the service does not shrink"),
                    "look for another cause, such as a slow database or a busy host",
                ),
                _ => return None,
            };
            Some(Condition::new(code, fact).remedy(remedy))
        });
        self.controller.conditions().chain(unmet).chain(objective)
    }

    /// Notes the size that runs in a slot, or is on its way. As in the store, the first one stays.
    pub(crate) fn note_running(&mut self, slot: Slot, size: u32) {
        self.running.entry(slot).or_insert(size);
        self.running = self
            .running
            .split_off(&(slot - self.controller.settings().boot_slots() - RUNNING_KEPT));
    }

    /// Notes readings that were stored without being shown to the controller.
    pub(crate) fn miss(&mut self, readings: usize) {
        let before = self.missed;
        self.missed += readings;
        if before < RELEARN_AFTER && self.missed >= RELEARN_AFTER {
            self.controller.mark_outdated();
            // After a crash, only the saved controller can say that it is outdated.
            self.unsaved = SAVE_EVERY;
        }
    }

    pub(crate) fn is_worth_saving(&self) -> bool {
        self.unsaved >= SAVE_EVERY
    }

    pub(crate) fn save(&mut self) -> Vec<u8> {
        self.unsaved = 0;
        let (origin, controller) = (self.origin.clone(), self.controller.save());
        SavedLearner { origin, controller, decided: self.decided }.encode()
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

    fn learn(&mut self, slot: Slot, demand: Reading, beside: &[Readings]) {
        let value = |readings: &Readings| {
            let at = readings.binary_search_by_key(&slot, |&(slot, _)| slot).ok()?;
            Some(readings[at].1).filter(|r| !matches!(r, Reading::Partial(_))).map(Reading::value)
        };
        let values: Vec<_> = beside.iter().map(value).collect();
        let (values, quality) =
            values.split_at(self.controller.settings().watched.len().min(values.len()));
        // What serves is the least that has been ordered for a whole boot time.
        let booted = slot - self.controller.settings().boot_slots();
        let outdated = self.course.partition_point(|&(at, _)| at <= booted).saturating_sub(1);
        self.course.drain(..outdated);
        let ordered = self.course.iter().take_while(|&&(at, _)| at <= slot);
        let serving = ordered.map(|&(_, size)| size).min();
        let mut measured = Measurements::from(Watched { values, serving });
        (measured.quality, measured.running) =
            (quality.first().copied().flatten(), running_in(&self.running, slot, &self.controller));
        self.controller.observe_with(slot, Some(demand), measured);
    }

    /// Shows each further metric's controller the readings that it has not passed, up to `last`.
    fn learn_further(&mut self, further: &[Readings], last: Option<Slot>) {
        for (controller, readings) in self.controller.further_metrics().iter_mut().zip(further) {
            let unseen = &readings[passed(readings, controller)..];
            for &(slot, reading) in
                unseen.iter().take_while(|(slot, _)| last.is_none_or(|last| *slot <= last))
            {
                let mut measured = Measurements::default();
                measured.running = running_in(&self.running, slot, controller);
                controller.observe_with(slot, Some(reading), measured);
            }
        }
    }
}

/// How many of the readings are of slots that the controller has passed.
fn passed(readings: &Readings, controller: &Controller) -> usize {
    readings.partition_point(|(slot, _)| Some(*slot) < controller.next_slot())
}

/// Removes those readings, and counts them.
fn drop_passed(readings: &mut Readings, controller: &Controller) -> usize {
    readings.drain(..passed(readings, controller)).count()
}

fn running_in(sizes: &BTreeMap<Slot, u32>, slot: Slot, controller: &Controller) -> Option<Running> {
    let since_boot = sizes.range(slot - controller.settings().boot_slots()..=slot);
    Some(Running::new(since_boot.map(|(_, &size)| size).min()?, *sizes.get(&slot)?))
}
