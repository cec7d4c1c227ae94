//! Demand that vanishes where much was expected, which is at first taken for a fault upstream.

use std::collections::VecDeque;
use std::time::Duration;

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use crate::time::{LocalSlot, Slot};
use crate::{Settings, stats};

/// For how long demand that has vanished is taken to be on its way back.
pub const OUTAGE_HELD: Duration = Duration::from_hours(3);
/// Demand has vanished below this share of the least that its hour usually has.
const VANISHED: f64 = 0.1;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Outage {
    /// The lowest reading of each hour, today and in the week before. The newest day is first.
    lows: VecDeque<(Date, [Option<f32>; 24])>,
    /// The last reading before the demand vanished, and the slot in which it did.
    before: f64,
    since: Option<Slot>,
}

impl Outage {
    /// Takes in a whole reading, and says whether it is held to be an outage.
    pub(super) fn holds(&mut self, settings: &Settings, at: LocalSlot, demand: f64) -> bool {
        let grid = settings.clock.grid;
        let hour = at.position * 24 / grid.slots_per_day();
        if self.lows.front().is_none_or(|&(date, _)| date < at.date) {
            self.lows.retain(|&(date, _)| days_between(date, at.date) <= 7);
            self.lows.push_front((at.date, [None; 24]));
        }
        let low = &mut self.lows[0].1[hour];
        *low = Some(low.map_or(demand as f32, |low| low.min(demand as f32)));

        // A day that was quiet from its start, such as a holiday, has lost nothing.
        let is_gone = |expected: f64| {
            expected > settings.capacity_per_instance && demand < VANISHED * expected
        };
        if is_gone(self.before) && self.usual(at.date, hour).is_some_and(is_gone) {
            return at.slot.since(*self.since.get_or_insert(at.slot)) < grid.slots_in(OUTAGE_HELD);
        }
        (self.before, self.since) = (demand, None);
        false
    }

    /// The hour's low on most days, or on the same weekday if that was lower.
    fn usual(&self, today: Date, hour: usize) -> Option<f64> {
        let past =
            || self.lows.iter().skip(1).filter_map(|(date, lows)| Some((*date, lows[hour]?)));
        let usual = stats::median(&mut past().map(|(_, low)| low.into()).collect::<Vec<_>>())?;
        let week_ago = past().find(|&(date, _)| days_between(date, today) == 7);
        Some(week_ago.map_or(usual, |(_, low)| usual.min(low.into())))
    }
}

fn days_between(earlier: Date, later: Date) -> i64 {
    later.duration_since(earlier).as_hours() / 24
}
