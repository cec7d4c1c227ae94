//! Finds the cycles that surges follow, and rules out those that chance would explain.

use std::cmp::Reverse;

use serde::{Deserialize, Serialize};
use statrs::distribution::{DiscreteCDF, Hypergeometric};

use super::Bins;
use super::bins::date_of;
use super::cycle::Cycle;
use super::surge::{Surge, Timekeeping};

const FEWEST_RUNS: usize = 3;
/// This share of a cycle's days must have had the surge, and one of its last two.
const KEPT_SHARE: f64 = 0.75;
const MISSES_IN_A_ROW: usize = 2;
/// How many cycles that fit so well chance may be expected to give, over all that were tried.
const BY_CHANCE: f64 = 0.005;
/// The same among the days of one weekday, for a surge that is merely common on that weekday.
const BY_CHANCE_ON_A_WEEKDAY: f64 = 0.1;

/// A cycle that some surges follow.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Recurrence {
    pub(super) cycle: Cycle,
    pub(super) clock: Timekeeping,
    /// The starts of those surges, oldest first.
    pub(super) runs: Vec<i64>,
    misses: usize,
    /// The bins between the earliest and the latest time of day at which they began.
    jitter: usize,
}

impl Recurrence {
    fn is_part_of(&self, other: &Self) -> bool {
        self.runs.len() < other.runs.len() && self.runs.iter().all(|run| other.runs.contains(run))
    }

    /// Whether the `others` explain each of its runs better.
    fn is_outdone(&self, others: &[Self]) -> bool {
        let rank = |one: &Self| (one.misses, Reverse(one.runs.len()), one.jitter);
        let better = || others.iter().filter(|other| rank(other) < rank(self));
        self.runs.iter().all(|run| better().any(|other| other.runs.contains(run)))
    }
}

/// `surges` are in order, and are all that there were before the local bin `known_until`.
///
/// Cycles that explain the same surges equally well are all kept, so that each one's days are covered.
pub(super) fn find(surges: &[Surge], known_until: i64, bins: Bins) -> Vec<Recurrence> {
    let mut found = Vec::new();
    for clock in [Timekeeping::Local, Timekeeping::Utc] {
        let day_of = |surge: &Surge| bins.split(surge.start_by(clock)).0;
        for latest in surges {
            let alike = surges.iter().filter(|surge| surge.is_like(latest, clock, bins));
            let mut alike: Vec<_> = alike.map(|surge| Sighting::of(surge, clock, bins)).collect();
            alike.dedup_by_key(|one| one.day);
            if alike.len() < FEWEST_RUNS {
                continue;
            }
            let group = Group {
                latest: Sighting::of(latest, clock, bins),
                last_day: day_of(latest) + bins.split(known_until - latest.end()).0,
                surges: surges.iter().filter(|surge| day_of(surge) >= alike[0].day).count(),
                alike,
                clock,
            };
            let cycles = Cycle::through(date_of(day_of(latest)));
            found.extend(cycles.filter_map(|cycle| group.following(cycle)));
        }
    }
    let whole = found.iter().filter(|one| !found.iter().any(|other| one.is_part_of(other)));
    let whole: Vec<_> = whole.cloned().collect();
    whole.iter().filter(|one| !one.is_outdone(&whole)).cloned().collect()
}

/// A surge, as one of the clocks shows it.
#[derive(Clone, Copy, PartialEq)]
struct Sighting {
    day: i64,
    bin: usize,
    /// As in [`Surge::start`].
    start: i64,
}

impl Sighting {
    fn of(surge: &Surge, clock: Timekeeping, bins: Bins) -> Self {
        let (day, bin) = bins.split(surge.start_by(clock));
        Self { day, bin, start: surge.start }
    }
}

/// The surges that are like one of them.
struct Group {
    latest: Sighting,
    alike: Vec<Sighting>,
    clock: Timekeeping,
    /// The last day on which another would have been seen in full.
    last_day: i64,
    /// The surges of any kind since the first of these.
    surges: usize,
}

impl Group {
    /// Those of them that are on a cycle, if `latest` is the last of these and they bear the cycle out.
    fn following(&self, cycle: Cycle) -> Option<Recurrence> {
        let runs: Vec<_> = self.alike.iter().copied().filter(|one| cycle.has(one.day)).collect();
        if runs.len() < FEWEST_RUNS || runs.last() != Some(&self.latest) {
            return None;
        }
        let due_from = |first: i64| (first..=self.last_day).filter(|&day| cycle.has(day));
        if due_from(self.latest.day + 1).nth(MISSES_IN_A_ROW - 1).is_some() {
            return None;
        }
        let due = due_from(runs[0].day).count();
        let chance = |counts: &dyn Fn(i64) -> bool| {
            let days = (self.alike[0].day..=self.last_day).filter(|&day| counts(day)).count();
            let surges = self.alike.iter().filter(|one| counts(one.day)).count();
            let draws = Hypergeometric::new(days as u64, surges as u64, due as u64);
            draws.map_or(1.0, |draws| draws.sf(runs.len() as u64 - 1))
        };
        let tried = cycle.rivals() * self.surges as f64 / self.alike.len() as f64;
        let is_borne_out = runs.len() as f64 >= KEPT_SHARE * due as f64
            && tried * chance(&|_| true) <= BY_CHANCE
            && cycle.weeks_apart().is_none_or(|weeks| {
                weeks * chance(&|day| (day - self.latest.day) % 7 == 0) <= BY_CHANCE_ON_A_WEEKDAY
            });
        let bins = || runs.iter().map(|run| run.bin);
        is_borne_out.then(|| Recurrence {
            cycle,
            clock: self.clock,
            jitter: bins().max().unwrap_or(0) - bins().min().unwrap_or(0),
            misses: due.saturating_sub(runs.len()),
            runs: runs.iter().map(|run| run.start).collect(),
        })
    }
}
