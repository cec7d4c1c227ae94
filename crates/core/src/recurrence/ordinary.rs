//! What a day would be with nothing special on it, and how that changes from week to week.

use jiff::civil::Date;

use super::Day;
use super::bins::{date_of, day_number};
use super::day::{known_mean, known_median};
use crate::stats;

const WEEK: i64 = 7;
/// An ordinary day is made of at least two days of its weekday, from within so many weeks.
const FEWEST_PEERS: usize = 2;
const PEER_WEEKS: i64 = 7;
/// One week's level is never taken for more than this many times another's.
const MOST_GROWTH: f32 = 3.0;
/// A trend is judged by the last four weeks, and by a week of them at least.
const TREND_DAYS: usize = 28;

/// The demand in each bin of an ordinary day, with NaN where no day has a reading.
pub(crate) struct OrdinaryDay {
    pub(super) demand: Vec<f32>,
    pub(super) mean: f32,
}

/// The past days that have no tag, oldest first, each with its number.
pub(crate) struct UntaggedDays<'a>(pub(super) Vec<(i64, &'a Day)>);

impl<'a> UntaggedDays<'a> {
    pub(crate) fn new(days: impl IntoIterator<Item = &'a Day>) -> Self {
        let untagged = days.into_iter().filter(|day| day.tags.is_empty());
        Self(untagged.map(|day| (day.number(), day)).collect())
    }

    /// The median of the other days of that weekday, each brought to the level of `date`'s week.
    ///
    /// Of two middle values it takes the lower, so that a job in every second week is left out.
    pub(crate) fn ordinary(&self, date: Date) -> Option<OrdinaryDay> {
        let number = day_number(date);
        let others = (-PEER_WEEKS..=PEER_WEEKS).filter(|&weeks| weeks != 0);
        let peers: Vec<_> = others
            .map(|weeks| number + WEEK * weeks)
            .filter_map(|other| Some((self.get(other)?, self.growth(other, number))))
            .collect();
        let bins = peers.get(FEWEST_PEERS - 1)?.0.levels.len();
        let mut levels = Vec::with_capacity(peers.len());
        let lower_median = |bin: usize| {
            levels.clear();
            levels.extend(peers.iter().map(|(day, growth)| day.levels.at(bin) * growth));
            levels.retain(|level| !level.is_nan());
            levels.sort_unstable_by(f32::total_cmp);
            levels.get(levels.len().saturating_sub(1) / 2).map_or(f32::NAN, |level| level * level)
        };
        let demand: Vec<f32> = (0..bins).map(lower_median).collect();
        Some(OrdinaryDay { mean: known_mean(demand.iter().copied())?, demand })
    }

    /// The same for the last day up to the one numbered `until` that has the weekday of `day`.
    pub(super) fn ordinary_on_weekday_of(&self, day: &Day, until: i64) -> Option<OrdinaryDay> {
        self.ordinary(date_of(until - (until - day.number()).rem_euclid(WEEK)))
    }

    /// The factor by which the levels grow in a day, if three quarters of the days agree on a rise, or
    /// on a fall, from the week before.
    pub(crate) fn daily_trend(&self) -> Option<f32> {
        let latest = self.0.iter().rev().take(TREND_DAYS);
        let weekly = latest.filter_map(|&(number, _)| self.ratio(number - WEEK, number));
        let mut weekly: Vec<f64> = weekly.map(|ratio| f64::from(ratio).ln()).collect();
        let [low, middle, high] =
            [0.25, 0.5, 0.75].map(|share| stats::quantile(&mut weekly, share));
        let is_steady = weekly.len() >= WEEK as usize && low? * high? > 0.0;
        is_steady.then_some((middle? / WEEK as f64).exp() as f32)
    }

    fn get(&self, number: i64) -> Option<&'a Day> {
        Some(self.0[self.0.binary_search_by_key(&number, |&(own, _)| own).ok()?].1)
    }

    /// How the days around `to` compare with those around `from`.
    fn growth(&self, from: i64, to: i64) -> f32 {
        let around = (-WEEK..=WEEK).filter(|&days| days != 0);
        known_median(around.filter_map(|days| self.ratio(from + days, to + days))).unwrap_or(1.0)
    }

    /// One day's levels over another's, at the times that both have.
    fn ratio(&self, from: i64, to: i64) -> Option<f32> {
        let pairs = self.get(from)?.levels.all().zip(self.get(to)?.levels.all());
        let (from, to) =
            pairs.filter(|(a, b)| !(a + b).is_nan()).reduce(|a, b| (a.0 + b.0, a.1 + b.1))?;
        (from > 0.0 && to > 0.0).then(|| (to / from).clamp(1.0 / MOST_GROWTH, MOST_GROWTH))
    }
}

/// Whether an extra demand grows with the ordinary demand beneath it, or is a fixed amount. Each
/// run gives those two. `None` if the runs do not show which.
pub(super) fn is_proportional(runs: impl Iterator<Item = (f32, f32)> + Clone) -> Option<bool> {
    /// The one reading must fit better than the other by about this share.
    const CLEARLY: f32 = 0.2;
    let range = |of: fn(f32, f32) -> f32| {
        let positive = runs.clone().filter(|&(extra, beneath)| extra > 0.0 && beneath > 0.0);
        let logs = positive.map(|(extra, beneath)| of(extra, beneath).ln());
        Some(logs.clone().reduce(f32::max)? - logs.reduce(f32::min)?)
    };
    let (as_amount, as_share) =
        (range(|extra, _| extra)?, range(|extra, beneath| extra / beneath)?);
    ((as_amount - as_share).abs() > CLEARLY).then_some(as_share < as_amount)
}
