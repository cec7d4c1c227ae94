//! Short jobs that ordinary days have, every day or every week, and what happens when one moves.
//!
//! A mean of past days would take weeks to follow. So the past days are rewritten, as if the job had
//! always had its new time.

use std::ops::{Range, RangeInclusive};
use std::time::Duration;

use jiff::civil::Date;
use jiff::tz::TimeZone;

use super::bins::day_number;
use super::day::{known_mean, known_median};
use super::ordinary::{OrdinaryDay, UntaggedDays};
use super::surge::FAR;
use super::{Bins, Day, DayLevels};
use crate::stats;

/// A longer rise is taken for people's working hours.
const LONGEST: Duration = Duration::from_hours(6);
/// A job starts and ends with a step of so many times the usual one.
const SHARP: f32 = 4.0;
/// Its latest few runs all had about the same height: the mean is so many standard deviations. Noise
/// has sharp steps too, but not like that.
const RUNS_COMPARED: RangeInclusive<usize> = 3..=7;
const STEADY: f64 = 3.0;
/// With a share of its height above these, it has run. Below them, it has not.
const UNCLEAR: Range<f32> = 0.3..0.5;
/// At a new time, its demand differs from the old by at most this share.
const MISFIT: f32 = 0.35;
/// A job has moved once it has had its new time twice, or once if the clocks changed by as much.
const RUNS_TO_MOVE: usize = 2;
/// It has stopped once it has missed so many runs, which is more than a long weekend has.
const MISSES_TO_STOP: usize = 5;

/// A sharp rise of the ordinary demand, and the sharp fall that ends it. The day wraps around.
struct Job {
    start: i64,
    /// Its extra demand in each bin, and the mean of that.
    shape: Vec<f32>,
    height: f32,
}

/// A day's number, and its demand in each bin.
type DayDemand = (i64, Vec<f32>);

fn wrapped(bin: i64, demand: &[f32]) -> usize {
    bin.rem_euclid(demand.len() as i64) as usize
}

fn at(demand: &[f32], bin: i64) -> f32 {
    demand[wrapped(bin, demand)]
}

fn add(demand: &mut [f32], start: i64, extra: impl IntoIterator<Item = f32>) {
    for (bin, extra) in (start..).zip(extra).filter(|(_, extra)| !extra.is_nan()) {
        demand[wrapped(bin, demand)] += extra;
    }
}

impl Job {
    fn all(OrdinaryDay { demand, mean }: &OrdinaryDay, bins: Bins) -> Vec<Self> {
        let step = |bin: i64| at(demand, bin).sqrt() - at(demand, bin - 1).sqrt();
        let all = 0..bins.count as i64;
        let usual = known_median(all.clone().map(|bin| step(bin).abs())).unwrap_or(0.0);
        let sharp = (SHARP * usual).max(FAR * mean.sqrt());
        let (rises, falls) = (|bin| step(bin) > sharp, |bin| step(bin) < -sharp);
        let job = |start: i64| {
            let mut later =
                (start + 1..).take_while(|&bin| bins.duration((bin - start) as usize) <= LONGEST);
            let end = later.find(|&bin| falls(bin) && !falls(bin + 1))?;
            let mut job = Self { start, shape: vec![0.0; (end - start) as usize], height: 0.0 };
            job.shape = job.extra(demand, 0).collect();
            job.height = job.height_in(demand, 0)?;
            let is_back = (at(demand, end) - at(demand, start - 1)).abs() < job.height;
            (is_back && job.height > 0.0).then_some(job)
        };
        all.filter(|&bin| rises(bin) && !rises(bin - 1)).filter_map(job).collect()
    }

    /// How far a day's demand lies above the line between the bins on each side, `shift` bins later.
    fn extra(&self, demand: &[f32], shift: i64) -> impl Iterator<Item = f32> {
        let (start, bins) = (self.start + shift, self.shape.len() as i64);
        let (before, after) = (at(demand, start - 1), at(demand, start + bins));
        let line = move |bin: i64| before + (after - before) * (bin + 1) as f32 / (bins + 1) as f32;
        (0..bins).map(move |bin| at(demand, start + bin) - line(bin))
    }

    fn height_in(&self, demand: &[f32], shift: i64) -> Option<f32> {
        known_mean(self.extra(demand, shift))
    }

    /// `None` if the day has a gap there, or a run that is only light.
    fn runs_in(&self, demand: &[f32], shift: i64) -> Option<bool> {
        let share = self.height_in(demand, shift)? / self.height;
        (!UNCLEAR.contains(&share)).then_some(share >= UNCLEAR.end)
    }

    /// Whether a day has it there in its own shape, and not just some rise.
    fn fills(&self, demand: &[f32], shift: i64) -> bool {
        let pairs = self.extra(demand, shift).zip(&self.shape);
        let misfit = known_mean(pairs.map(|(extra, own)| (extra - own).abs()));
        misfit.is_some_and(|misfit| misfit <= MISFIT * self.height)
    }

    /// By how many bins the clocks have gone forward between its times on two days.
    fn clock_change(&self, from: i64, to: i64, bins: Bins, zone: &TimeZone) -> i64 {
        let offset = |day: i64| bins.offset_at_local(zone, bins.midnight(day) + self.start);
        offset(to) - offset(from)
    }

