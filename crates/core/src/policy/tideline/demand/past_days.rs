//! The expected day: a mean of past days, each weighted by how much today is like it.

use std::collections::VecDeque;

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::day_levels::DayLevels;
use super::profile::{Kin, Profile, Sums};
use crate::patterns::Week;
use crate::policy::tideline::averages::{Averages, Rates, SPANS};
use crate::{Settings, TaggedDay};

/// Past days are kept in bins of a slot, but no finer than five minutes.
const MOST_BINS: usize = 288;
/// Six of each weekday.
const DAYS_KEPT: usize = 42;
/// So many older days are kept for their tags, and so many of those for any one tag.
const OLDER_KEPT: usize = 40;
const KEPT_FOR_A_TAG: usize = 3;
/// A day's weight halves in this many days, unless it shares a tag.
const HALF_LIFE: f32 = 14.0;
/// A day that shares a tag counts so many times as much, and at least this much at any age.
const SAME_TAG: f32 = 90.0;
/// A day with this share of all the weight is alone, unless the calendar vouches for it.
const LONE: f32 = 0.7;
/// The average of the excess that stands for a day's level so far.
const LAST_HOURS: usize = 3;
/// A day counts so many times as much on its own weekday.
const SAME_WEEKDAY: f32 = 3.0;

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Day {
    date: Date,
    tags: Vec<String>,
    levels: DayLevels,
    /// What the calendar alone says of its likeness to today, and to tomorrow.
    kinship: [Kinship; 2],
    likeness: Likeness,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
struct Kinship {
    weight: f32,
    /// Whether what happens only on such days is to be expected again.
    is_close: bool,
}

/// How the latest readings compare with a past day's at the same times.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Likeness {
    excess: Averages,
    misfit: f32,
}

impl Likeness {
    const NONE: Self = Self { excess: Averages([0.0; SPANS]), misfit: 0.0 };
}

/// The days that had readings, oldest first.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct PastDays {
    /// The slots in a day.
    pub(crate) positions: usize,
    bins: usize,
    today: Option<Date>,
    days: VecDeque<Day>,
    week: Week,
    /// Whether today and tomorrow have a tag, and tagged days to go by.
    vouched: [bool; 2],
    /// Today's levels before they are rounded, with NaN where there is no reading.
    exact_today: Vec<f32>,
    /// The bin being filled, and how many readings it holds.
    filling: (usize, f32),
}

impl PastDays {
    pub(crate) fn new(positions: usize) -> Self {
        let bins = positions.min(MOST_BINS);
        Self {
            positions,
            bins,
            today: None,
            days: VecDeque::new(),
            week: Week::default(),
            vouched: [false; 2],
            exact_today: Vec::new(),
            filling: (0, 0.0),
        }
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
        let carried: Vec<_> = self.likenesses_of_eves().copied().collect();
        self.days.iter_mut().zip(carried).for_each(|(day, likeness)| day.likeness = likeness);
        self.today = Some(date);
        if self.days.pop_back_if(|day| day.levels.all().all(f32::is_nan)).is_none() {
            self.learn_week();
        }
        let tags = settings.calendar.tags(date, &settings.clock.zone);
        self.exact_today = vec![f32::NAN; self.bins];
        self.days.reserve_exact(1);
        self.days.push_back(Day::new(date, tags, &self.exact_today));
        self.forget();
        self.relate(date, settings);
    }

    /// Holds the day that has just ended against the others. A tagged day says nothing of its weekday.
    fn learn_week(&mut self) {
        let mut ordinary = self.days.iter().rev();
        let Some(last) = ordinary.next().filter(|day| day.tags.is_empty()) else { return };
        for day in ordinary.filter(|day| day.tags.is_empty()) {
            let pairs =
                last.levels.all().zip(day.levels.all()).map(|(a, b)| (f64::from(a), f64::from(b)));
            self.week.learn(last.date, day.date, pairs.filter(|(a, b)| !(a + b).is_nan()));
        }
    }

