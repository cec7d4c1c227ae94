//! What every method needs around it: ranges, limits, and an answer when it has none.

use serde::{Deserialize, Serialize};

use super::spread::Spread;
use super::{Estimate, Fallback, Forecast, Forecaster, Model};
use crate::time::LocalSlot;

/// A longer forecast is made and scored this often, in slots, to learn how ranges widen. A prime,
/// so that it falls on every time of day in turn.
const TRIAL_EVERY: i64 = 53;
const TRIAL_SLOTS: usize = 12;

/// A model, and the record of how wrong it has been.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Calibrated<M> {
    model: M,
    spread: Spread,
    seen: Option<Seen>,
    next: Option<(Estimate, Option<Fallback>)>,
    /// What is left to score of the latest longer forecast, the nearest slot last.
    trial: Vec<Estimate>,
}

/// The latest reading and the extremes so far.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
struct Seen {
    last: f64,
    least: f64,
    most: f64,
}

impl Seen {
    /// A metric that has never been negative is taken to be unable to.
    fn floor(self) -> f64 {
        if self.least < 0.0 { f64::MIN } else { 0.0 }
    }

    /// Stops a model that feeds on its own output from running away.
    fn limit(self, value: f64) -> f64 {
        let span = self.most - self.least;
        value.min(self.most + span).max(self.least - span).max(self.floor())
    }
}

impl<M: Model> Calibrated<M> {
    pub(super) fn new(model: M) -> Self {
        Self { model, spread: Spread::default(), seen: None, next: None, trial: Vec::new() }
    }

    pub(super) fn model(&self) -> &M {
        &self.model
    }

    fn work_out(&self, slots: usize) -> Option<Forecast> {
        let seen = self.seen?;
        let finite = |values: Vec<f64>| {
            values.iter().all(|x| x.is_finite()).then_some(values).ok_or(Fallback::Singular)
        };
        let (values, fallback) = match self.model.predict(slots).and_then(finite) {
            Ok(values) => (values, None),
            Err(reason) => (vec![seen.last; slots], Some(reason)),
        };
        let estimates = values.into_iter().enumerate().map(|(ahead, value)| {
            let estimate = self.spread.around(seen.limit(value), ahead);
            Estimate { low: estimate.low.max(seen.floor()), ..estimate }
        });
        Some(Forecast { estimates: estimates.collect(), fallback })
    }
}

impl<M: Model> Forecaster for Calibrated<M> {
    fn observe(&mut self, slot: LocalSlot, reading: Option<f64>) {
        let reading = reading.filter(|value| value.is_finite());
        let on_trial = self.trial.pop();
        if let Some(last) = reading {
            if let Some((estimate, _)) = self.next {
                self.spread.score_next(estimate, last);
            }
            if let Some(estimate) = on_trial {
                self.spread.score_later(estimate, last);
            }
            let (least, most) = self.seen.map_or((last, last), |seen| (seen.least, seen.most));
            self.seen = Some(Seen { last, least: least.min(last), most: most.max(last) });
        }
        self.model.observe(slot, reading);

        let trial_due = reading.is_some() && slot.slot.0 % TRIAL_EVERY == 0;
        let Some(forecast) = self.work_out(if trial_due { TRIAL_SLOTS } else { 1 }) else { return };
        self.next = forecast.estimates.first().map(|&next| (next, forecast.fallback));
        if trial_due {
            self.trial = forecast.estimates.into_iter().rev().collect();
        }
    }

    fn forecast(&self, slots: usize) -> Option<Forecast> {
        if slots > 1 {
            return self.work_out(slots);
        }
        self.next.map(|(next, fallback)| Forecast { estimates: vec![next; slots], fallback })
    }
}
