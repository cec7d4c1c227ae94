//! An interval from the clusters of days whose ups and downs match today's (the
//! constraints paper, sections III-A and III-B).

use serde::{Deserialize, Serialize};

use super::hourly::DayModel;
use crate::numeric::Extent;
use crate::numeric::kmeans::{Cluster, kinds_of_day};
use crate::numeric::signature::{Constraints, Measure};

const MEASURES: [Measure; 4] =
    [Measure::Count, Measure::Widest, Measure::TotalWidth, Measure::Highest];
const CONSTRAINTS: usize = 40;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Shape(Vec<Cluster>);

impl Shape {
    /// The clusters whose days, cut to the same length, have the features of `today`. If there
    /// are none, those that come closest.
    fn compatible(&self, days: &[Vec<f64>], today: &[f64]) -> Vec<&Cluster> {
        let violation = |cluster: &Cluster| {
            let prefixes = cluster.members.iter().map(|&day| &days[day][..today.len()]);
            Constraints::learn(prefixes, &MEASURES, CONSTRAINTS).violation(today)
        };
        let violations: Vec<_> = self.0.iter().map(violation).collect();
        let least = Extent::of(violations.iter().copied()).least;
        self.0.iter().zip(violations).filter_map(|(c, v)| (v <= least).then_some(c)).collect()
    }
}

/// What a cluster's days hold at `hour`. Where its centre strictly rises or falls, the part on the
/// wrong side of the hour `before` is cut off.
fn interval(cluster: &Cluster, days: &[Vec<f64>], hour: usize, before: Option<f64>) -> Extent {
    let mut interval = Extent::of(cluster.members.iter().map(|&day| days[day][hour]));
    if let (Some(before), [.., from, to]) = (before, &cluster.centre[..=hour]) {
        if to > from {
            interval.least = interval.hold(before);
        } else if to < from {
            interval.most = interval.hold(before);
        }
    }
    interval
}

impl DayModel for Shape {
    fn learn(&mut self, days: &[Vec<f64>], new_day: bool) {
        if new_day {
            self.0 = kinds_of_day(days);
        }
    }

    fn continue_day(&self, days: &[Vec<f64>], today: &[f64], hours: usize) -> Vec<f64> {
        let clusters = self.compatible(days, today);
        let middle = |hour: usize| {
            let before = today.last().copied().filter(|_| hour == today.len());
            let each = clusters.iter().map(|cluster| interval(cluster, days, hour, before));
            each.reduce(Extent::join).map_or(0.0, |union| union.at(0.5))
        };
        (today.len()..today.len() + hours).map(middle).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_morning_picks_the_cluster_and_its_rise_narrows_the_interval() {
        let peaked = |lift: f64| vec![1.0, 9.0, 2.0 + lift, 4.0 + 2.0 * lift];
        let rising = |lift: f64| vec![1.0, 20.0, 30.0, 40.0 + lift];
        let days: Vec<_> = (0..5).map(f64::from).flat_map(|x| [peaked(x), rising(x)]).collect();
        let mut shape = Shape::default();
        shape.learn(&days, true);
        // The peaked days end between 4 and 12, and rise to get there.
        assert_eq!(shape.continue_day(&days, &[1.0, 9.0, 6.0], 1), [9.0]);
        assert_eq!(shape.continue_day(&days, &[1.0, 20.0, 30.0], 1), [42.0]);
        assert_eq!(shape.continue_day(&days, &[1.0], 1), [14.5]);
    }
}
