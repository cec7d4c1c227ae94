//! What the controller learns of its instances, and what that means for a decision.

use serde::{Deserialize, Serialize};

use super::{Constraint, Measurements};
use crate::capacity::{
    Capacity, CapacityLearner, Headroom, IdleUse, ObjectiveState, ProvenSizes, Running,
};
use crate::forecast::Estimate;
use crate::time::Slot;
use crate::{CapacitySource, Limit, Reading, Settings};

/// While the capacity is a guess, a change to an untried size removes one instance in so many.
const UNTRIED_STEP: u32 = 4;
/// Below this share of the capacity, there may be too few requests to give a quality.
const NEARLY_IDLE: f64 = 0.1;
/// The learned capacity stays within these multiples of one that was given or assumed.
const SCALES: (f64, f64) = (0.05, 20.0);

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Calibration {
    learner: Option<Box<CapacityLearner>>,
    headroom: Headroom,
    idle: Option<Box<IdleUse>>,
    proven: ProvenSizes,
    /// The instances in the latest slot for which they are known.
    running: Option<Running>,
    /// The latest slot's reading, with its idle use.
    reading: Option<f64>,
    /// How the objective stood in that slot. Without one, it counts as met.
    objective: ObjectiveState,
    /// The slot of the last shrink, until that has been read.
    unread_shrink: Option<Slot>,
}

impl Calibration {
    pub(super) fn new(settings: &Settings) -> Self {
        let (model, each) = (&settings.model, settings.capacity_per_instance);
        let initial = Some(each).filter(|_| model.source != CapacitySource::Unknown);
        let has_idle_use = model.has_idle_use && model.table.is_none() && initial.is_some();
        Self {
            learner: model
                .objective
                .as_ref()
                .map(|objective| CapacityLearner::new(objective, initial).into()),
            headroom: Headroom::default(),
            idle: has_idle_use.then(|| IdleUse::new(each).into()),
            proven: ProvenSizes::default(),
            running: None,
            reading: None,
            objective: ObjectiveState::Met,
            unread_shrink: None,
        }
    }

    /// Learns from a slot, and puts the capacity into `settings`. Gives the reading to forecast
    /// from, which does not depend on the size, and is saturated if the load breaks the objective.
    pub(super) fn observe(
        &mut self,
        settings: &mut Settings,
        slot: Slot,
        reading: Option<Reading>,
        Measurements { quality, running, .. }: Measurements<'_>,
    ) -> Option<Reading> {
        let steady = running.and_then(|running| running.steady_since(self.running));
        (self.running, self.reading) = (running.or(self.running), reading.map(Reading::value));
        let reading = reading?;
        let is_whole = !matches!(reading, Reading::Partial(_));
        let load = running
            .filter(|_| is_whole)
            .map(|running| settings.load(reading.value(), running.serving));
        let is_idle =
            reading.value() <= NEARLY_IDLE * settings.capacity(self.serving().unwrap_or(0));
        match quality {
            _ if self.learner.is_none() => {}
            Some(quality) => self.judge_objective(load, steady.is_some(), quality),
            None if is_idle => self.objective = ObjectiveState::Met,
            None => self.objective = ObjectiveState::Missing,
        }
        self.unread_shrink.take_if(|shrunk| slot >= *shrunk);

        if let (Some(idle), Some(size), Reading::Exact(value)) = (&mut self.idle, steady, reading) {
            idle.observe(slot, size, value);
        }
        let demand = self.at_full_load(reading.value(), self.serving().unwrap_or(0));
        let is_well = matches!(reading, Reading::Exact(_)) && self.objective == ObjectiveState::Met;
        if let Some(running) =
            running.filter(|_| is_well && settings.model.source == CapacitySource::Assumed)
        {
            self.proven.add(running.ordered, demand);
        }
        if let Some(learned) = self.learned_capacity() {
            let scale = self.at_full_load(learned, 1) / settings.capacity_per_instance;
            let has_no_guess = settings.model.source == CapacitySource::Unknown;
            settings.model.scale =
                if has_no_guess { scale } else { scale.clamp(SCALES.0, SCALES.1) };
        }
        Some(match self.objective {
            ObjectiveState::Overloaded => Reading::Saturated(demand),
            _ => reading.with_value(demand),
        })
    }