    /// The day of its last run and the runs that it has missed since, newest first, if it was a
    /// steady job until then. It is due on each weekday on which it has ever run.
    fn record<'a>(&self, days: &'a [DayDemand]) -> Option<(i64, Vec<&'a DayDemand>)> {
        let has_run = |(_, demand): &&DayDemand| self.runs_in(demand, 0) == Some(true);
        let runs: Vec<i64> = days.iter().filter(has_run).map(|&(number, _)| number).collect();
        let due = days.iter().filter(|(number, demand)| {
            runs.iter().any(|run| (number - run) % 7 == 0) && self.runs_in(demand, 0).is_some()
        });
        let last_run = *runs.first()?;
        let (missed, before): (Vec<_>, Vec<_>) = due.partition(|(number, _)| *number > last_run);
        let heights = before.iter().filter_map(|(_, demand)| self.height_in(demand, 0));
        let heights: Vec<f64> = heights.take(*RUNS_COMPARED.end()).map(f64::from).collect();
        let is_steady = RUNS_COMPARED.contains(&heights.len())
            && STEADY * stats::deviation(&heights)? <= stats::mean(heights)?;
        is_steady.then_some((last_run, missed))
    }

    /// What the newest of `days` shows. `usual` is an ordinary day in its place.
    fn change(
        &self,
        days: &[DayDemand],
        usual: &[f32],
        bins: Bins,
        zone: &TimeZone,
    ) -> Option<Change> {
        let (&(today, ref latest), (last_run, missed)) = (days.first()?, self.record(days)?);
        missed.first().filter(|(number, _)| *number == today)?;

        let height = |shift: i64| self.height_in(latest, shift).unwrap_or(0.0);
        let is_new_at = |shift: i64, demand: &[f32]| {
            self.fills(demand, shift) && self.runs_in(usual, shift) == Some(false)
        };
        let by_clock = self.clock_change(last_run, today + 1, bins, zone);
        let shifts = (1..bins.count as i64).filter(|&shift| is_new_at(shift, latest));
        match shifts.max_by(|&a, &b| height(a).total_cmp(&height(b))) {
            Some(_) if is_new_at(by_clock, latest) => {
                Some(Change::Moved { shift: by_clock, last_run })
            }
            Some(shift)
                if missed.iter().take_while(|(_, demand)| is_new_at(shift, demand)).count()
                    >= RUNS_TO_MOVE =>
            {
                Some(Change::Moved { shift, last_run })
            }
            _ => (missed.len() >= MISSES_TO_STOP).then_some(Change::Stopped),
        }
    }

    fn rewrite(&self, day: &mut Day, change: Change) {
        let mut demand = day.demand();
        if self.runs_in(&demand, 0) == Some(true) {
            let extra: Vec<f32> = self.extra(&demand, 0).collect();
            add(&mut demand, self.start, extra.iter().map(|extra| -extra));
            if let Change::Moved { shift, .. } = change {
                add(&mut demand, self.start + shift, extra);
            }
        } else if let Change::Moved { shift, last_run } = change
            && day.number() > last_run
            && self.runs_in(&demand, shift) != Some(true)
        {
            // A run that was lost in the move says nothing about its weekday.
            for bin in (self.start + shift..).take(self.shape.len()) {
                let at = wrapped(bin, &demand);
                demand[at] = f32::NAN;
            }
        } else {
            return;
        }
        let levels = demand.iter().map(|demand| demand.clamp(0.0, f32::MAX).sqrt());
        day.levels = DayLevels::new(&Vec::from_iter(levels));
    }
}

#[derive(Clone, Copy)]
enum Change {
    /// By so many bins, after the day of its last run at the old time.
    Moved {
        shift: i64,
        last_run: i64,
    },
    Stopped,
}

fn newest_first(days: &UntaggedDays<'_>) -> Vec<DayDemand> {
    days.0.iter().rev().map(|&(number, day)| (number, day.demand())).collect()
}

/// Rewrites `days` for each job that the last of them shows to have moved or stopped.
pub(crate) fn follow_changes(days: &mut [&mut Day], bins: Bins, zone: &TimeZone) {
    let untagged = UntaggedDays::new(days.iter().map(|day| &**day));
    let last = days.last().filter(|day| day.tags.is_empty());
    let Some(ordinary) = last.and_then(|day| untagged.ordinary(day.date)) else { return };
    let jobs = Job::all(&ordinary, bins);
    let past = if jobs.is_empty() { Vec::new() } else { newest_first(&untagged) };
    for job in jobs {
        if let Some(change) = job.change(&past, &ordinary.demand, bins, zone) {
            days.iter_mut().for_each(|day| job.rewrite(day, change));
        }
    }
}

/// Until a job has run after a change of the clocks, it may follow UTC. This gives the extra demand
/// that each bin of `date` would then have. It is empty if no job is in doubt.
pub(crate) fn if_on_utc(
    date: Date,
    days: &UntaggedDays<'_>,
    bins: Bins,
    zone: &TimeZone,
) -> Vec<f32> {
    let (today, mut all) = (day_number(date), Vec::new());
    let offset = |day: i64| bins.offset_at_local(zone, bins.midnight(day));
    let has_changed = offset(today - 7) != offset(today + 1);
    let Some(ordinary) = has_changed.then(|| days.ordinary(date)).flatten() else { return all };
    let past = newest_first(days);
    for job in Job::all(&ordinary, bins) {
        let shift =
            job.record(&past).map_or(0, |(last, _)| job.clock_change(last, today, bins, zone));
        if shift != 0 {
            all.resize(bins.count, 0.0);
            add(&mut all, job.start + shift, job.shape.iter().copied());
            add(&mut all, job.start, job.shape.iter().map(|extra| -extra));
        }
    }
    all.into_iter().map(|extra| extra.max(0.0)).collect()
}
