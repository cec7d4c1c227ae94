//! Nova calls a server `ACTIVE` before its guest answers. This follows each server from its start
//! until it does, and learns the boot time from that.

use std::collections::BTreeMap;
use std::time::Duration;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use tideline_cloud::ServerRecord;

use super::{Situation, Verdict};
use crate::progress::apart;

/// A server that does not answer is taken to be booting for twice the boot time, and this much more.
const GRACE: Duration = Duration::from_mins(1);
/// A boot is timed for this long at most, and only if its end was seen within `LONGEST_GAP`.
const LONGEST_BOOT: Duration = Duration::from_hours(1);
const LONGEST_GAP: Duration = Duration::from_mins(2);
/// The boot time is learned from at least and at most so many of the latest boots.
const TIMED: (usize, usize) = (3, 10);
/// The learned time changes only by more than this share, as the history is then learned again.
const TOLERANCE: f64 = 0.2;

/// The servers that run, and how long servers have taken to answer.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Boots {
    /// By id, each with its start if that was recent.
    running: BTreeMap<String, Option<Boot>>,
    /// When that was last brought up to date.
    seen: Option<Timestamp>,
    /// The seconds from the order to the first answer, the oldest first.
    timed: Vec<u64>,
    learned_seconds: Option<u64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
struct Boot {
    /// When the server was first seen running.
    running: Timestamp,
    /// When Tideline ordered it, if it did and the boot has not been timed yet.
    ordered: Option<Timestamp>,
    /// Since when the health monitor has called it up, and whether it has ever called it down.
    up: Option<Timestamp>,
    was_down: bool,
}

impl Boot {
    /// Gives the time from the order to the first answer, once. HAProxy takes a new member to be
    /// up until its first check fails, so a verdict that follows no failure must last for a while.
    fn time(&mut self, verdict: Verdict, now: Timestamp) -> Option<Duration> {
        self.ordered.take_if(|_| verdict == Verdict::Disabled);
        self.was_down |= verdict == Verdict::Down;
        self.up = (verdict == Verdict::Up).then(|| self.up.unwrap_or(now));
        let up = self.up.filter(|&up| self.was_down || apart(now, up) >= GRACE)?;
        Some(apart(up, self.ordered.take()?))
    }

    fn is_within_grace(self, boot_time: Duration, now: Timestamp) -> bool {
        apart(now, self.running) < 2 * boot_time + GRACE
    }
}

impl Boots {
    /// Notes which servers run and answer. `ordered` is when the growth in flight began.
    pub fn take_in(&mut self, situation: &Situation<'_>, ordered: Option<Timestamp>) {
        let Situation { backends, servers: Some(_), boot_time, now } = *situation else { return };
        let (mut before, seen) = (std::mem::take(&mut self.running), self.seen.replace(now));
        for server in situation.running() {
            let verdict = backends.verdict(server);
            let mut boot = before.remove(server.id()).unwrap_or_else(|| {
                // At first, only a server that does not answer may be a new one.
                let is_new = seen.is_some() || verdict > Verdict::Up;
                is_new.then_some(Boot {
                    running: now,
                    ordered: seen.and(ordered),
                    up: None,
                    was_down: false,
                })
            });
            let took = boot.as_mut().and_then(|boot| boot.time(verdict, now));
            if let Some(took) =
                took.filter(|_| seen.is_some_and(|at| apart(now, at) <= LONGEST_GAP))
            {
                self.learn(took.min(LONGEST_BOOT));
            }
            boot.take_if(|boot| {
                let is_timed = boot.ordered.is_some_and(|at| apart(now, at) < LONGEST_BOOT);
                !is_timed && !boot.is_within_grace(boot_time, now)
            });
            self.running.insert(server.id().to_owned(), boot);
        }
    }

    /// Takes the slowest of the latest boots. Of five or more, one may be an accident, and is left out.
    fn learn(&mut self, took: Duration) {
        self.timed.push(took.as_secs().max(1));
        self.timed.drain(..self.timed.len().saturating_sub(TIMED.1));
        let mut sorted = self.timed.clone();
        sorted.sort_unstable();
        let slow = sorted.iter().rev().nth(usize::from(sorted.len() >= 5));
        let differs = |&slow: &u64| {
            self.learned_seconds
                .is_none_or(|old| old.abs_diff(slow) as f64 > TOLERANCE * old as f64)
        };
        if let Some(slow) = slow.copied().filter(|slow| sorted.len() >= TIMED.0 && differs(slow)) {
            self.learned_seconds = Some(slow);
        }
    }

    /// How long it takes from ordering a server until it answers, once enough have been timed.
    pub fn learned(&self) -> Option<Duration> {
        self.learned_seconds.map(Duration::from_secs)
    }

    fn boot_of(&self, server: &ServerRecord) -> Option<Boot> {
        self.running.get(server.id()).copied().flatten()
    }

    /// Whether a running server has had the time to boot.
    pub(crate) fn has_had_time(
        &self,
        server: &ServerRecord,
        boot_time: Duration,
        now: Timestamp,
    ) -> bool {
        self.running.contains_key(server.id())
            && self.boot_of(server).is_none_or(|boot| !boot.is_within_grace(boot_time, now))
    }

    /// Whether a running server is not yet known to answer. Without a verdict, that takes the boot time.
    pub(super) fn is_booting(&self, server: &ServerRecord, situation: &Situation<'_>) -> bool {
        let Situation { backends, boot_time, now, .. } = *situation;
        self.boot_of(server).is_some_and(|boot| match backends.verdict(server) {
            Verdict::Up => false,
            Verdict::Down | Verdict::Disabled => boot.is_within_grace(boot_time, now),
            _ => apart(now, boot.ordered.unwrap_or(boot.running)) < boot_time,
        })
    }

    /// Whether any server is booting, but for those with these ids.
    pub fn is_any_booting(&self, situation: &Situation<'_>, except: &[String]) -> bool {
        let mut others = situation.running().filter(|one| except.iter().all(|id| id != one.id()));
        others.any(|server| self.is_booting(server, situation))
    }

    /// Whether a boot is being timed, so that its end should be seen soon.
    pub fn is_timing(&self, situation: &Situation<'_>) -> bool {
        situation.running().any(|server| {
            self.boot_of(server).is_some_and(|boot| boot.ordered.is_some())
                && situation.backends.verdict(server) != Verdict::Unmonitored
        })
    }
}
