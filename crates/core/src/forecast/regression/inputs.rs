//! What the regression knows when it forecasts a slot.

use serde::{Deserialize, Serialize};

use super::cycle::Cycle;
use crate::forecast::recent::Recent;
use crate::stats::median;

const LAGS: usize = 13;
/// How many slots each moving average of the readings remembers.
const LEVEL_MEMORIES: [f64; 3] = [8.0, 32.0, 128.0];
/// The same, for the readings' distance from a cycle.
const GAP_MEMORIES: [f64; 3] = [1.0, 3.0, 12.0];
const MEDIANS: [usize; 2] = [3, 9];
/// The slots around the one forecast whose usual values also count, as noise in one is no guide.
const NEIGHBOURS: [&[isize]; 2] = [&[1], &[2, 3, 4]];
pub(super) const CYCLES: usize = 4;
pub(super) const INPUTS: usize = LAGS - 1
    + LEVEL_MEMORIES.len()
    + 2 * MEDIANS.len()
    + CYCLES * (1 + GAP_MEMORIES.len() + NEIGHBOURS.len());

/// The recent past. It is small, so a forecast can run a copy of it forward.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Context {
    recent: Recent<LAGS>,
    levels: Option<[f64; LEVEL_MEMORIES.len()]>,
    gaps: [[f64; GAP_MEMORIES.len()]; CYCLES],
}

impl Context {
    pub(super) fn push(&mut self, value: f64, time: usize, cycles: &[Cycle]) {
        self.recent.push(Some(value));
        follow(self.levels.get_or_insert([value; _]), LEVEL_MEMORIES, value);
        for (gaps, cycle) in self.gaps.iter_mut().zip(cycles) {
            follow(gaps, GAP_MEMORIES, cycle.at(time, 0).map_or(0.0, |usual| value - usual));
        }
    }

    /// The last value, and the inputs for the slot at `time`. Each input is a difference, so a
    /// change of level needs no relearning.
    pub(super) fn inputs(&self, time: usize, cycles: &[Cycle]) -> Option<(f64, Vec<f64>)> {
        let (&last, earlier) = self.recent.latest(LAGS).ok()?.split_last()?;
        let mut inputs = Vec::with_capacity(INPUTS);
        inputs.extend(earlier.iter().chain(&self.levels?).map(|value| value - last));
        for slots in MEDIANS {
            // A spike and a dip need not fade alike.
            let gap = median(&mut self.recent.up_to(slots).to_vec())? - last;
            inputs.extend([gap.min(0.0), gap.max(0.0)]);
        }
        for (gaps, cycle) in self.gaps.iter().zip(cycles) {
            let usual = cycle.at(time, 0);
            inputs.push(usual.map_or(0.0, |usual| usual - last));
            inputs.extend(gaps);
            inputs.extend(NEIGHBOURS.map(|offsets| {
                let near = crate::stats::mean(offsets.iter().filter_map(|&by| cycle.at(time, by)));
                near.zip(usual).map_or(0.0, |(near, usual)| near - usual)
            }));
        }
        Some((last, inputs))
    }
}

fn follow<const N: usize>(averages: &mut [f64; N], memories: [f64; N], value: f64) {
    for (average, memory) in averages.iter_mut().zip(memories) {
        *average += (value - *average) / memory;
    }
}