    fn judge_objective(&mut self, load: Option<f64>, is_steady: bool, quality: f64) {
        let Some(learner) = &mut self.learner else { return };
        let is_met = learner.objective().is_met_by(quality);
        if let Some((load, capacity)) = load.zip(learner.capacity()) {
            self.headroom.observe(load / capacity, is_met);
        }
        let is_learned = is_steady && load.is_some_and(|load| learner.observe(load, quality));
        self.objective = match learner.state() {
            state if is_learned => state,
            _ if is_met && is_steady => ObjectiveState::Met,
            // Around a change of size, a breach can begin but not end.
            state @ ObjectiveState::BrokenAtAnySize => state,
            state @ (ObjectiveState::Met | ObjectiveState::Starved) if is_met => state,
            _ => ObjectiveState::Broken,
        };
    }

    fn learned_capacity(&self) -> Option<f64> {
        Some(self.headroom.taken_from(self.learner.as_ref()?.capacity()?))
    }

    fn at_full_load(&self, reading: f64, size: u32) -> f64 {
        self.idle.as_ref().map_or(reading, |idle| idle.at_full_load(reading, size))
    }

    /// A forecast as `size` instances would show it.
    pub(super) fn at_size(&self, forecast: Estimate, size: u32) -> Estimate {
        let shown = |demand| self.idle.as_ref().map_or(demand, |idle| idle.at_size(demand, size));
        Estimate {
            value: shown(forecast.value),
            low: shown(forecast.low),
            high: shown(forecast.high),
        }
    }

    /// The latest reading as it was taken, with its idle use.
    pub(super) fn as_taken(&self, reading: Reading) -> Reading {
        reading.with_value(self.reading.unwrap_or(reading.value()))
    }

    pub(super) fn objective(&self) -> ObjectiveState {
        self.objective
    }

    pub(super) fn serving(&self) -> Option<u32> {
        self.running.map(|running| running.serving)
    }

    pub(super) fn note_shrink(&mut self, slot: Slot) {
        self.unread_shrink = Some(slot);
    }

    /// The size that would show whether more instances end a breach of the objective.
    pub(super) fn size_to_try(&self, settings: &Settings) -> Option<u32> {
        let is_broken =
            matches!(self.objective, ObjectiveState::Broken | ObjectiveState::Overloaded);
        let load = self.learner.as_ref().filter(|_| is_broken)?.load_to_try()?;
        Some(settings.size_at_load(self.reading?, load))
    }

    /// What keeps a service of `from` instances from shrinking as far as its `demand` allows.
    pub(super) fn floor(&self, settings: &Settings, from: u32, demand: f64) -> Option<Constraint> {
        match self.objective {
            ObjectiveState::Met => {}
            ObjectiveState::Missing => return Some(Constraint::at_least(from, Limit::MissingData)),
            _ => return Some(Constraint::at_least(from, Limit::Objective)),
        }
        if self.source(settings) != CapacitySource::Assumed {
            return None;
        }
        let step = settings.rung_for(from - from / UNTRIED_STEP).min(settings.size_below(from));
        let untried = if self.unread_shrink.is_some() { from } else { step };
        let least = self
            .proven
            .least_for(demand)
            .map_or(untried, |proven| settings.rung_for(proven).min(untried));
        Some(Constraint::at_least(least.min(from), Limit::UntriedSize))
    }

    pub(super) fn source(&self, settings: &Settings) -> CapacitySource {
        let declared = Some(f64::from(settings.capacity_per_instance as f32))
            .filter(|_| settings.model.source != CapacitySource::Unknown);
        let is_learned =
            self.learner.as_ref().is_some_and(|learner| learner.capacity() != declared);
        if is_learned { CapacitySource::Learned } else { settings.model.source }
    }

    pub(super) fn capacity(&self, settings: &Settings) -> Capacity {
        let (source, learner) = (self.source(settings), self.learner.as_deref());
        Capacity {
            source,
            tier: None,
            has_table: settings.model.table.is_some(),
            per_instance: match source {
                CapacitySource::Given | CapacitySource::Assumed => {
                    Some(settings.capacity_per_instance)
                }
                _ => self.learned_capacity(),
            },
            objective: settings.model.objective.clone(),
            learned: learner.and_then(CapacityLearner::estimate),
            idle_per_instance: self.idle.as_deref().and_then(IdleUse::per_instance),
        }
    }
}
