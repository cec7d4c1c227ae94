//! The forecast of the first day: that the recent peak will last.

use std::collections::VecDeque;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::tail::Guess;
use crate::{Settings, stats};

/// The peak is taken over so many slots, within the shortest and the longest time.
const SLOTS: usize = 8;
const SHORTEST: Duration = Duration::from_secs(90);
const LONGEST: Duration = Duration::from_hours(1);
/// The least error assumed, as a share of the level.
const LEAST_ERROR: f32 = 0.015;

/// The latest levels, newest first.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Recent(VecDeque<f32>);

impl Recent {
    pub(super) fn push(&mut self, level: f32, settings: &Settings) {
        let grid = settings.clock.grid;
        self.0.push_front(level);
        self.0.truncate(SLOTS.clamp(grid.slots_in(SHORTEST), grid.slots_in(LONGEST).max(2)));
    }

    /// The error is judged by the median move, so that one step in the load is not taken for noise.
    pub(super) fn guess(&self) -> Guess {
        let level = self.0.iter().copied().fold(0.0, f32::max);
        let moves = self.0.iter().zip(self.0.iter().skip(1)).map(|(a, b)| f64::from(a - b).abs());
        let mut moves: Vec<f64> = moves.chain([0.0]).collect();
        let noise = stats::median(&mut moves).unwrap_or(0.0) as f32;
        let scale = (noise / 2.0).max(LEAST_ERROR * level).max(1e-3);
        Guess { level, scale, burst: scale }
    }
}
