//! `auto`: every other method, weighted by how well it has done on this metric lately.

use serde::{Deserialize, Serialize};

use super::{Fallback, Model};
use crate::time::LocalSlot;

/// A loss falls by a factor of e over this many readings.
const MEMORY: f64 = 300.0;
/// A method's weight is its loss to the minus this power: 5% more loss is a quarter of the weight.
const SHARPNESS: i32 = 30;
/// A method with less than this share of the best one's weight is left out.
const NEGLIGIBLE: f64 = 0.02;
/// How many readings the size of the usual error remembers.
const SCALE_MEMORY: f64 = 20.0;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Blend<M> {
    members: Vec<Member<M>>,
    /// The members' usual error. Losses are measured in it, so one spike cannot drown the rest.
    scale: f64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Member<M> {
    model: M,
    /// Its forecast of the next slot, if it has one.
    next: Option<f64>,
    loss: f64,
}

impl<M> Blend<M> {
    pub(super) fn new(models: impl Iterator<Item = M>) -> Self {
        // Starting with equal losses keeps the first few errors from deciding everything.
        let member = |model| Member { model, next: None, loss: 5.0 };
        Self { members: models.map(member).collect(), scale: 0.0 }
    }

    /// A member without a forecast is charged the mean error of the others.
    fn score(&mut self, reading: f64) {
        let error = |member: &Member<M>| member.next.map(|next| (next - reading).abs());
        let Some(worst) = self.members.iter().filter_map(error).reduce(f64::max) else { return };
        let mean = crate::stats::mean(self.members.iter().filter_map(error)).unwrap_or(worst);
        self.scale += (worst - self.scale) / SCALE_MEMORY;
        if self.scale.is_normal() {
            for member in &mut self.members {
                member.loss += error(member).unwrap_or(mean) / self.scale - member.loss / MEMORY;
            }
        }
    }
}

impl<M: Model> Model for Blend<M> {
    fn observe(&mut self, slot: LocalSlot, reading: Option<f64>) {
        if let Some(reading) = reading {
            self.score(reading);
        }
        for member in &mut self.members {
            member.model.observe(slot, reading);
            let next = member.model.predict(1).ok().and_then(|mut values| values.pop());
            member.next = next.filter(|value| value.is_finite());
        }
    }

    fn predict(&self, slots: usize) -> Result<Vec<f64>, Fallback> {
        let ready = || self.members.iter().filter_map(|member| Some((member, member.next?)));
        let least = ready().map(|(member, _)| member.loss).reduce(f64::min);
        let least = least.ok_or(Fallback::NeedsReadings(1))?;
        let (mut sums, mut total) = (vec![0.0; slots], 0.0);
        for (member, next) in ready() {
            let weight =
                if member.loss > least { (least / member.loss).powi(SHARPNESS) } else { 1.0 };
            if weight > NEGLIGIBLE {
                let values = if slots == 1 { vec![next] } else { member.model.predict(slots)? };
                sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += weight * value);
                total += weight;
            }
        }
        Ok(sums.into_iter().map(|sum| sum / total).collect())
    }
}
