//! The expected day: a mean of past days, each weighted by how much today is like it.

use std::collections::VecDeque;

use jiff::civil::{Date, Weekday};
use serde::{Deserialize, Serialize};

use crate::Settings;
use crate::policy::tideline::averages::{Averages, Rates};

/// Past days are kept in bins of a slot, but no finer than five minutes.
const MOST_BINS: usize = 288;
/// Six of each weekday.
const DAYS_KEPT: usize = 42;
/// So many of the latest tagged days are kept however old they are, as their tag may be rare.
const TAGGED_DAYS_KEPT: usize = 10;
/// A day's weight halves in this many days, unless it shares a tag.
const HALF_LIFE: f32 = 14.0;
/// The weight of a day that shares a tag, at any age.
const SAME_TAG: f32 = 90.0;
/// A day counts so many times as much on its own weekday.
const SAME_WEEKDAY: f32 = 3.0;
/// The weight of a working day at the weekend, and the other way round.
const OTHER_PART_OF_WEEK: f32 = 0.3;

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Day {
    date: Date,
    tags: Vec<String>,
    /// One level per bin, and NaN where there was no reading.
    levels: Vec<f32>,
    /// What the calendar alone says of its likeness to today, and to tomorrow.
    kinship: [f32; 2],
    likeness: Likeness,
}

/// How the latest readings compare with a past day's at the same times.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
struct Likeness {
    excess: Averages,
    misfit: f32,
}

/// The days that had readings, oldest first.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct PastDays {
    /// The slots in a day.
    pub(crate) positions: usize,
    bins: usize,
    today: Option<Date>,
    days: VecDeque<Day>,
    /// The bin being filled, and how many readings it holds.
    filling: (usize, f32),
}

/// The past days' levels over a stretch of bins.
pub(crate) struct Profile {
    /// Their weighted mean.
    pub(crate) mean: Vec<f32>,
    /// Their weighted standard deviation.
    pub(crate) spread: Vec<f32>,
}

impl PastDays {
    pub(crate) fn new(positions: usize) -> Self {
        let bins = positions.min(MOST_BINS);
        Self { positions, bins, today: None, days: VecDeque::new(), filling: (0, 0.0) }
    }

    /// The bin of a position in the day. Those of tomorrow count on from today's.
    pub(crate) fn bin(&self, position: usize) -> usize {
        position * self.bins / self.positions
    }

    /// The most slots that share a bin.
    pub(crate) fn bin_width(&self) -> usize {
        self.positions.div_ceil(self.bins)
    }

    pub(crate) fn turn_to(&mut self, date: Date, settings: &Settings) {
        if self.today >= Some(date) {
            return;
        }
        // The hours just gone were compared with one day, and those to come with the day after it.
        if self.days.back().map(|day| day.date) == self.today {
            for at in (1..self.days.len()).rev() {
                self.days[at].likeness = self.days[at - 1].likeness;
            }
        } else {
            self.days.pop_back_if(|day| day.levels.is_empty());
        }
        self.today = Some(date);
        if self.days.back().is_some_and(|day| day.levels.iter().all(|level| level.is_nan())) {
            self.days.pop_back();
        }
        let tags = |date| settings.calendar.tags(date, &settings.clock.zone);
        let levels = vec![f32::NAN; self.bins];
        let likeness = Likeness::default();
        self.days.push_back(Day { date, tags: tags(date), levels, kinship: [0.0; 2], likeness });
        self.forget();
        for (at, date) in [date, date.tomorrow().unwrap_or(date)].into_iter().enumerate() {
            let tags = tags(date);
            self.days.iter_mut().for_each(|day| day.kinship[at] = day.kinship_with(date, &tags));
        }
    }

    fn forget(&mut self) {
        if self.days.len() > DAYS_KEPT {
            let tagged = self.days.iter().filter(|day| !day.tags.is_empty()).count();
            let spare = |day: &Day| day.tags.is_empty() || tagged > TAGGED_DAYS_KEPT;
            self.days.remove(self.days.iter().position(spare).unwrap_or(0));
        }
    }

