//! Keeps a rule that does not weigh a change against its gain from sawing past the budget.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::Situation;
use crate::time::Slot;

/// The share of a day's budget that may be spent ahead of the clock.
const AHEAD: f64 = 1.0 / 3.0;
/// Beyond that, a size is given up only once half of it has been idle for so long.
const SURGE_IS_OVER: Duration = Duration::from_hours(3);

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct ShrinkGuard {
    idle_since: Option<Slot>,
}

impl ShrinkGuard {
    /// `wanted`, unless shrinking to it would most likely mean growing again past the budget.
    pub(super) fn keep(&mut self, wanted: u32, situation: &Situation<'_>) -> u32 {
        let Situation { settings, now, size, changes_left, .. } = *situation;
        let grid = settings.clock.grid;
        self.idle_since = (wanted <= size / 2).then(|| self.idle_since.unwrap_or(now.slot));
        let is_over = |since| now.slot.since(since) >= grid.slots_in(SURGE_IS_OVER);
        let to_come = 1.0 - now.position as f64 / grid.slots_per_day() as f64;
        let reserve = f64::from(settings.changes_per_day) * (to_come - AHEAD).max(0.0);
        let may_shrink = changes_left as f64 > reserve || self.idle_since.is_some_and(is_over);
        if may_shrink { wanted } else { wanted.max(size) }
    }
}
