//! From Prometheus' scrapes to Ceilometer's polls.
//!
//! The agent shows its last poll until the next, so a counter is scraped many times with one value.
//! A poll is dated by the first scrape that shows it.

use std::collections::BTreeMap;

use serde::Deserialize;

use crate::Kind;
use crate::group::Group;

/// A counter that stands still for this many seconds, two stock polls, is idle.
const IDLE_AFTER: f64 = 600.0;
/// A wait of more than this many times the usual between two scrapes is a gap.
const GAP: f64 = 2.5;

#[derive(Deserialize)]
pub(super) struct Series {
    #[serde(rename = "metric")]
    pub(super) labels: BTreeMap<String, String>,
    values: Vec<(f64, String)>,
}

/// What was scraped of one server, disk or interface. Its labels change when it migrates.
#[derive(Default)]
pub(super) struct Scrapes {
    values: Vec<(f64, f64)>,
    /// The newest, and when it was seen.
    pub(super) flavor: Option<(i64, String)>,
}

impl Scrapes {
    pub(super) fn add(&mut self, mut series: Series) {
        let last = series.values.last().map(|&(second, _)| second as i64);
        self.flavor = self.flavor.take().max(last.zip(series.labels.remove("flavor_id")));
        let number = |(second, text): (f64, String)| {
            Some((second, text.parse().ok().filter(|value: &f64| value.is_finite())?))
        };
        self.values.extend(series.values.into_iter().filter_map(number));
    }

    /// The second and the value of each poll that can be dated.
    pub(super) fn polls(mut self, group: &Group) -> Vec<(f64, f64)> {
        self.values.sort_by(|a, b| a.0.total_cmp(&b.0));
        self.values.dedup_by(|a, b| a.0 == b.0);
        if group.metric.kind == Kind::Gauge {
            return self.values;
        }
        let mut waits: Vec<f64> =
            self.values.windows(2).map(|pair| pair[1].0 - pair[0].0).collect();
        waits.sort_by(f64::total_cmp);
        let usual = waits.get(waits.len() / 2).copied().unwrap_or_default();
        // A running server always uses some CPU, so there it is the agent that stands still.
        let idle_after = if group.metric.is_cpu() { f64::MAX } else { IDLE_AFTER };
        let (mut polls, mut since) = (Vec::new(), self.values.first().map_or(0.0, |first| first.0));
        for (&(earlier, before), &(second, value)) in
            self.values.iter().zip(self.values.iter().skip(1))
        {
            if value != before {
                since = second;
            }
            let is_dated = value != before && second - earlier <= GAP * usual;
            if is_dated || second - since >= idle_after {
                polls.push((second, value));
            }
        }
        polls
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use tideline_core::time::Grid;

    use super::*;
    use crate::Metric;

    /// Scrapes every 30 s, of a counter that is polled at 100, 400 and so on, until it `stops`.
    fn polls(name: &str, stops: u32, is_scraped: impl Fn(&u32) -> bool) -> Vec<(f64, f64)> {
        let value = |second: u32| f64::from((second.min(stops) + 200) / 300);
        let values =
            (0..1500).step_by(30).filter(is_scraped).map(|s| (f64::from(s), value(s))).collect();
        let (kind, boot_time) = (Kind::Counter, Duration::ZERO);
        let metric = Metric { name: name.to_owned(), kind, ceiling_per_instance: None, boot_time };
        Scrapes { values, flavor: None }
            .polls(&Group { metric, grid: Grid::new(Duration::from_mins(5)).unwrap() })
    }

    #[test]
    fn a_poll_is_dated_by_its_first_scrape_unless_that_ends_a_gap() {
        assert_eq!(polls("cpu", 800, |_| true), [(120.0, 1.0), (420.0, 2.0), (720.0, 3.0)]);
        assert_eq!(polls("cpu", 800, |s| !(300..600).contains(s)), [(120.0, 1.0), (720.0, 3.0)]);
    }

    #[test]
    fn a_counter_that_stands_still_is_idle_unless_it_is_the_cpus() {
        assert_eq!(
            polls("network.incoming.bytes", 800, |_| true)[3..5],
            [(1320.0, 3.0), (1350.0, 3.0)]
        );
        assert_eq!(polls("cpu", 800, |_| true).len(), 3);
    }
}