    pub(crate) fn record(&mut self, bin: usize, level: f32) {
        let Some(today) = self.days.back_mut() else { return };
        let held = &mut today.levels[bin];
        let count =
            if self.filling.0 == bin && !held.is_nan() { self.filling.1 + 1.0 } else { 1.0 };
        *held = if count > 1.0 { *held + (level - *held) / count } else { level };
        self.filling = (bin, count);
    }

    /// Compares `level` with each past day, or with `usual` where a day has a gap.
    pub(crate) fn compare(&mut self, bin: usize, level: f32, usual: f32, rates: &Rates) {
        let past = self.days.len().saturating_sub(1);
        for Day { levels, likeness, .. } in self.days.iter_mut().take(past) {
            let known = !levels[bin].is_nan();
            let excess = level - if known { levels[bin] } else { usual };
            likeness.excess.add(excess, rates);
            if known {
                likeness.misfit += rates.misfit * (excess * excess - likeness.misfit);
            }
        }
    }

    /// Each day's weight for today (0) or tomorrow (1).
    fn weights(&self, ahead: usize) -> impl Iterator<Item = (&Day, f32)> {
        let past = self.days.len().saturating_sub(1);
        let misfits = self.days.iter().take(past).map(|day| day.likeness.misfit);
        let least = misfits.fold(f32::MAX, f32::min) + 1e-4;
        self.days.iter().enumerate().take(past + ahead).map(move |(at, day)| {
            let misfit = self.days[at.saturating_sub(ahead)].likeness.misfit;
            let fit = (least / (misfit + 1e-4)).min(1.0);
            (day, day.kinship[ahead] * fit.max(1e-6))
        })
    }

    /// How far the latest readings lie above the expected day.
    pub(crate) fn excess(&self) -> Averages {
        Averages::mean(self.weights(0).map(|(day, weight)| (&day.likeness.excess, weight)))
    }

    /// The bins from `first` until `end`, which may lie in tomorrow. A bin that no day has
    /// repeats the one before it, and the first repeats `level`.
    pub(crate) fn profile(&self, first: usize, end: usize, mut level: f32) -> Profile {
        let mut sums = [(); 3].map(|()| vec![0.0_f32; end - first]);
        for ahead in 0..=usize::from(end > self.bins) {
            let start = first.max(ahead * self.bins);
            for (day, weight) in self.weights(ahead) {
                let [total, sum, squares] = sums.each_mut().map(|sums| &mut sums[start - first..]);
                let levels = &day.levels[start - ahead * self.bins..];
                for (((total, sum), squares), &x) in
                    total.iter_mut().zip(sum).zip(squares).zip(levels)
                {
                    let (weight, x) = if x.is_nan() { (0.0, 0.0) } else { (weight, x) };
                    *total += weight;
                    *sum += weight * x;
                    *squares += weight * x * x;
                }
            }
        }
        let [totals, mut mean, mut spread] = sums;
        for ((total, mean), spread) in totals.into_iter().zip(&mut mean).zip(&mut spread) {
            if total > 0.0 {
                level = *mean / total;
                *spread = (*spread / total - level * level).max(0.0).sqrt();
            }
            *mean = level;
        }
        Profile { mean, spread }
    }

    pub(crate) fn has_past(&self) -> bool {
        self.days.len() > 1
    }

    /// The past day that counts most today.
    pub(crate) fn likest(&self) -> Option<Date> {
        self.weights(0).max_by(|a, b| a.1.total_cmp(&b.1)).map(|(day, _)| day.date)
    }
}

impl Day {
    fn kinship_with(&self, date: Date, tags: &[String]) -> f32 {
        let weekend = |date: Date| matches!(date.weekday(), Weekday::Saturday | Weekday::Sunday);
        let age = date.duration_since(self.date).as_hours() as f32 / 24.0;
        let recency = (-age / HALF_LIFE).exp2().max(1e-3);
        let shared = tags.iter().any(|tag| self.tags.contains(tag));
        if shared {
            return SAME_TAG;
        }
        let weekday = if self.date.weekday() == date.weekday() { SAME_WEEKDAY } else { 1.0 };
        let part = if weekend(self.date) == weekend(date) { 1.0 } else { OTHER_PART_OF_WEEK };
        recency * weekday * part
    }
}
