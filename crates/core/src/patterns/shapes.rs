//! Days grouped by their smoothed shape, into as many kinds as help to predict one.

use std::cmp::Reverse;

use jiff::civil::Date;

use super::Tree;
use crate::stats;

const HOURS: usize = 24;
const MOST_KINDS: usize = 16;
/// More kinds must predict better by this factor to be worth telling apart.
const WORTHWHILE: f64 = 1.03;

/// The indices of the days of each kind.
pub(super) fn group(dates: &[Date], rows: &[Vec<f64>]) -> Vec<Vec<usize>> {
    let shapes: Vec<_> = rows.iter().map(|row| shape(row)).collect();
    let tree = Tree::new(&shapes);
    let cuts: Vec<_> = (1..=MOST_KINDS)
        .map(|count| tree.split(count))
        .map(|kinds| (error(&kinds, dates, &shapes), kinds))
        .collect();
    let least = cuts.iter().map(|cut| cut.0).fold(f64::MAX, f64::min);
    let good = cuts.into_iter().find(|cut| cut.0 <= least * WORTHWHILE + 1e-9);
    good.map(|(_, kinds)| kinds).unwrap_or_default()
}

/// The root of each hour's demand relative to the day's, so that a burst does not rule it.
fn shape(row: &[f64]) -> Vec<f64> {
    let mean = |values: &[f64]| stats::mean(values.iter().map(|x| x.abs())).unwrap_or(0.0);
    let level = mean(row).max(f64::MIN_POSITIVE);
    let hour = |hour: usize| {
        let start = hour * row.len() / HOURS;
        (mean(&row[start..((hour + 1) * row.len() / HOURS).max(start + 1)]) / level).sqrt()
    };
    (0..HOURS).map(hour).collect()
}

/// Leaves out each day in turn, and predicts it by the kind that its weekday most often is.
fn error(kinds: &[Vec<usize>], dates: &[Date], shapes: &[Vec<f64>]) -> f64 {
    let weekday = |day: usize| dates[day].weekday().to_monday_zero_offset() as usize;
    let summary = |days: &Vec<usize>| {
        let (mut weekdays, mut sums) = ([0; 7], [0.0; HOURS]);
        for &day in days {
            weekdays[weekday(day)] += 1;
            sums.iter_mut().zip(&shapes[day]).for_each(|(sum, x)| *sum += x);
        }
        (weekdays, sums)
    };
    let summaries: Vec<_> = kinds.iter().map(summary).collect();
    let miss = |own: usize, day: usize| {
        let others = |kind: usize| kinds[kind].len() - usize::from(kind == own);
        let votes = |kind: usize| summaries[kind].0[weekday(day)] - usize::from(kind == own);
        let kind = (0..kinds.len()).min_by_key(|&k| Reverse((votes(k), others(k)))).unwrap_or(own);
        let hours = summaries[kind].1.iter().zip(&shapes[day]);
        let predicted =
            |sum: f64, x: f64| (sum - x * f64::from(kind == own)) / others(kind).max(1) as f64;
        hours.map(|(&sum, &x)| (predicted(sum, x) - x).abs()).sum::<f64>()
    };
    let days = kinds.iter().enumerate().flat_map(|(own, days)| days.iter().map(move |&d| (own, d)));
    days.map(|(own, day)| miss(own, day)).sum()
}

#[cfg(test)]
mod tests {
    use jiff::ToSpan;
    use rand::{RngExt, SeedableRng};

    use super::*;

    /// Eight noisy weeks on a level that triples, in which each day peaks at `peak(day)` o'clock.
    fn kinds(peak: impl Fn(usize) -> f64) -> Vec<Vec<usize>> {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        let dates: Vec<_> = jiff::civil::date(2024, 1, 1).series(1.day()).take(56).collect();
        let mut demand = |day: usize, slot: usize| {
            let hump = (-((slot as f64 / 12.0 - peak(day)) / 3.0).powi(2)).exp();
            (1.0 + day as f64 / 28.0) * (1.0 + 5.0 * hump) * random.random_range(0.5..1.5)
        };
        let rows: Vec<_> =
            (0..56).map(|day| (0..288).map(|at| demand(day, at)).collect()).collect();
        let mut kinds = group(&dates, &rows);
        kinds.sort();
        kinds
    }

    #[test]
    fn noise_and_growth_make_no_kinds_but_the_weekend_does() {
        assert_eq!(kinds(|_| 11.0).len(), 1);
        let (weekdays, weekends): (Vec<_>, Vec<_>) = (0..56).partition(|day| day % 7 < 5);
        assert_eq!(kinds(|day| if day % 7 < 5 { 11.0 } else { 15.0 }), [weekdays, weekends]);
    }
}
