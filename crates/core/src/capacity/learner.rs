//! The load at which an objective is still met.
//!
//! Samples of load and quality make a curve. A breach that the curve does not explain is kept out
//! of it, and starts a trial of a lower capacity. The trial is dropped if the quality is back to
//! the usual, as after an incident. If not, requests have become heavier, and it replaces the curve.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::breach::{Breach, CONFIRMED_BY};
use super::curve::{Sample, WORST};
use super::regime::Regime;
use crate::Objective;

/// Load explains a breach from this share of the known limit on.
const NEAR_LIMIT: f32 = 0.9;
/// One breach never leads to a load below this share of the capacity.
const LOWEST_TRIED: f32 = 0.25;
/// So many samples in a row with the usual quality end a trial.
const USUAL_AGAIN: usize = 3;
/// A trial that has lasted for so many samples, a day of five-minute slots, replaces the curve.
const TRIAL_LASTS: usize = 288;
/// A breach within so many samples of the last trial is a repeat.
const REPEAT_WITHIN: usize = 2 * TRIAL_LASTS;
/// Starvation is judged against the median of so many samples: the load is below the first share
/// of it, and the quality above the second and past half of its limit.
const RECENT: usize = 72;
const STARVED: (f32, f32) = (0.9, 1.5);

/// What the history shows of the capacity. It is never more than a load that was seen.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct CapacityEstimate {
    /// The load at which the objective is still met.
    pub per_instance: f64,
    /// Whether no load has been high enough to break it.
    pub is_lower_bound: bool,
}

/// How the objective stood in the latest sample.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum ObjectiveState {
    /// It was met.
    Met,
    /// It was met, but the quality got much worse while the load fell, as when a host is too busy.
    Starved,
    /// It was broken, at a load that explains that.
    Overloaded,
    /// It was broken, and it is not yet known whether more instances would help.
    Broken,
    /// It was broken, and more instances did not help.
    BrokenAtAnySize,
    /// Its measure had no reading.
    Missing,
}

/// Learns the capacity of an instance from slots of load and quality.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct CapacityLearner {
    objective: Objective,
    known: Regime,
    trial: Option<Trial>,
    breach: Option<Breach>,
    /// The samples since a trial last ended.
    since_trial: usize,
    /// Stands in for a capacity until one is known.
    highest_load: f32,
    /// The newest is last.
    recent: VecDeque<Sample>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Trial {
    regime: Regime,
    /// Only samples from this load on can end it. Below the limit, a share of rejected calls is
    /// the usual zero whatever has changed, so a repeated breach must be disproved at its own load.
    disproved_from: f32,
}

impl CapacityLearner {
    /// `initial` is the capacity to use until the samples show a higher or a lower one.
    pub fn new(objective: &Objective, initial: Option<f64>) -> Self {
        Self {
            objective: objective.clone(),
            known: Regime::new(initial.map(|initial| initial as f32)),
            trial: None,
            breach: None,
            since_trial: REPEAT_WITHIN,
            highest_load: 0.0,
            recent: VecDeque::new(),
        }
    }

    /// Takes in a slot in which the size did not change. Says whether it could be used.
    pub fn observe(&mut self, load: f64, quality: f64) -> bool {
        if !(1e-30..=1e30).contains(&load) || !(0.0..).contains(&quality) {
            return false;
        }
        let sample = Sample {
            load: load as f32,
            quality: (quality / self.objective.at_most).min(1e30) as f32,
        };
        self.recent.drain(..self.recent.len().saturating_sub(RECENT - 1));
        self.recent.push_back(sample);
        self.highest_load = self.highest_load.max(sample.load);
        self.since_trial = self.since_trial.saturating_add(1);
        if sample.is_met() {
            self.breach.take().into_iter().for_each(|breach| self.end_breach(breach, sample));
            self.current_mut().add([sample]);
            self.review_trial();
        } else {
            self.breach.get_or_insert_default().add(sample);
        }
        true
    }

    /// `None` until the objective has been met.
    pub fn estimate(&self) -> Option<CapacityEstimate> {
        self.current().estimate().or_else(|| self.known.estimate())
    }

