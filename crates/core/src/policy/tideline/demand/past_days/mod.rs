//! The past days that are kept, and what they foretell for today and tomorrow.
//!
//! The expected day is their mean. Each is weighted by its `day_weight` in the calendar, and by its
//! `recent_fit` to today's readings.

mod day_weight;
mod recent_fit;

use std::collections::VecDeque;

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use self::day_weight::DayWeight;
use self::recent_fit::RecentFit;
use crate::patterns::Week;
use crate::recurrence::ordinary::UntaggedDays;
use crate::recurrence::{Bins, Day, DayLevels, RECENT_DAYS, SurgeLog, jobs};
use crate::time::Grid;
use crate::{Settings, UnusualDay};

/// So many older days are kept for their tags, and so many of those for any one tag.
const OLDER_KEPT: usize = 40;
const KEPT_FOR_A_TAG: usize = 3;

#[derive(Clone, Debug, Serialize, Deserialize)]
struct PastDay {
    day: Day,
    /// To today, and to tomorrow.
    day_weight: [DayWeight; 2],
    recent_fit: RecentFit,
}

/// The days that had readings, oldest first.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct PastDays {
    pub(crate) bins: Bins,
    today: Option<Date>,
    days: VecDeque<PastDay>,
    week: Week,
    pub(crate) surges: SurgeLog,
    /// Whether today and tomorrow have a tag, and tagged days to go by.
    vouched: [bool; 2],
    /// The extra demand that is foretold for each bin of today and of tomorrow. Mostly they are empty.
    foretold: [Vec<f32>; 2],
    /// Today's levels before they are rounded, with NaN where there is no reading.
    exact_today: Vec<f32>,
    /// The bin being filled, and how many readings it holds.
    filling: (usize, f32),
}

impl PastDays {
    pub(crate) fn new(grid: Grid) -> Self {
        let bins = Bins::new(grid);
        Self {
            bins,
            today: None,
            days: VecDeque::new(),
            week: Week::default(),
            surges: SurgeLog::new(bins),
            vouched: [false; 2],
            foretold: Default::default(),
            exact_today: Vec::new(),
            filling: (0, 0.0),
        }
    }

    pub(crate) fn turn_to(&mut self, date: Date, settings: &Settings) {
        if self.today >= Some(date) {
            return;
        }
        // The hours just gone were compared with one day, and those to come with the day after it.
        let carried: Vec<_> = self.fits_of_eves().collect();
        self.days
            .iter_mut()
            .zip(carried)
            .for_each(|(past, recent_fit)| past.recent_fit = recent_fit);
        self.today = Some(date);
        let zone = &settings.clock.zone;
        if self.days.pop_back_if(|past| past.day.levels.all().all(f32::is_nan)).is_none() {
            self.learn_week();
            let mut days: Vec<_> = self.days.iter_mut().map(|past| &mut past.day).collect();
            jobs::follow_changes(&mut days, self.bins, zone);
            self.surges.learn(&mut days, zone);
        }
        self.exact_today = vec![f32::NAN; self.bins.count];
        let mut day = Day::new(date, settings.calendar.tags(date, zone), &self.exact_today);
        day.continues = self.is_continued_by(&day);
        self.days.reserve_exact(1);
        self.days.push_back(PastDay::new(day, RecentFit::NONE));
        self.forget();
        self.relate(date, settings);
    }

    /// Holds the day that has just ended against the others. A tagged day says nothing of its weekday.
    fn learn_week(&mut self) {
        let mut ordinary = self.days.iter().rev().map(|past| &past.day);
        let Some(last) = ordinary.next().filter(|day| day.tags.is_empty()) else { return };
        for day in ordinary.filter(|day| day.tags.is_empty()) {
            let pairs =
                last.levels.all().zip(day.levels.all()).map(|(a, b)| (f64::from(a), f64::from(b)));
            self.week.learn(last.date, day.date, pairs.filter(|(a, b)| !(a + b).is_nan()));
        }
    }

    /// Works out what each day is to `today` and to the day after, and what is foretold for those.
    fn relate(&mut self, today: Date, settings: &Settings) {
        let zone = &settings.clock.zone;
        for (ahead, date) in [today, today.tomorrow().unwrap_or(today)].into_iter().enumerate() {
            let days: Vec<_> = self.days.iter().map(|past| &past.day).collect();
            let (tags, untagged) = (settings.calendar.tags(date, zone), untagged(&self.days));
            let (weights, vouched) =
                day_weight::relate(&days, (date, &tags), &self.week, &untagged);
            let mut foretold = self.surges.expected(date, &untagged, zone);
            let jobs = jobs::if_on_utc(date, &untagged, self.bins, zone);
            foretold.resize(foretold.len().max(jobs.len()), 0.0);
            foretold.iter_mut().zip(jobs).for_each(|(extra, job)| *extra += job);
            (self.vouched[ahead], self.foretold[ahead]) = (vouched, foretold);
            self.days
                .iter_mut()
                .zip(weights)
                .for_each(|(past, weight)| past.day_weight[ahead] = weight);
        }
    }

