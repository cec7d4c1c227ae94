//! The usual value at each time of day, on working days, Saturdays and Sundays.

use jiff::civil::{Date, Weekday};
use serde::{Deserialize, Serialize};

use crate::stats;
use crate::time::{Grid, LocalSlot};

/// The parts of a day, unless it has fewer slots.
const PARTS: usize = 48;
/// The days that each part is the median of, so that an incident is not expected the next day.
const DAYS: usize = 5;

/// One part of the day, over the last days.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
struct Part {
    /// Each day's mean, the newest first.
    means: [f64; DAYS],
    days: u8,
    /// The newest day, and its readings so far.
    newest: (Date, u16),
}

impl Part {
    fn usual(mut self) -> Option<f64> {
        stats::median(self.means.get_mut(..self.days.into())?)
    }

    fn learn(&mut self, date: Date, value: f64) {
        if self.days == 0 || date != self.newest.0 {
            self.means.rotate_right(1);
            (self.means[0], self.newest) = (value, (date, 0));
            self.days = (self.days + 1).min(DAYS as u8);
        }
        self.newest.1 = self.newest.1.saturating_add(1);
        self.means[0] += (value - self.means[0]) / f64::from(self.newest.1);
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Profile {
    slots_per_day: usize,
    /// Each part on each kind of day.
    parts: Vec<[Part; 3]>,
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
        let [here, next] = [part, neighbour].map(|at| self.parts[at][kind_of_day(local)].usual());
        here.map(|here| next.map_or(here, |next| here + offset.abs() * (next - here)))
    }

    pub(super) fn learn(&mut self, local: LocalSlot, value: f64) {
        let (part, _) = self.place(local);
        self.parts[part][kind_of_day(local)].learn(local.date, value);
    }

    /// The part that holds a slot, and how far the slot is from its middle, in parts.
    fn place(&self, local: LocalSlot) -> (usize, f64) {
        let middle = (local.position % self.slots_per_day) as f64 + 0.5;
        let place = middle * self.parts.len() as f64 / self.slots_per_day as f64;
        (place as usize, place.fract() - 0.5)
    }
}

fn kind_of_day(local: LocalSlot) -> usize {
    match local.date.weekday() {
        Weekday::Saturday => 1,
        Weekday::Sunday => 2,
        _ => 0,
    }
}
