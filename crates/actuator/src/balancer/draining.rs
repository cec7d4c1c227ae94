//! A server that is to go first gets weight 0, so that it finishes its requests and gets no more.
//!
//! Draining is no operation with steps. The weights are compared with the servers that are leaving
//! now, and whatever differs is set. So a crash, a pause or returning demand needs no undoing.

use std::collections::BTreeMap;
use std::time::Duration;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use tideline_cloud::ServerRecord;
use tideline_core::{Code, Condition};

use super::backends::Backend;
use super::{Boots, Situation, Verdict};
use crate::Request;
use crate::progress::{LOST_AFTER, apart};

/// A server that still answers this long after it has left the target was not removed.
const STILL_ANSWERS_AFTER: Duration = Duration::from_mins(2);

/// The servers that are about to go, and the load balancer's members that Tideline has drained.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Draining {
    /// Nova's ids.
    leaving: Vec<String>,
    /// By Octavia's id.
    members: BTreeMap<String, Drained>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
struct Drained {
    /// The id of its pool.
    pool: String,
    /// Since when its server has not been one of the target's.
    absent: Option<Timestamp>,
    /// Since when it is known to get no new connections.
    since: Option<Timestamp>,
    /// When it was last to get its weight back. That request may still be on its way.
    restored: Option<Timestamp>,
}

impl Drained {
    fn ends(&self, drain_time: Duration) -> Option<Timestamp> {
        let is_settled = self.restored.and_then(|at| at.checked_add(LOST_AFTER).ok());
        self.since?.checked_add(drain_time).ok().max(is_settled)
    }

    /// Whether it can have its weight back without getting requests that nobody answers.
    fn may_end(
        &self,
        backend: &Backend,
        server: Option<&ServerRecord>,
        boots: &Boots,
        situation: &Situation<'_>,
    ) -> bool {
        match (backend.verdict(), server) {
            (Verdict::Down | Verdict::Disabled, _) => true,
            (_, Some(server)) => server.is_running() && !boots.is_booting(server, situation),
            (verdict, None) => {
                let is_long = |since| apart(situation.now, since) >= STILL_ANSWERS_AFTER;
                verdict == Verdict::Up && self.absent.is_some_and(is_long)
            }
        }
    }
}

impl Draining {
    /// Names the servers that are about to go. Any other gets its weight back.
    pub fn set_leaving(&mut self, servers: Vec<String>) {
        self.leaving = servers;
    }

    pub(crate) fn is_leaving(&self, server: &str) -> bool {
        self.leaving.iter().any(|id| id == server)
    }

    /// The ids of the pools in which members are drained.
    pub(super) fn pools(&self) -> Vec<String> {
        self.members.values().map(|member| member.pool.clone()).collect()
    }

    fn entry(&mut self, backend: &Backend) -> &mut Drained {
        let new = || Drained { pool: backend.pool.clone(), ..Drained::default() };
        self.members.entry(backend.id.clone()).or_insert_with(new)
    }

    /// Whether nothing is drained, or about to be.
    pub fn is_idle(&self) -> bool {
        self.leaving.is_empty() && self.members.is_empty()
    }

    /// Notes which members have weight 0 by now.
    pub fn take_in(&mut self, Situation { backends, now, .. }: &Situation<'_>) {
        self.members.retain(|id, Drained { since, restored, .. }| {
            let Some(backend) = backends.0.iter().find(|one| one.id == *id) else { return false };
            let is_drained = backend.weight == 0 && backend.provisioning_status == "ACTIVE";
            // A clock that was set back must not make the wait endless.
            *since = is_drained.then(|| since.unwrap_or(*now).min(*now));
            *restored = restored.map(|at| at.min(*now));
            backend.former_weight().is_some()
        });
    }

    /// When all of these servers will have had weight 0 for `drain_time`. `None` if some have not
    /// been given it yet. A server that is in none of the pools, or that its owner has drained,
    /// need not wait.
    pub fn ends(
        &self,
        servers: &[String],
        situation: &Situation<'_>,
        drain_time: Duration,
    ) -> Option<Timestamp> {
        let named = situation.servers?.iter().filter(|one| servers.iter().any(|id| id == one.id()));
        let backends = named.flat_map(|server| situation.backends.of(server));
        let mut waiting = backends.filter(|one| one.weight > 0 || one.former_weight().is_some());
        waiting.try_fold(Timestamp::MIN, |latest, backend| {
            Some(latest.max(self.members.get(&backend.id)?.ends(drain_time)?))
        })
    }

    /// The same for the servers that are leaving.
    pub fn leaving_ends(
        &self,
        situation: &Situation<'_>,
        drain_time: Duration,
    ) -> Option<Timestamp> {
        self.ends(&self.leaving, situation, drain_time)
    }

    /// The next change of a weight. Store this value before sending it. Weights are given back
    /// first. A service that does not act only gives back those that it remembers taking.
    pub fn next_request(
        &mut self,
        situation: &Situation<'_>,
        boots: &Boots,
        acts: bool,
    ) -> Option<Request> {
        let mut drains = None;
        for backend in &situation.backends.0 {
            let server = situation.servers.into_iter().flatten().find(|one| backend.is_of(one));
            let is_known = self.members.contains_key(&backend.id);
            if !(is_known || (acts && server.is_some())) {
                continue;
            }
            let is_leaving = match situation.servers {
                Some(_) => server.is_some_and(|server| self.is_leaving(server.id())),
                None => !self.leaving.is_empty(),
            };
            if is_leaving && backend.weight > 0 {
                drains = drains.or(Some(backend));
            }
            let Some(former) = backend.former_weight() else { continue };
            let (drained, now) = (self.entry(backend), situation.now);
            drained.absent = server.is_none().then(|| drained.absent.unwrap_or(now));
            // If its owner has set a weight since, that stays.
            let is_due = backend.weight > 0 || drained.may_end(backend, server, boots, situation);
            if is_due && !is_leaving {
                (drained.since, drained.restored) = (None, Some(now));
                let weight = if backend.weight > 0 { backend.weight } else { former };
                return Some(backend.set(weight, None));
            }
        }
        let backend = drains.filter(|_| acts && situation.servers.is_some())?;
        self.entry(backend);
        Some(backend.set(0, Some(backend.weight)))
    }

    /// Names the servers that are leaving.
    pub fn condition(&self, situation: &Situation<'_>) -> Option<Condition> {
        let leaving = situation.running().filter(|server| self.is_leaving(server.id()));
        let names: Vec<_> = leaving.map(|server| format!("{:?}", server.name())).collect();
        let fact = format!("the load balancer is draining {} before a shrink", names.join(", "));
        (!names.is_empty()).then(|| Condition::new(Code::Draining, fact))
    }
}