    /// Works out what each day is to `today` and to the day after.
    fn relate(&mut self, today: Date, settings: &Settings) {
        for (ahead, date) in [today, today.tomorrow().unwrap_or(today)].into_iter().enumerate() {
            let tags = settings.calendar.tags(date, &settings.clock.zone);
            let shares = |day: &Day| day.tags.iter().any(|tag| tags.contains(tag));
            let past = || self.days.iter().filter(|day| day.date < date);
            let is_seen = past().any(shares);
            let is_new = !is_seen && !tags.is_empty() && past().any(|day| !day.tags.is_empty());
            self.vouched[ahead] = is_seen || is_new;
            for day in &mut self.days {
                let age = date.duration_since(day.date).as_hours() as f32 / 24.0;
                let same_weekday = day.date.weekday() == date.weekday();
                let mut weight = (-age / HALF_LIFE).exp2().max(1e-3)
                    * self.week.likeness(date, day.date)
                    * if same_weekday { SAME_WEEKDAY } else { 1.0 };
                let is_close = match (is_seen, is_new) {
                    (true, _) => shares(day),
                    (_, true) => !day.tags.is_empty(),
                    _ => same_weekday && day.tags.is_empty(),
                };
                if is_close && (is_seen || is_new) {
                    weight = SAME_TAG * (1.0 + weight);
                }
                day.kinship[ahead] = Kinship { weight, is_close };
            }
        }
    }

    fn forget(&mut self) {
        for at in (0..self.days.len().saturating_sub(DAYS_KEPT)).rev() {
            let is_rare = |tag: &String| {
                self.days.range(at + 1..).filter(|day| day.tags.contains(tag)).count()
                    < KEPT_FOR_A_TAG
            };
            if !self.days[at].tags.iter().any(is_rare) {
                self.days.remove(at);
            }
        }
        self.days.drain(..self.days.len().saturating_sub(DAYS_KEPT + OLDER_KEPT));
    }

    /// Takes back a past day, or gives the one of its date its tags, and what was set aside as wild.
    pub(crate) fn recall(
        &mut self,
        day: &TaggedDay,
        level: impl Fn(f64) -> f32,
        settings: &Settings,
    ) {
        let Some(today) = self.today.filter(|&today| today > day.date) else { return };
        let levels = day.in_parts(self.bins).map(|demand| demand.map_or(f32::NAN, &level));
        match self.days.binary_search_by_key(&day.date, |kept| kept.date) {
            Ok(at) => {
                let kept = &mut self.days[at];
                kept.tags.clone_from(&day.tags);
                let filled = |(own, level): (f32, f32)| if own.is_nan() { level } else { own };
                kept.levels =
                    DayLevels::new(&Vec::from_iter(kept.levels.all().zip(levels).map(filled)));
            }
            Err(at) => {
                let likeness = self.likest_so_far().copied().unwrap_or(Likeness::NONE);
                let day = Day::new(day.date, day.tags.clone(), &Vec::from_iter(levels));
                self.days.insert(at, Day { likeness, ..day });
            }
        }
        self.forget();
        self.relate(today, settings);
    }

    pub(crate) fn record(&mut self, bin: usize, level: f32) {
        let Some(today) = self.days.back_mut() else { return };
        let held = &mut self.exact_today[bin];
        let count =
            if self.filling.0 == bin && !held.is_nan() { self.filling.1 + 1.0 } else { 1.0 };
        *held = if count > 1.0 { *held + (level - *held) / count } else { level };
        (today.levels, self.filling) = (DayLevels::new(&self.exact_today), (bin, count));
    }

    /// Compares `level` with each past day, or with `usual` where a day has a gap.
    pub(crate) fn compare(&mut self, bin: usize, level: f32, usual: f32, rates: &Rates) {
        let past = self.days.len().saturating_sub(1);
        for Day { levels, likeness, .. } in self.days.iter_mut().take(past) {
            let then = levels.at(bin);
            let known = !then.is_nan();
            let excess = level - if known { then } else { usual };
            likeness.excess.add(excess, rates);
            if known {
                likeness.misfit += rates.misfit * (excess * excess - likeness.misfit);
            }
        }
    }

    fn likest_so_far(&self) -> Option<&Likeness> {
        let past = self.days.iter().take(self.days.len().saturating_sub(1));
        past.map(|day| &day.likeness).min_by(|a, b| a.misfit.total_cmp(&b.misfit))
    }

