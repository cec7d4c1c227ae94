//! The usual value at each point of an hour, a day or a week.

use serde::{Deserialize, Serialize};

/// A week of five-minute slots. With more slots than this in a cycle, neighbours share a cell.
const MOST_CELLS: usize = 2016;

/// Times are counted in slots from the start of a local Monday.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Cycle {
    period: usize,
    /// How many readings a cell remembers.
    memory: u16,
    means: Vec<f32>,
    readings: Vec<u16>,
}

impl Cycle {
    /// A cycle of `period` slots that remembers about `turns` turns.
    pub(super) fn new(period: usize, turns: usize) -> Self {
        let cells = period.min(MOST_CELLS);
        let memory = u16::try_from(turns * period / cells).unwrap_or(u16::MAX);
        Self { period, memory, means: vec![0.0; cells], readings: vec![0; cells] }
    }

    pub(super) fn add(&mut self, time: usize, value: f64) {
        let cell = self.cell(time);
        self.readings[cell] = self.readings[cell].saturating_add(1).min(self.memory);
        self.means[cell] += (value as f32 - self.means[cell]) / f32::from(self.readings[cell]);
    }

    /// The usual value `offset` slots from `time`, if there has been a reading there.
    pub(super) fn at(&self, time: usize, offset: isize) -> Option<f64> {
        let cell = self.cell(time + offset.rem_euclid(self.period as isize) as usize);
        (self.readings[cell] > 0).then(|| self.means[cell].into())
    }

    fn cell(&self, time: usize) -> usize {
        time % self.period * self.means.len() / self.period
    }
}
