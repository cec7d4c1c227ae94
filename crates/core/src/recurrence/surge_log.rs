//! The surges of the last year, the cycles that they follow, and the demand that those will bring.

use jiff::civil::{Date, Time};
use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};

use super::bins::{date_of, day_number};
use super::day::known_mean;
use super::ordinary::{self, OrdinaryDay, UntaggedDays};
use super::search::{self, Recurrence};
use super::surge::{Surge, Timekeeping};
use super::{Bins, Day, RecurringSurge};

const DAYS_KEPT: i64 = 400;
/// Beyond so many, the smallest that follow no cycle are forgotten.
const MOST_SURGES: usize = 64;
/// A run is expected to be like the latest few.
const RUNS_AVERAGED: usize = 3;
/// A surge that grows with the ordinary demand is scaled by no more than this.
const MOST_SCALING: f32 = 10.0;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct SurgeLog {
    bins: Bins,
    /// Oldest first.
    surges: Vec<Surge>,
    found: Vec<Recurrence>,
}

impl SurgeLog {
    pub(crate) fn new(bins: Bins) -> Self {
        Self { bins, surges: Vec::new(), found: Vec::new() }
    }

    /// Compares each of `days` with an ordinary day, as soon as there is one. They have all ended.
    ///
    /// The runs of a cycle are then erased from them, so that other days do not expect those.
    pub(crate) fn learn(&mut self, days: &mut [&mut Day], zone: &TimeZone) {
        let untagged = UntaggedDays::new(days.iter().map(|day| &**day));
        let unjudged = days.iter().enumerate().filter(|(_, day)| day.usual.is_none());
        let judged: Vec<_> =
            unjudged.filter_map(|(at, day)| Some((at, untagged.ordinary(day.date)?))).collect();
        for (at, ordinary) in judged {
            days[at].usual = Some(ordinary.mean);
            self.add(days[at], &ordinary, zone);
        }
        let Some(last) = days.last().map(|day| day.number()) else { return };
        self.search(last);
        for surge in self.surges.iter().filter(|surge| self.is_run(surge)) {
            for day in days.iter_mut() {
                let midnight = self.bins.midnight(day.number());
                let bin =
                    |number: i64| (number - midnight).clamp(0, self.bins.count as i64) as usize;
                day.levels.erase(bin(surge.start)..bin(surge.end()));
            }
        }
    }

    /// Takes back the surges of a past day, unless it knows some. If the day has a tag, that
    /// explains them, and they are forgotten. Call [`Self::learn`] afterwards.
    pub(crate) fn recall(&mut self, day: &Day, untagged: &UntaggedDays<'_>, zone: &TimeZone) {
        let (bins, number) = (self.bins, day.number());
        let touches = |surge: &Surge| {
            surge.start < bins.midnight(number + 1) && surge.end() > bins.midnight(number)
        };
        if !day.tags.is_empty() {
            self.surges.retain(|surge| !touches(surge));
        } else if let (Some(&(last, _)), Some(usual)) = (untagged.0.last(), day.usual)
            && !self.surges.iter().any(touches)
            && let Some(now) = untagged.ordinary_on_weekday_of(day, last)
        {
            let scale = if now.mean > 0.0 { usual / now.mean } else { 1.0 };
            let demand = now.demand.iter().map(|demand| demand * scale).collect();
            self.add(day, &OrdinaryDay { demand, mean: usual }, zone);
        }
    }

    /// The extra demand to expect in each bin of a date. It is empty if nothing is due.
    pub(crate) fn expected(
        &self,
        date: Date,
        days: &UntaggedDays<'_>,
        zone: &TimeZone,
    ) -> Vec<f32> {
        let (bins, today, mut all) = (self.bins, day_number(date), Vec::new());
        for recurrence in &self.found {
            // A surge may last past midnight, and its date in UTC may be another.
            for day in (today - 2..=today + 1).filter(|&day| recurrence.cycle.has(day)) {
                let ordinary = days.ordinary(date_of(day));
                let (first, extra) = self.next_run(recurrence, ordinary.as_ref());
                let mut start = bins.midnight(day) + first as i64;
                if recurrence.clock == Timekeeping::Utc {
                    start += bins.offset_at_utc(zone, start);
                }
                for ((day, bin), extra) in (start..).map(|number| bins.split(number)).zip(extra) {
                    if day == today {
                        all.resize(bins.count, 0.0);
                        all[bin] = extra.max(all[bin]);
                    }
                }
            }
        }
        all
    }

