//! A service's kinds of day, found by clustering its past days (AidOps 3.1).

mod days;
mod distances;
mod shapes;
mod tree;
mod week;

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

pub(crate) use self::days::Days;
pub use self::tree::Tree;
pub(crate) use self::week::Week;
use crate::recurrence::Learned;
pub use crate::recurrence::RecurringSurge;
use crate::time::Clock;
use crate::{Calendar, PolicyName, Series, Tuning, stats};

/// A kind of day may vary so much that the spare capacity covers 99% of a normal distribution.
const DEVIATIONS_SPARED: f64 = 2.33;

/// A kind of day.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Pattern {
    /// The days of this kind, oldest first.
    pub dates: Vec<Date>,
    /// Their mean demand at each position of the day.
    pub mean: Vec<f64>,
    /// Their standard deviation at each position of the day.
    pub deviation: Vec<f64>,
}

impl Pattern {
    fn of(members: &[usize], dates: &[Date], rows: &[Vec<f64>]) -> Self {
        let summary = |position: usize| {
            let values: Vec<f64> = members.iter().map(|&day| rows[day][position]).collect();
            let deviation = stats::deviation(&values).unwrap_or(0.0);
            (stats::mean(values).unwrap_or(0.0), deviation)
        };
        let (mean, deviation) = (0..rows[members[0]].len()).map(summary).unzip();
        Self { dates: members.iter().map(|&day| dates[day]).collect(), mean, deviation }
    }

    /// The median coefficient of variation, over the times of day that have demand.
    pub fn variation(&self) -> f64 {
        let busy = self.deviation.iter().zip(&self.mean).filter(|&(_, &mean)| mean > 0.0);
        let mut ratios: Vec<f64> = busy.map(|(deviation, mean)| deviation / mean).collect();
        stats::median(&mut ratios).unwrap_or(0.0)
    }
}

/// The kinds of day in a history, the most frequent first. They are told apart by their shape,
/// or for AidOps by that paper's cut.
pub fn find(series: &Series, clock: &Clock, policy: PolicyName) -> Vec<Pattern> {
    find_tuned(series, clock, policy, &Tuning::default())
}

/// As [`find`], with AidOps' spare capacity.
pub fn find_tuned(
    series: &Series,
    clock: &Clock,
    policy: PolicyName,
    tuning: &Tuning,
) -> Vec<Pattern> {
    let mut days = Days::new(clock.grid, usize::MAX);
    series.iter().for_each(|(slot, value)| days.push(clock.local(slot), value));
    days.close();
    let (dates, rows) = days.complete();
    match policy {
        PolicyName::AidOps => cluster(&dates, &rows, tuning.spare()),
        _ => summarise(&shapes::group(&dates, &rows), &dates, &rows),
    }
}

/// The surges that follow a cycle at the end of a history, as the default policy would find them.
pub fn recurring_surges(series: &Series, clock: &Clock) -> Vec<RecurringSurge> {
    Learned::of(series, &Calendar::default(), &clock.zone).recurring()
}

/// Cuts the tree of days into the fewest clusters, from two on, that all vary little.
pub(crate) fn cluster(dates: &[Date], rows: &[Vec<f64>], spare: f64) -> Vec<Pattern> {
    let pattern = |members: &[usize]| Pattern::of(members, dates, rows);
    // One unusual day hardly moves a median, so all days together often vary little.
    let is_tight = |members: &[usize]| {
        members.len() < rows.len() && pattern(members).variation() < spare / DEVIATIONS_SPARED
    };
    let clusters = Tree::new(rows).cut(is_tight);
    summarise(&clusters, dates, rows)
}

fn summarise(clusters: &[Vec<usize>], dates: &[Date], rows: &[Vec<f64>]) -> Vec<Pattern> {
    let mut patterns: Vec<_> = clusters.iter().map(|days| Pattern::of(days, dates, rows)).collect();
    patterns.sort_by_key(|pattern| (std::cmp::Reverse(pattern.dates.len()), pattern.dates[0]));
    patterns
}
