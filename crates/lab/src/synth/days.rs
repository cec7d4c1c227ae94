//! A history cut into whole local days, which is what the generators learn from.

use jiff::civil::Date;
use rand::Rng;
use rand::seq::IndexedRandom;
use tideline_core::Series;
use tideline_core::time::Clock;

use super::Error;

/// At least one day. Each has a value for every position, as gaps are bridged by straight lines.
pub(super) struct Days {
    dates: Vec<Date>,
    pub(super) values: Vec<Vec<f64>>,
    /// Whether each position ever had a reading.
    pub(super) metered: Vec<bool>,
}

impl Days {
    /// A day that is cut off at either end of the history counts only if there is no other.
    pub(super) fn of(series: &Series, clock: &Clock) -> Result<Self, Error> {
        let length = clock.grid.slots_per_day();
        let (mut whole, mut partial) = (Vec::new(), Vec::new());
        let mut metered = vec![false; length];
        let mut start = series.first;
        while start < series.end() {
            let (date, end) = (clock.local(start).date, clock.next_day(start));
            let day = start.until(end).zip(&series.values[start.since(series.first)..]);
            let mut readings: Vec<_> = day
                .filter_map(|(slot, &value)| Some((clock.local(slot).position, value?)))
                .collect();
            readings.sort_by_key(|&(position, _)| position);
            readings.iter().for_each(|&(position, _)| metered[position] = true);
            if 3 * readings.len() >= length {
                let cut_off = end > series.end() || clock.local(start - 1).date == date;
                let days = if cut_off { &mut partial } else { &mut whole };
                days.push((date, bridged(&readings, length)));
            }
            start = end;
        }
        let (dates, values): (Vec<_>, _) =
            if whole.is_empty() { partial } else { whole }.into_iter().unzip();
        if dates.is_empty() { Err(Error::NoWholeDay) } else { Ok(Self { dates, values, metered }) }
    }

    /// A random day of the same weekday as `date`; failing that, any.
    pub(super) fn pick(&self, date: Date, rng: &mut impl Rng) -> usize {
        let unlikeness = |&at: &usize| self.dates[at].weekday() != date.weekday();
        let mut days: Vec<_> = (0..self.dates.len()).collect();
        let least = days.iter().map(unlikeness).min();
        days.retain(|day| Some(unlikeness(day)) == least);
        days.choose(rng).copied().unwrap_or_default()
    }
}

/// `readings` are in order of position, and there is at least one.
fn bridged(readings: &[(usize, f64)], length: usize) -> Vec<f64> {
    let value_at = |position: usize| {
        let next = readings.partition_point(|&(at, _)| at < position);
        let (from, before) = readings[next.saturating_sub(1)];
        let (to, after) = readings[next.min(readings.len() - 1)];
        if from == to || to == position {
            return after;
        }
        before + (after - before) * (position - from) as f64 / (to - from) as f64
    };
    (0..length).map(value_at).collect()
}
