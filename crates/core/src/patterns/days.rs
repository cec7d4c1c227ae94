//! Readings arranged as local days.

use std::collections::VecDeque;

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use crate::time::{Grid, LocalSlot};
use crate::{UnusualDay, stats};

/// One value per position of the day. Single precision, with NaN for a missing slot, keeps a
/// region's days in memory.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Day {
    date: Date,
    values: Vec<f32>,
}

impl Day {
    fn get(&self, position: usize) -> Option<f64> {
        Some(f64::from(self.values[position])).filter(|value| !value.is_nan())
    }

    fn readings(&self) -> usize {
        self.values.iter().filter(|value| !value.is_nan()).count()
    }
}

/// The most recent days that had readings, and the one in progress.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Days {
    positions: usize,
    kept: usize,
    past: VecDeque<Day>,
    today: Option<Day>,
}

impl Days {
    pub(crate) fn new(grid: Grid, kept: usize) -> Self {
        Self { positions: grid.slots_per_day(), kept, past: VecDeque::new(), today: None }
    }

    pub(crate) fn push(&mut self, at: LocalSlot, value: Option<f64>) {
        self.turn_to(at.date);
        let Some(value) = value else { return };
        let empty = || Day { date: at.date, values: vec![f32::NAN; self.positions] };
        // A day's last readings may come after it was closed.
        let closed = self.past.back_mut().filter(|day| day.date == at.date);
        closed.unwrap_or_else(|| self.today.get_or_insert_with(empty)).values[at.position] =
            value as f32;
    }

    /// Takes back a past day, or fills the gaps of the one of its date.
    pub(crate) fn recall(&mut self, day: &UnusualDay) {
        if self.today.as_ref().or(self.past.back()).is_none_or(|last| day.date >= last.date) {
            return;
        }
        let at = self.past.partition_point(|kept| kept.date < day.date);
        if self.past.get(at).is_none_or(|kept| kept.date != day.date) {
            self.past.insert(at, Day { date: day.date, values: vec![f32::NAN; self.positions] });
        }
        for (own, value) in self.past[at].values.iter_mut().zip(day.in_parts(self.positions)) {
            *own = value.filter(|_| own.is_nan()).map_or(*own, |value| value as f32);
        }
    }

    /// Closes the day in progress if `date` is another.
    pub(crate) fn turn_to(&mut self, date: Date) {
        if self.today.as_ref().is_some_and(|today| today.date != date) {
            self.close();
        }
    }

    pub(super) fn close(&mut self) {
        self.past.extend(self.today.take());
        if self.past.len() > self.kept {
            self.past.pop_front();
        }
    }

    /// The positions and readings of the day in progress.
    pub(crate) fn today(&self) -> impl Iterator<Item = (usize, f64)> {
        self.today
            .iter()
            .flat_map(|day| (0..self.positions).filter_map(|at| Some((at, day.get(at)?))))
    }

    /// The closed days that have at least half the readings of the fullest. A missing slot takes
    /// the other days' mean, or zero if no day has it.
    pub(crate) fn complete(&self) -> (Vec<Date>, Vec<Vec<f64>>) {
        let fullest = self.past.iter().map(Day::readings).max().unwrap_or(0);
        let days: Vec<_> = self.past.iter().filter(|day| 2 * day.readings() >= fullest).collect();
        let usual =
            |at: usize| stats::mean(days.iter().filter_map(|day| day.get(at))).unwrap_or(0.0);
        let usual: Vec<f64> = (0..self.positions).map(usual).collect();
        let filled =
            |day: &Day| (0..self.positions).map(|at| day.get(at).unwrap_or(usual[at])).collect();
        days.iter().map(|day| (day.date, filled(day))).unzip()
    }
}
