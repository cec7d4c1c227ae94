//! From the samples of a group's servers to the group's demand, whichever way they arrived.
//!
//! Each server's rate is taken first, and then summed: the rate of a sum jumps whenever the group
//! changes size.

mod counter;
mod downtime;
mod loads;
mod member;
mod metric;
mod running;
mod scraped;
mod servers;
mod vcpus;

use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Duration;

use jiff::Timestamp;
use tideline_core::Reading;
use tideline_core::time::{Grid, Slot};

use self::downtime::DowntimeCache;
use self::loads::LatestLoads;
use self::member::Share;
pub(crate) use self::member::{Member, Span};
pub use self::metric::{Kind, Metric};
pub(crate) use self::running::{POLL, RunningServers};
pub(crate) use self::scraped::Scraped;
pub(crate) use self::servers::{Found, server_of};
pub use self::servers::{Membership, Servers};
pub(crate) use self::vcpus::Vcpus;
use crate::Tally;

/// Servers are starved once they wait for their hosts' CPUs for this share of their vCPUs' time.
const STARVED: f64 = 0.1;
/// A size that has served lately is taken to have held for this many slots.
const RECENT_SLOTS: usize = 4;

/// How one service's members are summed.
#[derive(Debug)]
pub(crate) struct Group {
    pub(crate) metric: Metric,
    pub(crate) grid: Grid,
    pub(crate) loads: LatestLoads,
    downtimes: DowntimeCache,
    /// How many of its servers Nova last said that it runs.
    running: AtomicU32,
}

impl Group {
    pub(crate) fn new(metric: Metric, grid: Grid) -> Self {
        let (loads, downtimes, running) = Default::default();
        Self { metric, grid, loads, downtimes, running }
    }

    /// As in [`crate::Source::running_servers`]. Where Nova names none, it may not know the group.
    pub(crate) fn running_servers(&self) -> Option<u32> {
        Some(self.running.load(Ordering::Relaxed)).filter(|&count| count > 0)
    }

    /// How far before the slots asked for the samples must reach.
    pub(crate) fn look_back(&self) -> Duration {
        (self.grid.step() * 5).max(Duration::from_mins(1))
    }

    /// From when the samples bear on `slot`, with Ceilometer's stock polls and a boot before it.
    pub(crate) fn reach_before(&self, slot: Slot) -> Timestamp {
        let reach = self.look_back().max(2 * POLL) + self.metric.boot_time;
        self.grid.start_of(slot - self.grid.slots_in(reach))
    }

    /// From the second and value of each sample, in order. A sample has no word of its server's
    /// birth, so the first one stands for that.
    pub(crate) fn member(&self, server: &str, samples: &[(f64, f64)]) -> Option<Member> {
        let (step, mut previous) = (self.grid.step().as_secs_f64(), f64::MIN);
        let span = |&(end, value): &(f64, f64)| {
            let start = std::mem::replace(&mut previous, end);
            // A level holds since the sample before it, unless that is long ago.
            let start = if end - start > 2.0 * step { end - 0.001 } else { start };
            Span { start, end, value }
        };
        let &(first, _) = samples.first()?;
        let (spans, resets) = self.levels(&samples.iter().map(span).collect::<Vec<_>>());
        Some(Member {
            started: if self.metric.kind == Kind::Gauge { first - 0.001 } else { first },
            server: server.to_owned(),
            spans,
            resets,
            ..Member::default()
        })
    }

    /// The last slot stays missing while a server is, so that it is asked for again.
    pub(crate) fn sum(&self, members: &[Member], slots: Range<Slot>) -> Vec<Option<Reading>> {
        let mut tallies: Vec<_> =
            slots.start.until(slots.end).map(|slot| self.tally_one(members, slot, None)).collect();
        tallies.last_mut().into_iter().for_each(|last| {
            last.reading.take_if(|_| last.reporting < last.running);
        });
        tallies.into_iter().map(|tally| tally.reading).collect()
    }

    /// With a `size`, the latest slots are whole if that many servers report, and only then.
    pub(crate) fn tally(
        &self,
        members: &[Member],
        slots: Range<Slot>,
        size: Option<u32>,
    ) -> Vec<Tally> {
        self.loads.note(self, members, &slots);
        let size_in = |slot: Slot| size.filter(|_| slot + RECENT_SLOTS >= slots.end);
        let tally = |slot| self.tally_one(members, slot, size_in(slot));
        slots.start.until(slots.end).map(tally).collect()
    }

    fn seconds(&self, slot: Slot) -> Range<f64> {
        let [start, end] = [slot, slot + 1].map(|slot| self.grid.start_of(slot).as_second() as f64);
        start..end
    }

    fn tally_one(&self, members: &[Member], slot: Slot, size: Option<u32>) -> Tally {
        let Range { start, end } = self.seconds(slot);
        let booting = self.metric.ignored_after_start().as_secs_f64();
        let (mut whole, mut ceiling, mut part) = (Vec::new(), Some(0.0), Vec::new());
        let (mut young, mut late, mut silent, mut is_stale) = (0, 0, 0, false);
        let (mut lacks_ceiling, mut waiting, mut vcpus) = (false, 0.0, 0.0);
        for member in members {
            match member.share(start..end, booting) {
                Share::Nothing => {}
                Share::Whole(value) => {
                    whole.push(value);
                    let own = self.metric.ceiling_per_instance.or(member.ceiling);
                    ceiling = ceiling.zip(own).map(|(sum, own)| sum + own);
                    // Nova cannot tell of a server that has just been deleted, which is no fault.
                    lacks_ceiling |=
                        self.metric.is_cpu() && own.is_none() && member.runs != Some(false);
                    waiting += member.waiting(start..end);
                    vcpus += member.ceiling.unwrap_or(1.0);
                    // Such a rate says more of the slot before than of this one.
                    is_stale |= member.heard_until() < Some(start.midpoint(end));
                }
                Share::Part(value) => part.push(value),
                Share::Young => young += 1,
                Share::Late => late += 1,
                Share::Silent => silent += 1,
            }
        }
        let reporting = (whole.len() + part.len()) as u32;
        let absent = size.map_or(silent, |size| size.saturating_sub(reporting + young + late));
        let (missing, unheard) = (late + absent, late + absent + young);
        let (of_whole, of_parts) = (whole.iter().sum::<f64>(), part.iter().sum::<f64>());
        let is_starved = waiting > STARVED * vcpus;
        let reading = match Reading::under(ceiling, of_whole) {
            _ if whole.is_empty() => (of_parts > 0.0).then_some(Reading::Partial(of_parts)),
            // The servers share the load, so those that are unheard are as full as the others.
            Reading::Saturated(_) => {
                let of_unheard = of_whole * f64::from(unheard) / whole.len() as f64;
                Some(Reading::Saturated(of_whole + of_parts + of_unheard))
            }
            exact if unheard == 0 && part.is_empty() && !is_starved => Some(exact),
            _ => Some(Reading::Partial(of_whole + of_parts)),
        };
        let is_awaited = late > 0 || (is_stale && self.metric.kind == Kind::Counter);
        let running = reporting + missing;
        Tally { reading, reporting, running, is_awaited, lacks_ceiling, is_starved }
    }
}

#[cfg(test)]
mod tests;