    /// The cycles that were found. One unit of the logged demand is `unit` in the metric's own.
    pub(crate) fn recurring(&self, unit: f64) -> Vec<RecurringSurge> {
        // Until the clocks have changed, a cycle fits both of them.
        let is_local_too = |one: &Recurrence| {
            self.found
                .iter()
                .any(|other| other.clock == Timekeeping::Local && other.runs == one.runs)
        };
        let describe = |recurrence: &Recurrence| {
            let place = |surge: &Surge| self.bins.split(surge.start_by(recurrence.clock));
            let latest = self.runs(recurrence).next_back()?;
            let (day, bin) = place(latest);
            Some(RecurringSurge {
                cycle: recurrence.cycle.to_string(),
                starts: Time::midnight() + self.bins.duration(bin),
                is_utc: recurrence.clock == Timekeeping::Utc,
                seconds: self.bins.duration(latest.extra.len()).as_secs(),
                extra_demand: f64::from(latest.height) * unit,
                dates: self.runs(recurrence).map(|surge| date_of(place(surge).0)).collect(),
                next: (day + 1..day + DAYS_KEPT)
                    .find(|&day| recurrence.cycle.has(day))
                    .map(date_of),
            })
        };
        let named =
            self.found.iter().filter(|one| one.clock == Timekeeping::Local || !is_local_too(one));
        named.filter_map(describe).collect()
    }

    /// The dates of every run of a cycle, and of the `most` largest other surges.
    pub(super) fn notable_dates(&self, most: usize) -> Vec<Date> {
        let (runs, mut others): (Vec<_>, Vec<_>) =
            self.surges.iter().partition(|one| self.is_run(one));
        others.sort_by(|a, b| b.volume().total_cmp(&a.volume()));
        let notable = runs.into_iter().chain(others.into_iter().take(most));
        let ends = notable.flat_map(|surge| [surge.start, surge.end() - 1]);
        ends.map(|number| date_of(self.bins.split(number).0)).collect()
    }

    fn add(&mut self, day: &Day, ordinary: &OrdinaryDay, zone: &TimeZone) {
        if day.tags.is_empty() {
            self.surges.extend(Surge::all(day, ordinary, self.bins, zone));
            self.surges.sort_by_key(|surge| surge.start);
            self.surges.dedup_by(|next, surge| surge.continue_with(next, self.bins));
        }
    }

    fn search(&mut self, last_day: i64) {
        let bins = self.bins;
        self.surges.retain(|surge| surge.start >= bins.midnight(last_day - DAYS_KEPT));
        self.found = search::find(&self.surges, bins.midnight(last_day + 1), bins);
        while self.surges.len() > MOST_SURGES {
            let others = self.surges.iter().enumerate().filter(|(_, surge)| !self.is_run(surge));
            let smallest = others.min_by(|a, b| a.1.volume().total_cmp(&b.1.volume()));
            self.surges.remove(smallest.map_or(0, |(at, _)| at));
        }
        self.surges.shrink_to_fit();
    }

    fn is_run(&self, surge: &Surge) -> bool {
        self.found.iter().any(|recurrence| recurrence.runs.contains(&surge.start))
    }

    fn runs(&self, recurrence: &Recurrence) -> impl DoubleEndedIterator<Item = &Surge> + Clone {
        self.surges.iter().filter(|surge| recurrence.runs.contains(&surge.start))
    }

    /// The bin at which the next run starts, and its extra demand from there on. It covers the time of
    /// each of the latest runs, and is as high as the highest of them.
    fn next_run(
        &self,
        recurrence: &Recurrence,
        ordinary: Option<&OrdinaryDay>,
    ) -> (usize, Vec<f32>) {
        let sizes = self.runs(recurrence).map(|surge| (surge.height, surge.beneath));
        let grows_with = ordinary.filter(|_| ordinary::is_proportional(sizes) == Some(true));
        let scale = |surge: &Surge| {
            let (demand, bins) = (&grows_with?.demand, surge.start..surge.end());
            let beneath = known_mean(bins.map(|number| demand[self.bins.split(number).1]))?;
            (surge.beneath > 0.0).then(|| (beneath / surge.beneath).min(MOST_SCALING))
        };
        let latest: Vec<_> = self.runs(recurrence).rev().take(RUNS_AVERAGED).collect();
        let height =
            latest.iter().map(|run| run.height * scale(run).unwrap_or(1.0)).fold(0.0, f32::max);
        let start = |run: &Surge| self.bins.split(run.start_by(recurrence.clock)).1;
        let first = latest.iter().map(|run| start(run)).min().unwrap_or(0);
        let end = latest.iter().map(|run| start(run) + run.extra.len()).max().unwrap_or(0);
        let extra = |bin: usize| {
            let share = |run: &&Surge| {
                let own = bin.checked_sub(start(run)).filter(|&own| own < run.extra.len())?;
                Some(run.extra.at(own).powi(2) / run.height)
            };
            height * known_mean(latest.iter().filter_map(share)).unwrap_or(1.0)
        };
        (first, (first..end).map(extra).collect())
    }
}
