//! Demand that vanishes where much was expected, which is at first taken for a fault upstream.

use std::collections::VecDeque;
use std::time::Duration;

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use crate::time::{Grid, LocalSlot, Slot};
use crate::watch::Role;
use crate::{Settings, stats};

/// For how long demand that has vanished is taken to be on its way back.
pub const OUTAGE_HELD: Duration = Duration::from_hours(3);
/// Demand has vanished below this share of what it was, and of its hour's usual low.
const VANISHED: f64 = 0.1;
/// Idle servers still show CPU: at 30% of their vCPUs, about half of what they show at work. Real
/// demand can halve too, so this share is of the least that the hour had on any day.
const IDLE: f64 = 0.6;
/// Demand is back at this share of its hour's usual low.
const BACK: f64 = 0.8;
/// A fall is measured from the median of this long, and of so many readings at least. That passes
/// over two readings on the way down, and over a short spike.
const RECENT: Duration = Duration::from_mins(25);
const FEWEST_RECENT: usize = 5;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Outage {
    /// The lowest reading of each hour, today and in the week before. The newest day is first.
    lows: VecDeque<(Date, [Option<f32>; 24])>,
    /// The newest is first.
    recent: VecDeque<f64>,
    fall: Option<Fall>,
}

/// A fall from which the demand has not come back.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Fall {
    from: f64,
    at: Slot,
}

/// How low one hour of the day went in the past week.
#[derive(Clone, Copy)]
struct HourLows {
    /// On most days, or on the same weekday if that was lower.
    usual: f64,
    least: f64,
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

        let lows = self.hour_lows(at.date, hour);
        self.fall = lows.and_then(|lows| self.fall_at(settings, at.slot, demand, lows));
        self.recent.push_front(demand);
        self.recent.truncate(grid.slots_in(RECENT).max(FEWEST_RECENT));
        self.fall.is_some_and(|fall| fall.is_held(grid, at.slot))
    }

    /// The fall that this reading begins or continues.
    fn fall_at(&self, settings: &Settings, at: Slot, demand: f64, lows: HourLows) -> Option<Fall> {
        let is_under = |share: f64, expected: f64| {
            expected > settings.capacity(1) && demand < share * expected
        };
        if !is_under(BACK, lows.usual) {
            return None;
        }
        // A day that was quiet from its start, such as a holiday, has lost nothing.
        let before = stats::median(&mut Vec::from(self.recent.clone()))?;
        let from = before.max(*self.recent.front()?);
        let has_vanished = is_under(VANISHED, from) && is_under(VANISHED, lows.usual);
        // With resource use watched beside it, the demand is traffic, which has no idle floor.
        let may_idle = settings.watched.iter().all(|metric| metric.role != Role::Resource);
        match self.fall.filter(|fall| demand < fall.from) {
            Some(fall) if fall.is_held(settings.clock.grid, at) => Some(fall),
            _ if has_vanished => Some(Fall { from, at }),
            // Once a fall is believed, the sum of idle servers falls again with every shrink.
            Some(believed) => Some(believed),
            None => (may_idle && is_under(IDLE, before) && is_under(IDLE, lows.least))
                .then_some(Fall { from: before, at }),
        }
    }

    fn hour_lows(&self, today: Date, hour: usize) -> Option<HourLows> {
        let past = || {
            self.lows
                .iter()
                .skip(1)
                .filter_map(|(date, lows)| Some((*date, f64::from(lows[hour]?))))
        };
        let median = stats::median(&mut past().map(|(_, low)| low).collect::<Vec<_>>())?;
        let week_ago = past().find(|&(date, _)| days_between(date, today) == 7);
        Some(HourLows {
            usual: week_ago.map_or(median, |(_, low)| median.min(low)),
            least: past().map(|(_, low)| low).fold(median, f64::min),
        })
    }
}

impl Fall {
    fn is_held(self, grid: Grid, now: Slot) -> bool {
        now.since(self.at) < grid.slots_in(OUTAGE_HELD)
    }
}