    /// The usual quality at each load, in rising order, up to twice the limit.
    pub fn curve(&self) -> impl Iterator<Item = (f64, f64)> {
        let points = self.current().curve.points.iter().filter(|point| point.quality < WORST);
        points.map(|point| (point.load.into(), f64::from(point.quality) * self.objective.at_most))
    }

    pub(crate) fn objective(&self) -> &Objective {
        &self.objective
    }

    /// The capacity to size by.
    pub(crate) fn capacity(&self) -> Option<f64> {
        let tried = self.trial.as_ref().and_then(|trial| trial.regime.capacity());
        self.known.capacity().into_iter().chain(tried).reduce(f32::min).map(f64::from)
    }

    /// The load to stay below, to find out whether more instances end a breach.
    pub(crate) fn load_to_try(&self) -> Option<f64> {
        let before = self.recent.iter().rev().skip_while(|one| !one.is_met());
        let earlier = before.filter(|one| !one.is_met()).map(|one| one.load).fold(0.0, f32::max);
        Some(self.breach.as_ref()?.load_to_try(earlier)?.max(self.lowest_tried()).into())
    }

    pub(crate) fn state(&self) -> ObjectiveState {
        let Some((latest, usual)) = self.recent.back().zip(Sample::median(&self.recent)) else {
            return ObjectiveState::Met;
        };
        let is_overloaded =
            self.current().curve.limit().is_some_and(|limit| latest.load >= NEAR_LIMIT * limit);
        let is_starved = latest.load < STARVED.0 * usual.load
            && latest.quality > (STARVED.1 * usual.quality).max(0.5);
        match &self.breach {
            Some(breach) if breach.has_other_cause => ObjectiveState::BrokenAtAnySize,
            Some(_) if is_overloaded => ObjectiveState::Overloaded,
            Some(_) => ObjectiveState::Broken,
            None if is_starved => ObjectiveState::Starved,
            None => ObjectiveState::Met,
        }
    }

    fn current(&self) -> &Regime {
        self.trial.as_ref().map_or(&self.known, |trial| &trial.regime)
    }

    fn current_mut(&mut self) -> &mut Regime {
        self.trial.as_mut().map_or(&mut self.known, |trial| &mut trial.regime)
    }

    fn lowest_tried(&self) -> f32 {
        LOWEST_TRIED * self.known.capacity().unwrap_or(self.highest_load)
    }

    /// `recovery` is the first sample that meets the objective again.
    fn end_breach(&mut self, breach: Breach, recovery: Sample) {
        let Some(middle) = Sample::median(&breach.samples) else { return };
        if breach.has_other_cause {
            return;
        }
        let unexpected = breach.samples.iter().filter(|&&one| self.current().is_unexpected(one));
        let loads: Vec<_> = unexpected.map(|one| one.load).collect();
        if loads.len() < CONFIRMED_BY {
            return self.current_mut().add(breach.samples);
        }
        if middle.load < self.lowest_tried() {
            return;
        }
        let is_repeat = self.trial.is_some() || self.since_trial < REPEAT_WITHIN;
        let initial = recovery.load.min(middle.load).max(self.lowest_tried());
        self.trial = Some(Trial {
            regime: Regime::new(Some(initial)),
            disproved_from: if is_repeat {
                loads.into_iter().fold(middle.load, f32::min)
            } else {
                0.0
            },
        });
    }

    fn review_trial(&mut self) {
        let Some(Trial { regime, disproved_from }) = self.trial.take() else { return };
        let telling = regime.samples.iter().rev().filter(|one| one.load >= disproved_from);
        if telling.take(USUAL_AGAIN).filter(|&&one| self.known.is_usual(one)).count() == USUAL_AGAIN
        {
            self.known.add(regime.samples);
        } else if regime.is_inconclusive() {
            // Less load has not cured it, so there is nothing to learn.
        } else if regime.samples.len() >= TRIAL_LASTS {
            self.known = regime;
        } else {
            self.trial = Some(Trial { regime, disproved_from });
        }
        self.since_trial = 0;
    }
}