    fn is_continued_by(&self, day: &Day) -> bool {
        self.days.iter().any(|past| past.day.leads_into(day.date, &day.tags))
    }

    fn forget(&mut self) {
        for at in (0..self.days.len().saturating_sub(RECENT_DAYS)).rev() {
            let is_rare = |tag: &String| {
                let later = self.days.range(at + 1..).map(|past| &past.day);
                let peers = later.filter(|day| day.continues == self.days[at].day.continues);
                peers.filter(|day| day.tags.contains(tag)).count() < KEPT_FOR_A_TAG
            };
            if !self.days[at].day.tags.iter().any(is_rare) {
                self.days.remove(at);
            }
        }
        self.days.drain(..self.days.len().saturating_sub(RECENT_DAYS + OLDER_KEPT));
    }

    /// Takes back a past day's surges. A tagged day is taken back whole, or gives the one of its date
    /// its tags, and what was set aside as wild.
    pub(crate) fn recall(
        &mut self,
        kept: &UnusualDay,
        level: impl Fn(f64) -> f32,
        settings: &Settings,
    ) {
        let Some(today) = self.today.filter(|&today| today > kept.date) else { return };
        let levels = kept.in_parts(self.bins.count).map(|demand| demand.map_or(f32::NAN, &level));
        let mut day = Day::new(kept.date, kept.tags.clone(), &Vec::from_iter(levels));
        day.continues = self.is_continued_by(&day);
        day.usual = kept.usual_demand.map(|usual| level(usual.into()).powi(2));
        self.surges.recall(&day, &untagged(&self.days), &settings.clock.zone);
        match self.days.binary_search_by_key(&day.date, |past| past.day.date) {
            _ if day.tags.is_empty() => {}
            Ok(at) => {
                let own = &mut self.days[at].day;
                let filled = |(own, level): (f32, f32)| if own.is_nan() { level } else { own };
                let levels = Vec::from_iter(own.levels.all().zip(day.levels.all()).map(filled));
                *own =
                    Day { levels: DayLevels::new(&levels), usual: own.usual.or(day.usual), ..day };
            }
            Err(at) => {
                let recent_fit = self.likest_so_far().copied().unwrap_or(RecentFit::NONE);
                self.days.insert(at, PastDay::new(day, recent_fit));
            }
        }
        let ended = self.days.iter_mut().map(|past| &mut past.day).filter(|day| day.date < today);
        self.surges.learn(&mut Vec::from_iter(ended), &settings.clock.zone);
        self.forget();
        self.relate(today, settings);
    }

    pub(crate) fn record(&mut self, bin: usize, level: f32) {
        let Some(today) = self.days.back_mut() else { return };
        let held = &mut self.exact_today[bin];
        let count =
            if self.filling.0 == bin && !held.is_nan() { self.filling.1 + 1.0 } else { 1.0 };
        *held = if count > 1.0 { *held + (level - *held) / count } else { level };
        (today.day.levels, self.filling) = (DayLevels::new(&self.exact_today), (bin, count));
    }

    /// How far what is foretold for a bin raises the `level` that it would otherwise have.
    pub(crate) fn lift(&self, bin: usize, level: f32) -> f32 {
        let (ahead, bin) =
            if bin < self.bins.count { (0, bin) } else { (1, bin - self.bins.count) };
        let extra = self.foretold[ahead].get(bin);
        extra.map_or(0.0, |extra| ((level * level + extra).sqrt() - level).max(0.0))
    }

    /// The same days at today's level, if there is a steady trend. That is for a day without
    /// readings, since otherwise the excess follows the trend.
    pub(crate) fn without_trend(&self) -> Option<Self> {
        let trend = untagged(&self.days).daily_trend()?;
        let (today, mut scaled) = (self.today?, self.clone());
        for PastDay { day, recent_fit, .. } in &mut scaled.days {
            day.levels.scale(trend.powf(day_weight::age(day, today).min(RECENT_DAYS as f32)));
            recent_fit.excess = RecentFit::NONE.excess;
        }
        Some(scaled)
    }

    pub(crate) fn has_past(&self) -> bool {
        self.days.len() > 1
    }

    pub(crate) fn describe_today(&self) -> Option<String> {
        let more = if self.foretold[0].is_empty() { "" } else { ", with a recurring surge on top" };
        self.likest().map(|date| format!("like {date}{more}"))
    }
}

/// All but the last of `days`, which is today.
fn untagged(days: &VecDeque<PastDay>) -> UntaggedDays<'_> {
    UntaggedDays::new(days.range(..days.len().saturating_sub(1)).map(|past| &past.day))
}

impl PastDay {
    fn new(day: Day, recent_fit: RecentFit) -> Self {
        Self { day, day_weight: Default::default(), recent_fit }
    }

    /// The levels that it stands for today (0) or tomorrow (1).
    fn levels(&self, ahead: usize) -> &DayLevels {
        self.day_weight[ahead].moved.as_deref().unwrap_or(&self.day.levels)
    }
}