    /// How the latest readings compare with what led up to each day, if it is to be tomorrow.
    /// A day whose eve is not kept starts as the likest does.
    fn likenesses_of_eves(&self) -> impl Iterator<Item = &Likeness> {
        let likest = self.likest_so_far().unwrap_or(&Likeness::NONE);
        let eves = [None].into_iter().chain(self.days.iter().map(Some));
        self.days.iter().zip(eves).map(move |(day, eve)| {
            let eve = eve.filter(|eve| eve.date.tomorrow().ok() == Some(day.date));
            eve.map_or(likest, |eve| &eve.likeness)
        })
    }

    /// Each day that counts for today (0) or tomorrow (1), with its likeness and its weight.
    fn weights(&self, ahead: usize) -> Vec<(&Day, &Likeness, f32)> {
        let least = self.likest_so_far().map_or(0.0, |likest| likest.misfit) + 1e-4;
        let weight = |day: &Day, likeness: &Likeness| {
            let fit = (least / (likeness.misfit + 1e-4)).min(1.0);
            day.kinship[ahead].weight * fit.max(1e-6)
        };
        let weighed = |(day, likeness)| (day, likeness, weight(day, likeness));
        if ahead == 0 {
            let past = self.days.range(..self.days.len().saturating_sub(1));
            past.map(|day| (day, &day.likeness)).map(weighed).collect()
        } else {
            self.days.iter().zip(self.likenesses_of_eves()).map(weighed).collect()
        }
    }

    /// How far the latest readings lie above the expected day.
    pub(crate) fn excess(&self) -> Averages {
        excess(&self.weights(0))
    }

    /// The bins from `first` until `end`, which may lie in tomorrow. `level` stands in if no day
    /// has the first, and `noise` is the usual error of a forecast.
    pub(crate) fn profile(&self, first: usize, end: usize, level: f32, noise: f32) -> Profile {
        let mut weights = self.weights(0);
        let (total, most) = weights
            .iter()
            .fold((0.0, 0.0), |(total, most), &(.., weight)| (total + weight, weight.max(most)));
        let is_lone = most > LONE * total && self.vouched == [false; 2];
        let (mut profile, excess) = (Profile::new(is_lone), excess(&weights).0[LAST_HOURS]);
        for ahead in 0..=usize::from(end > self.bins) {
            let midnight = ahead * self.bins;
            let bins = first.max(midnight) - midnight..(end - midnight).min(self.bins);
            let mut all = Sums::new(bins.len());
            let mut kin =
                Kin { sums: Sums::new(bins.len()), vouched: self.vouched[ahead].into(), fit: 0.0 };
            if ahead > 0 {
                weights = self.weights(ahead);
            }
            for &(day, likeness, weight) in &weights {
                all.add(day.levels.within(bins.clone()), 0.0, weight);
                if day.kinship[ahead].is_close {
                    kin.fit = kin.fit.max(weight / day.kinship[ahead].weight);
                    // Only what sets such a day apart from here on counts, and not its level so far.
                    kin.sums.add(
                        day.levels.within(bins.clone()),
                        likeness.excess.0[LAST_HOURS] - excess,
                        1.0,
                    );
                }
            }
            profile.extend(&all, &kin, level, noise);
        }
        profile
    }

    pub(crate) fn has_past(&self) -> bool {
        self.days.len() > 1
    }

    /// The past day that counts most today.
    pub(crate) fn likest(&self) -> Option<Date> {
        self.weights(0).into_iter().max_by(|a, b| a.2.total_cmp(&b.2)).map(|(day, ..)| day.date)
    }
}

fn excess(weights: &[(&Day, &Likeness, f32)]) -> Averages {
    Averages::mean(weights.iter().map(|&(_, likeness, weight)| (&likeness.excess, weight)))
}

impl Day {
    fn new(date: Date, tags: Vec<String>, levels: &[f32]) -> Self {
        let levels = DayLevels::new(levels);
        Self { date, tags, levels, kinship: Default::default(), likeness: Likeness::NONE }
    }
}
