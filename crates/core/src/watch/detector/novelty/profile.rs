//! The usual value at each time of day, on working days and at weekends.

use jiff::civil::Weekday;
use serde::{Deserialize, Serialize};

use super::mean::Mean;
use crate::time::{Grid, LocalSlot};

/// The parts of a day, unless it has fewer slots.
const PARTS: usize = 96;
/// The days that each part is a mean of.
const DAYS: usize = 5;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Profile {
    slots_per_day: usize,
    /// For each part, the working days' mean and the weekend's.
    parts: Vec<[Mean; 2]>,
}

impl Profile {
    pub(super) fn new(grid: Grid) -> Self {
        let slots_per_day = grid.slots_per_day();
        Self { slots_per_day, parts: vec![Default::default(); PARTS.min(slots_per_day)] }
    }

    /// The usual value, on a line between the middles of the two nearest parts.
    pub(super) fn expected(&self, local: LocalSlot) -> Option<f64> {
        let (part, offset) = self.place(local);
        let count = self.parts.len();
        let neighbour = (part + if offset < 0.0 { count - 1 } else { 1 }) % count;
        let here = self.known(part, local)?;
        Some(self.known(neighbour, local).map_or(here, |next| here + offset.abs() * (next - here)))
    }

    /// Takes in a reading as if it were at most `limit` from the usual, so that an incident is not
    /// expected again the next day.
    pub(super) fn learn(&mut self, local: LocalSlot, value: f64, limit: Option<f64>) {
        let (part, _) = self.place(local);
        let value = match self.known(part, local).zip(limit) {
            Some((usual, limit)) => value.min(usual + limit).max(usual - limit),
            None => value,
        };
        let span = DAYS * self.slots_per_part();
        self.parts[part][kind_of_day(local)].add(value, span);
    }

    /// A part's mean, once it has a whole day's readings.
    fn known(&self, part: usize, local: LocalSlot) -> Option<f64> {
        let mean = self.parts[part][kind_of_day(local)];
        (mean.count >= self.slots_per_part()).then_some(mean.value)
    }

    /// The part that holds a slot, and how far the slot is from its middle, in parts.
    fn place(&self, local: LocalSlot) -> (usize, f64) {
        let middle = (local.position % self.slots_per_day) as f64 + 0.5;
        let place = middle * self.parts.len() as f64 / self.slots_per_day as f64;
        (place as usize, place.fract() - 0.5)
    }

    fn slots_per_part(&self) -> usize {
        self.slots_per_day / self.parts.len()
    }
}

fn kind_of_day(local: LocalSlot) -> usize {
    usize::from(matches!(local.date.weekday(), Weekday::Saturday | Weekday::Sunday))
}
