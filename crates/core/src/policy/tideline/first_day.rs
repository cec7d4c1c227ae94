//! The forecast of the first day: that the recent peak will last.

use std::collections::VecDeque;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::risk::{ASSUMED_PAST_RECORD, UncertainLevel};
use crate::time::Slot;
use crate::{Settings, stats};

/// The peak is taken over so many slots, within the shortest and the longest time.
const SLOTS: usize = 8;
const SHORTEST: Duration = Duration::from_secs(90);
const LONGEST: Duration = Duration::from_hours(1);
/// The least error assumed, as a share of the level.
const LEAST_ERROR: f32 = 0.015;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct FirstDay {
    first: Option<Slot>,
    /// The newest first.
    levels: VecDeque<f32>,
}

impl FirstDay {
    pub(super) fn push(&mut self, slot: Slot, level: f32, settings: &Settings) {
        let [shortest, longest] = [SHORTEST, LONGEST].map(|t| settings.clock.grid.slots_in(t));
        self.first.get_or_insert(slot);
        self.levels.push_front(level);
        self.levels.truncate(SLOTS.clamp(shortest, longest.max(2)));
    }

    pub(super) fn has_seen_a_day(&self, now: Slot, settings: &Settings) -> bool {
        self.first.is_some_and(|first| now.since(first) >= settings.clock.grid.slots_per_day())
    }

    pub(super) fn latest(&self) -> f32 {
        self.levels.front().copied().unwrap_or(0.0)
    }

    pub(super) fn peak(&self) -> f32 {
        self.levels.iter().copied().fold(0.0, f32::max)
    }

    /// The error is judged by the median move, so that one step in the load is not taken for noise.
    pub(super) fn assess(&self, level: f32) -> UncertainLevel {
        let pairs = self.levels.iter().zip(self.levels.iter().skip(1));
        let mut moves: Vec<f64> = pairs.map(|(a, b)| f64::from(a - b).abs()).chain([0.0]).collect();
        let noise = stats::median(&mut moves).unwrap_or(0.0) as f32;
        let scale = (noise / 2.0).max(LEAST_ERROR * level).max(1e-3);
        UncertainLevel {
            level,
            scale,
            burst: scale,
            record: 2.0 * level,
            past_record: ASSUMED_PAST_RECORD,
        }
    }
}