fn days_between(earlier: Date, later: Date) -> i64 {
    later.duration_since(earlier).as_hours() / 24
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;
    use crate::testing::{Rig, monday, settings, wobble};

    const HOUR: usize = 12;
    const DAY: usize = 24 * HOUR;
    /// 14:00 on the ninth day.
    const PEAK: usize = 8 * DAY + 14 * HOUR;

    /// From 4 instances' worth at 02:00 to 20 at 14:00.
    fn wave(slot: usize) -> f64 {
        let phase = TAU * (slot as f64 / DAY as f64 - 2.0 / 24.0);
        (12.0 - 8.0 * phase.cos()) * wobble(slot as i32)
    }

    /// The five-minute slots of ten days that are held.
    fn held(demand: impl Fn(usize) -> f64) -> Vec<usize> {
        let (settings, mut outage) = (settings(300), Outage::default());
        let at = |slot: usize| settings.clock.local(monday(&settings) + slot);
        (0..10 * DAY).filter(|&slot| outage.holds(&settings, at(slot), demand(slot))).collect()
    }

    /// The wave, times each of `shares` in turn from the peak on. The last one lasts.
    fn falling(shares: &[f64]) -> impl Fn(usize) -> f64 {
        |slot| wave(slot) * slot.checked_sub(PEAK).map_or(1.0, |n| shares[n.min(shares.len() - 1)])
    }

    #[test]
    fn a_fall_that_begins_in_mid_slot_is_held_for_three_hours() {
        for (shares, first) in [
            (&[0.0][..], 0),
            (&[0.3, 0.02], 0),
            (&[0.7, 0.08], 1),
            (&[0.9, 0.4, 0.05], 1),
            (&[0.85, 0.65, 0.45], 2),
        ] {
            let expected = Vec::from_iter(PEAK + first..PEAK + first + 3 * HOUR);
            assert_eq!(held(falling(shares)), expected, "{shares:?}");
        }
    }

    #[test]
    fn the_hold_ends_when_the_demand_is_back() {
        assert_eq!(held(falling(&[0.4, 0.4, 1.0])), [PEAK, PEAK + 1]);
    }

    #[test]
    fn demand_that_vanishes_after_it_has_halved_is_held_again() {
        let gone = PEAK + 4 * HOUR;
        let held = held(|slot| falling(&[0.5])(slot) * f64::from(slot < gone));
        assert_eq!(held, Vec::from_iter((PEAK..PEAK + 3 * HOUR).chain(gone..gone + 3 * HOUR)));
    }

    #[test]
    fn evenings_holidays_and_the_ends_of_surges_are_not_held() {
        let closing = |slot: usize| 17 * HOUR + [0, 9, 3, 14, 6][slot / DAY % 5];
        let office =
            |slot| if (8 * HOUR..closing(slot)).contains(&(slot % DAY)) { 20.0 } else { 5.0 };
        let surge =
            |slot| wave(slot) * if (PEAK..PEAK + 5 * HOUR).contains(&slot) { 4.0 } else { 1.0 };
        let holiday = |slot| if slot / DAY == 8 { wave(slot).min(6.0) } else { wave(slot) };
        let spike = |slot| holiday(slot) + 20.0 * f64::from((PEAK..PEAK + 2).contains(&slot));
        let fading = |slot: usize| wave(slot) * 0.97_f64.powi(slot.saturating_sub(PEAK) as i32);
        for held in
            [held(wave), held(office), held(surge), held(holiday), held(spike), held(fading)]
        {
            assert_eq!(held, [0; 0]);
        }
    }

    #[test]
    fn servers_that_still_use_cpu_when_idle_are_kept_and_then_given_up() {
        let mut rig = Rig::new(settings(300));
        let mut slot = 0;
        for start in [10, 14, 17].map(|hour| 8 * DAY + hour * HOUR) {
            rig.run((slot..start).map(wave));
            slot = start;
            for idle in [0.05, 0.15, 0.3] {
                let mut rig = Rig { controller: rig.controller.clone(), ..rig };
                // An instance's worth is 70% of its vCPUs.
                let floor = |size: u32| f64::from(size) * idle / 0.7;
                rig.run([wave(start).midpoint(floor(rig.size))]);
                let kept = rig.size;
                assert!(f64::from(kept) > 0.8 * wave(start), "{start} {idle}: {kept}");
                for slot in 1..8 * HOUR {
                    rig.run([floor(rig.size)]);
                    assert!(slot >= 3 * HOUR || rig.size >= kept, "{start} {idle}: slot {slot}");
                }
                assert!(rig.size < kept / 2, "{start} {idle}: {} of {kept}", rig.size);
            }
        }
    }
}
