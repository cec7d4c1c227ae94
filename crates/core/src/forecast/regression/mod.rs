//! Least-absolute-error regression on recent readings and on the same time of past hours, days
//! and weeks.

mod cycle;
mod inputs;

use std::time::Duration;

use serde::{Deserialize, Serialize};

use self::cycle::Cycle;
use self::inputs::{CYCLES, Context, INPUTS};
use super::{Fallback, Model};
use crate::numeric::{LeastSquares, dot};
use crate::time::{Grid, LocalSlot};

/// An example's weight falls by a factor of e over this many readings.
const MEMORY: f64 = 4000.0;
const REFIT_EVERY: usize = 16;
const READINGS_NEEDED: usize = 4 * REFIT_EVERY;
/// The ridge counts for as much as this many examples.
const RIDGE_EXAMPLES: f64 = 5.0;
/// Errors below this share of the usual error count as squares, which bounds their weight.
const SMALL_ERROR: f64 = 0.3;
/// How many readings the usual error remembers.
const ERROR_MEMORY: f64 = 50.0;

/// Least squares becomes least absolute error when each example is weighted by one over its
/// error. It works on square roots, where noise is more even; a median stays a median there.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Regression {
    slots_per_day: usize,
    /// The next slot, counted from the start of a local Monday.
    time: usize,
    cycles: [Cycle; CYCLES],
    context: Context,
    readings: usize,
    usual_error: f64,
    fit: LeastSquares,
    coefficients: Vec<f64>,
}

impl Regression {
    pub(super) fn new(grid: Grid) -> Self {
        let (hour, day) = (grid.slots_in(Duration::from_hours(1)), grid.slots_per_day());
        let cycles = [(hour, 48), (day, 2), (day, 14), (7 * day, 4)];
        Self {
            slots_per_day: day,
            time: 0,
            cycles: cycles.map(|(period, turns)| Cycle::new(period, turns)),
            context: Context::default(),
            readings: 0,
            usual_error: 0.0,
            fit: LeastSquares::new(INPUTS),
            coefficients: vec![0.0; INPUTS],
        }
    }

    fn learn(&mut self, inputs: &[f64], change: f64) {
        let error = (change - dot(&self.coefficients, inputs)).abs();
        self.usual_error += (error - self.usual_error) / ERROR_MEMORY.min(self.readings as f64);
        let size = error.max(SMALL_ERROR * self.usual_error);
        if size.is_normal() {
            self.fit.add(inputs, change, 1.0 / size);
        }
        if self.readings.is_multiple_of(REFIT_EVERY) {
            self.fit.fade(1.0 - REFIT_EVERY as f64 / MEMORY);
            if let Some(solved) = self.fit.solve(RIDGE_EXAMPLES / MEMORY.min(self.readings as f64))
            {
                self.coefficients = solved;
            }
        }
    }
}

impl Model for Regression {
    fn observe(&mut self, slot: LocalSlot, reading: Option<f64>) {
        let weekday = slot.date.weekday().to_monday_zero_offset() as usize;
        let time = weekday * self.slots_per_day + slot.position;
        self.time = time + 1;
        let Some(reading) = reading else { return };
        let root = reading.abs().sqrt().copysign(reading);
        self.readings += 1;
        if let Some((last, inputs)) = self.context.inputs(time, &self.cycles) {
            self.learn(&inputs, root - last);
        }
        self.context.push(root, time, &self.cycles);
        self.cycles.iter_mut().for_each(|cycle| cycle.add(time, root));
    }

    fn predict(&self, slots: usize) -> Result<Vec<f64>, Fallback> {
        let too_few = Fallback::NeedsReadings(READINGS_NEEDED);
        if self.readings < READINGS_NEEDED {
            return Err(too_few);
        }
        let mut context = self.context.clone();
        let step = |time| {
            let (last, inputs) = context.inputs(time, &self.cycles).ok_or(too_few)?;
            let root = last + dot(&self.coefficients, &inputs);
            context.push(root, time, &self.cycles);
            Ok(root * root.abs())
        };
        (self.time..self.time + slots).map(step).collect()
    }
}
