//! From Prometheus' scrapes to Ceilometer's polls.
//!
//! The agent shows its last poll until the next, so a counter is scraped many times with one value.
//! A poll is dated by the first scrape that shows it.
//!
//! After a live migration two hosts show the server, each with a counter of its own. Up to
//! Ceilometer 25, a host that is left empty shows its last poll for ever.

use std::collections::BTreeMap;

use serde::Deserialize;

use crate::Kind;
use crate::group::{Group, Member};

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

/// What was scraped of one server, disk or interface: the seconds and values under each set of labels.
#[derive(Default)]
pub(super) struct Scrapes(BTreeMap<BTreeMap<String, String>, Vec<(f64, f64)>>);

impl Scrapes {
    pub(super) fn add(&mut self, series: Series) {
        let number = |(second, text): (f64, String)| {
            Some((second, text.parse().ok().filter(|value: &f64| value.is_finite())?))
        };
        self.0
            .entry(series.labels)
            .or_default()
            .extend(series.values.into_iter().filter_map(number));
    }

    /// The flavor of the series that took a new value last.
    pub(super) fn flavor(&self) -> Option<&str> {
        let changed_at = |values: &[(f64, f64)]| {
            values.chunk_by(|a, b| a.1 == b.1).next_back().map(|same| same[0].0 as i64)
        };
        let (labels, _) = self.0.iter().max_by_key(|(_, values)| changed_at(values))?;
        labels.get("flavor_id").map(String::as_str)
    }

    /// No rate is taken from one host's counter to another's.
    pub(super) fn member(&self, server: &str, group: &Group) -> Option<Member> {
        let member = |scrapes| group.member(server, &polls(scrapes, group));
        self.by_host().into_iter().filter_map(member).reduce(|mut all, next| {
            all.spans.extend(next.spans);
            all.resets.extend(next.resets);
            all
        })
    }

    /// The scrapes of each host in turn, from when it shows a new value until another host does.
    fn by_host(&self) -> Vec<Vec<(f64, f64)>> {
        let mut all = Vec::new();
        for values in self.0.values() {
            let mut before = None;
            all.extend(
                values.iter().map(|&(second, value)| (second, before.replace(value), value)),
            );
        }
        all.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (mut hosts, mut latest) = (Vec::<Vec<_>>::new(), None);
        for (second, before, value) in all {
            // Labels also change with a server's name, so it is the values that tell hosts apart.
            match hosts.last_mut().filter(|_| latest == Some(value) || latest == before) {
                Some(host) => host.push((second, value)),
                None if before == Some(value) => continue,
                None => hosts.push(vec![(second, value)]),
            }
            latest = Some(value);
        }
        hosts
    }
}

/// The second and the value of each poll that can be dated.
fn polls(mut scrapes: Vec<(f64, f64)>, group: &Group) -> Vec<(f64, f64)> {
    scrapes.dedup_by(|a, b| a.0 == b.0);
    if group.metric.kind == Kind::Gauge {
        return scrapes;
    }
    let mut waits: Vec<f64> = scrapes.windows(2).map(|pair| pair[1].0 - pair[0].0).collect();
    waits.sort_by(f64::total_cmp);
    let usual = waits.get(waits.len() / 2).copied().unwrap_or_default();
    // A running server always uses some CPU, so there it is the agent that stands still.
    let idle_after = if group.metric.is_cpu() { f64::MAX } else { IDLE_AFTER };
    let (mut polls, mut since) = (Vec::new(), scrapes.first().map_or(0.0, |first| first.0));
    for (&(earlier, before), &(second, value)) in scrapes.iter().zip(scrapes.iter().skip(1)) {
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
        super::polls(values, &Group::new(metric, Grid::new(Duration::from_mins(5)).unwrap()))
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
