//! How late a service's readings come, as measured.

use std::collections::VecDeque;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use tideline_core::time::{Grid, Slot};

/// A reading that comes later than this, or than so many slots, was missing and not merely late.
const LONGEST: Duration = Duration::from_mins(15);
const MOST_SLOTS: usize = 24;
/// The arrivals that are remembered.
const KEPT: usize = 24;

/// A gap is the slots that have ended, and whose readings are not yet in.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Lag {
    /// The newest slot whose reading came in full, and the slot in which that was seen.
    heard: Option<(Slot, Slot)>,
    /// The slot of the last answer, its gap, and the gap of the slot before.
    latest: Option<(Slot, usize, usize)>,
    /// For each arrival, the widest gap that a decision had to bridge for it. The newest is first.
    gaps: VecDeque<usize>,
    /// Whether they were all seen later in their slots than a decision would wait.
    is_rough: bool,
}

impl Lag {
    pub(super) fn most(grid: Grid) -> usize {
        grid.slots_in(LONGEST).min(MOST_SLOTS)
    }

    /// The gap that three arrivals in four are within.
    pub(crate) fn slots(&self) -> Option<usize> {
        let mut gaps = Vec::from(self.gaps.clone());
        gaps.sort_unstable_by(|a, b| b.cmp(a));
        gaps.get(gaps.len() / 4).copied()
    }

    pub(super) fn heard(&self) -> Option<Slot> {
        self.heard.map(|(slot, _)| slot)
    }

    /// Whether a source that has been delivering has delivered sooner than this before.
    pub(super) fn is_worth_waiting(&self, current: Slot) -> bool {
        let (Some(heard), Some(&least)) = (self.heard(), self.gaps.iter().min()) else {
            return false;
        };
        (least + 1..=self.slots().unwrap_or(0) + 2).contains(&current.since(heard + 1))
    }

    /// Whether to ask again later in this slot, only to see if waiting would have paid.
    pub(super) fn is_worth_probing(&self, current: Slot) -> bool {
        self.gaps.iter().min().is_some_and(|&least| least > 0)
            && (self.gaps.len() == 1 || current.0 % (KEPT as i64 / 2) == 0)
    }

    /// Takes in an answer given in `current`, which says of a slot whether it has come in full. One
    /// that is not `timely`, as after a restart, cannot show that readings come sooner than was thought.
    pub(super) fn measure(
        &mut self,
        (current, timely): (Slot, bool),
        is_in: impl Fn(Slot) -> bool,
        grid: Grid,
    ) {
        // A clock that was set back leaves a reading from the future.
        self.heard.take_if(|(heard, _)| *heard >= current);
        let (before, most) = (self.heard(), Self::most(grid));
        let newest = (current - most - 1).until(current).rfind(|&slot| is_in(slot)).max(before);
        let Some(newest) = newest else { return };
        let (gap, last_gap) = match self.latest {
            Some((at, _, earlier)) if at == current => (current.since(newest + 1), earlier),
            Some((at, gap, _)) if at + 1 == current => (current.since(newest + 1), gap),
            _ => (current.since(newest + 1), 0),
        };
        self.latest = Some((current, gap, last_gap));
        if Some(newest) > before {
            if self.heard.replace((newest, current)).is_some_and(|(_, at)| at == current) {
                self.gaps.pop_front();
            }
            let was_only_late = last_gap <= most && before.is_some_and(|slot| is_in(slot + 1));
            let gap = if was_only_late { gap.max(last_gap) } else { gap };
            if timely && std::mem::take(&mut self.is_rough) {
                self.gaps.clear();
            }
            self.is_rough |= !timely && self.gaps.is_empty();
            let least = self.gaps.iter().min().filter(|_| !timely && !self.is_rough);
            self.gaps.push_front(least.map_or(gap, |&least| gap.max(least)));
            self.gaps.truncate(KEPT);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The lag after 100 slots, in each of which the readings before `in_until` of it are in.
    fn measured(seconds: u64, in_until: impl Fn(i64) -> i64) -> Option<usize> {
        let (mut lag, grid) = (Lag::default(), Grid::new(Duration::from_secs(seconds)).unwrap());
        for now in 0..100 {
            lag.measure((Slot(now), true), |slot| slot.0 < in_until(now), grid);
        }
        lag.slots()
    }

    #[test]
    fn the_lag_is_the_usual_gap() {
        assert_eq!(measured(300, |now| now), Some(0));
        assert_eq!(measured(300, |now| now - 1), Some(1));
        assert_eq!(measured(10, |now| now - now % 6), Some(5), "a delivery each minute");
    }

    #[test]
    fn an_outage_is_no_lag() {
        assert_eq!(
            measured(300, |now| if (90..98).contains(&now) { 89 } else { now - 1 }),
            Some(1)
        );
        assert_eq!(measured(300, |now| now.min(50)), Some(0));
        assert_eq!(measured(300, |_| -50), None);
    }
}
