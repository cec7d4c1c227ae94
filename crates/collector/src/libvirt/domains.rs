//! From the scrapes of libvirt's domains to the members of a group.
//!
//! A server has a domain on each host that it has been on, each with a counter of its own. During a
//! live migration two hosts export it. Some exporters show a stopped domain, with a count of 0.

use std::collections::{BTreeMap, BTreeSet};

use super::queries::{IDS, MEASURE};
use crate::group::{Group, Member};
use crate::prometheus::Series;

/// By the exporter's `instance` and the domain's name, what each step of a query showed. Two cells
/// may use one name, and a name may be used again.
pub(super) struct Domains<'a>(BTreeMap<[String; 2], BTreeMap<i64, Scrape<'a>>>);

#[derive(Clone, Copy, Default)]
struct Scrape<'a> {
    server: &'a str,
    step: i64,
    /// When it was taken.
    second: f64,
    /// The seconds of CPU that it has used, and has waited for.
    used: f64,
    waited: Option<f64>,
    vcpus: Option<f64>,
}

fn key(series: &Series) -> [String; 2] {
    ["instance", "domain"].map(|name| series.labels.get(name).cloned().unwrap_or_default())
}

impl<'a> Domains<'a> {
    /// From the answer to [`super::queries::domains`].
    pub(super) fn of(servers: &'a [String], answer: &[Series]) -> Self {
        let mut all = BTreeMap::<_, BTreeMap<_, _>>::new();
        for series in answer {
            let is_named =
                |id: &&String| IDS.iter().any(|&name| series.labels.get(name) == Some(id));
            if let Some(server) = servers.iter().find(is_named) {
                let scrapes = series
                    .points()
                    .map(|(step, _)| (step, Scrape { server, step, ..Scrape::default() }));
                all.entry(key(series)).or_default().extend(scrapes);
            }
        }
        Self(all)
    }

    pub(super) fn names(&self) -> Vec<String> {
        let names: BTreeSet<_> = self.0.keys().map(|[_, name]| name.clone()).collect();
        names.into_iter().collect()
    }

    /// Takes in the answer to [`super::queries::measures`].
    pub(super) fn measure(&mut self, answer: &[Series]) {
        for series in answer {
            let Some(scrapes) = self.0.get_mut(&key(series)) else { continue };
            for (step, value) in series.points() {
                match (scrapes.get_mut(&step), series.labels.get(MEASURE).map(String::as_str)) {
                    (Some(scrape), Some("cpu")) => scrape.used = value,
                    (Some(scrape), Some("time")) => scrape.second = value,
                    (Some(scrape), Some("vcpus")) => scrape.vcpus = Some(value),
                    (Some(scrape), Some("wait")) => scrape.waited = Some(value),
                    _ => {}
                }
            }
        }
    }

    /// One for each server that ran.
    pub(super) fn members(&self, group: &Group) -> Vec<Member> {
        let mut servers = BTreeMap::<_, Vec<_>>::new();
        for scrapes in self.0.values() {
            let mut running: Vec<_> =
                scrapes.values().copied().filter(|one| one.used > 0.0).collect();
            running.dedup_by(|later, earlier| later.second <= earlier.second);
            for run in running.chunk_by(|a, b| a.server == b.server && a.used <= b.used) {
                servers.entry(run[0].server).or_default().push(run.to_vec());
            }
        }
        let member = |runs| {
            in_turn(runs).iter().filter_map(|run| member(run, group)).reduce(Member::followed_by)
        };
        servers.into_values().filter_map(member).collect()
    }
}

/// Cuts the runs of a server's counters so that they do not overlap. During a migration the work is
/// done by the older domain, for as long as its counter rises.
fn in_turn(mut runs: Vec<Vec<Scrape<'_>>>) -> Vec<Vec<Scrape<'_>>> {
    runs.sort_by(|a, b| a[0].step.cmp(&b[0].step).then(b[0].used.total_cmp(&a[0].used)));
    let mut kept: Vec<Vec<Scrape<'_>>> = Vec::new();
    for mut run in runs {
        if let Some(before) = kept.last_mut() {
            let flat = before.chunk_by(|a, b| a.used == b.used).next_back();
            let last_rise = flat.map_or(f64::MIN, |flat| flat[0].second);
            run.retain(|scrape| scrape.second > last_rise);
            before.retain(|scrape| run.is_empty() || scrape.second <= last_rise);
        }
        kept.extend(Some(run).filter(|run| !run.is_empty()));
    }
    kept
}

fn member(run: &[Scrape<'_>], group: &Group) -> Option<Member> {
    let last = run.last()?;
    let counter = |seconds: fn(&Scrape<'_>) -> Option<f64>| {
        let sample = |one: &Scrape<'_>| Some((one.second, seconds(one)? / group.metric.scale()));
        group.member(last.server, &run.iter().filter_map(sample).collect::<Vec<_>>())
    };
    let waits = counter(|one| one.waited).map(|member| member.spans).unwrap_or_default();
    Some(Member { ceiling: last.vcpus, waits, ..counter(|one| Some(one.used))? })
}
