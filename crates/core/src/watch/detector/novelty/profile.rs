//! The usual value at each time of day, on days like today.

use std::collections::VecDeque;

use jiff::civil::{Date, Weekday};
use serde::{Deserialize, Serialize};

use super::MEMORY_DAYS;
use crate::patterns::Week;
use crate::stats;
use crate::time::{Grid, LocalSlot};

/// The parts of a day, unless it has fewer slots.
const PARTS: usize = 48;
/// The days that each part is the median of, so that an incident is not expected the next day.
const DAYS: usize = 5;
/// Two weekdays are of one kind from this likeness on.
const ALIKE: f32 = 0.15;
/// In place of a mean. An `Option` would take twice the room, and JSON has no infinity.
const NO_READING: f32 = f32::MAX;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Day {
    date: Date,
    /// The mean of each part. Single precision keeps a region's in memory.
    parts: Vec<f32>,
}

impl Day {
    fn mean(&self, part: usize) -> Option<f64> {
        Some(self.parts[part]).filter(|&mean| mean != NO_READING).map(f64::from)
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Profile {
    slots_per_day: usize,
    /// The newest first.
    days: VecDeque<Day>,
    /// The readings in each part of the newest.
    readings: Vec<u16>,
    week: Week,
    /// The day last asked about, and the usual value of each of its parts.
    usual: Option<(Date, Vec<Option<f64>>)>,
}

impl Profile {
    pub(super) fn new(grid: Grid) -> Self {
        Self {
            slots_per_day: grid.slots_per_day(),
            days: VecDeque::new(),
            readings: Vec::new(),
            week: Week::default(),
            usual: None,
        }
    }

    /// The usual value, on a line between the middles of the two nearest parts.
    pub(super) fn expected(&mut self, local: LocalSlot) -> Option<f64> {
        let ((part, offset), count) = (self.place(local), self.parts());
        let known = self.usual.take().filter(|&(date, _)| date == local.date);
        let usual = known.unwrap_or_else(|| (local.date, self.usual_on(local.date)));
        let (_, usual) = self.usual.insert(usual);
        let next = usual[(part + if offset < 0.0 { count - 1 } else { 1 }) % count];
        usual[part].map(|here| next.map_or(here, |next| here + offset.abs() * (next - here)))
    }

    fn usual_on(&self, date: Date) -> Vec<Option<f64>> {
        let is_alike = |day: &&Day| day.date < date && self.week.likeness(date, day.date) >= ALIKE;
        let is_unknown = is_often_different(date)
            && self.days.iter().all(|day| day.date >= date || day.date.weekday() != date.weekday());
        let alike: Vec<_> = self.days.iter().filter(|day| !is_unknown && is_alike(day)).collect();
        let usual = |part| {
            stats::median(
                &mut alike.iter().filter_map(|day| day.mean(part)).take(DAYS).collect::<Vec<_>>(),
            )
        };
        (0..self.parts()).map(usual).collect()
    }

    /// Says whether this reading ends a weekday's first time, which turned out unlike the days
    /// that it was compared with, as a first weekend on Friday does.
    pub(super) fn learn(&mut self, local: LocalSlot, value: f64) -> bool {
        let mut has_misled = false;
        if self.days.front().is_none_or(|day| day.date != local.date) {
            has_misled = self.close_day();
            self.days.reserve_exact(1);
            self.days.push_front(Day { date: local.date, parts: vec![NO_READING; self.parts()] });
            self.readings = vec![0; self.parts()];
        }
        let (part, _) = self.place(local);
        let (mean, readings) = (&mut self.days[0].parts[part], &mut self.readings[part]);
        let before = if *readings > 0 { *mean } else { 0.0 };
        *readings = readings.saturating_add(1);
        *mean = before + (value.clamp(-1e37, 1e37) as f32 - before) / f32::from(*readings);
        has_misled
    }

    fn close_day(&mut self) -> bool {
        let count = self.parts();
        let Some(last) = self.days.front() else { return false };
        for day in self.days.iter().skip(1) {
            let pairs = (0..count).filter_map(|part| last.mean(part).zip(day.mean(part)));
            self.week.learn(last.date, day.date, pairs);
        }
        let earlier = || self.days.iter().skip(1).map(|day| day.date);
        let unlike = earlier().filter(|&date| self.week.likeness(last.date, date) < ALIKE).count();
        let has_misled = !is_often_different(last.date)
            && 2 * unlike > earlier().len()
            && earlier().all(|date| date.weekday() != last.date.weekday());
        self.days.truncate(MEMORY_DAYS);
        self.usual = None;
        has_misled
    }

    fn parts(&self) -> usize {
        PARTS.min(self.slots_per_day)
    }

    /// The part that holds a slot, and how far the slot is from its middle, in parts.
    fn place(&self, local: LocalSlot) -> (usize, f64) {
        let middle = (local.position % self.slots_per_day) as f64 + 0.5;
        let place = middle * self.parts() as f64 / self.slots_per_day as f64;
        (place as usize, place.fract() - 0.5)
    }
}

/// In most places Saturday and Sunday are unlike the other days, and yet ordinary. So the first
/// of each is compared with no other day.
fn is_often_different(date: Date) -> bool {
    matches!(date.weekday(), Weekday::Saturday | Weekday::Sunday)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{monday, settings};

    #[test]
    fn a_day_with_gaps_is_read_back_from_json() {
        let settings = settings(3600);
        let mut profile = Profile::new(settings.clock.grid);
        profile.learn(settings.clock.local(monday(&settings)), 2.5);
        let json = serde_json::to_string(&profile).unwrap();
        assert_eq!(serde_json::from_str::<Profile>(&json).unwrap(), profile);
    }
}
