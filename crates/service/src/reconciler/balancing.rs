//! The load balancer's part in a change: a shrink waits until the servers that go have drained, and
//! until those that stay answer.

use std::time::Duration;

use jiff::Timestamp;
use tideline_actuator::balancer::{Backends, LoadBalancer, Situation};
use tideline_actuator::{Error, Memory, Query, Request, Sent, Snapshot};
use tideline_core::{Code, Condition, Limit};

use super::Reconciler;
use super::schedule::POLLS;
use crate::declaration::Mode;
use crate::later;

/// A weight that was planned longer ago than this is planned again.
const DEADLINE: Duration = Duration::from_secs(8);
/// After Octavia has failed, it is asked again this much later.
const RETRY: Duration = Duration::from_secs(20);
/// Weights that have made no progress for this long are stuck.
const STUCK_AFTER: Duration = Duration::from_mins(2);
/// A boot is polled about this often within the boot time.
const POLLS_PER_BOOT: u32 = 20;

pub(super) struct Balancer {
    client: LoadBalancer,
    /// The members, unless they could not be read, and when that observation ended.
    backends: Option<Backends>,
    observed: Option<Timestamp>,
    /// Whether no weight has been planned from those members yet.
    is_fresh: bool,
    /// Why they could not be read, and why the last weight could not be set.
    unreadable: Option<String>,
    refused: Option<String>,
    /// Since when a weight has been waiting to be set, or to take effect.
    waiting_since: Option<Timestamp>,
    /// The request that is sent once it has been stored.
    outgoing: Option<Request>,
    /// When to observe again, if something is to be waited for.
    poll_at: Option<Timestamp>,
    /// The learned boot time that the service was started with.
    boot_time: Option<Duration>,
}

impl Balancer {
    pub(super) fn new(client: LoadBalancer, memory: &Memory, now: Timestamp) -> Self {
        Self {
            client,
            backends: None,
            observed: None,
            is_fresh: false,
            unreadable: None,
            refused: None,
            waiting_since: None,
            outgoing: None,
            poll_at: Some(now),
            boot_time: memory.boots.learned(),
        }
    }

    pub(super) async fn observe(&mut self, query: &Query<'_>) -> Option<&Backends> {
        let answer = self.client.observe(query).await;
        self.unreadable = answer.as_ref().err().map(Error::to_string);
        (self.backends, self.is_fresh) = (answer.ok(), true);
        self.backends.as_ref()
    }

    fn note_waiting(&mut self, is_waiting: bool, now: Timestamp) {
        self.waiting_since = is_waiting.then(|| self.waiting_since.unwrap_or(now).min(now));
        match self.waiting_since {
            None => self.refused = None,
            Some(since) if later(since, STUCK_AFTER) <= now => {
                let why = "the change stays pending or has failed: see the provisioning_status of the load balancer and its members";
                self.refused.get_or_insert(why.to_owned());
            }
            Some(_) => {}
        }
    }

    /// Asks for another observation this long after the last one, or for none.
    fn poll_after(&mut self, wait: Option<Duration>, now: Timestamp) {
        self.poll_at = self.observed.zip(wait).map(|(last, wait)| later(last.min(now), wait));
    }

    pub(super) fn has_outgoing(&self) -> bool {
        self.outgoing.is_some()
    }
}

impl Reconciler {
    fn situation(&self) -> Option<Situation<'_>> {
        let snapshot = self.snapshot().filter(|_| self.unreadable.is_none());
        let backends = self.balancer.as_ref()?.backends.as_ref()?;
        Some(backends.beside(snapshot, self.spec.settings.boot_time, self.now()))
    }

    /// Notes what the load balancer has just said of the servers of this new snapshot.
    pub(super) fn take_in_backends(&mut self, snapshot: Option<&Snapshot>) {
        let now = self.now();
        let Some(Balancer { backends, observed, .. }) = &mut self.balancer else { return };
        *observed = Some(now);
        let Some(backends) = backends else { return };
        let situation = backends.beside(snapshot, self.spec.settings.boot_time, now);
        let growth = self.progress.operation.as_ref().filter(|one| one.from < one.goal);
        let (ordered, memory) = (growth.map(|one| one.started), &mut self.progress.memory);
        memory.boots.take_in(&situation, ordered);
        memory.draining.take_in(&situation);
    }

    /// Why these servers may not go yet, if they may not.
    pub(crate) fn delay_of_removal(&self, leaving: &[String]) -> Option<Limit> {
        self.balancer.as_ref().filter(|_| !leaving.is_empty())?;
        let Some(situation) = self.situation() else { return Some(Limit::Draining) };
        let Memory { boots, draining, .. } = &self.progress.memory;
        if boots.is_any_booting(&situation, leaving) {
            return Some(Limit::Booting);
        }
        let ends = draining.ends(leaving, &situation, self.spec.members.drain_time);
        ends.is_none_or(|ends| self.now() < ends).then_some(Limit::Draining)
    }

    /// Names the servers that the latest decision would take away. Those of an operation in flight
    /// stay drained until it ends.
    pub(crate) fn set_leaving(&mut self, servers: Vec<String>) {
        if self.balancer.is_some() && self.progress.operation.is_none() {
            self.progress.memory.draining.set_leaving(servers);
        }
    }

    /// Plans the next change of a weight, and when to observe and decide again.
    pub(crate) fn adjust_weights(&mut self) {
        let (now, spec) = (self.now(), &self.spec);
        let snapshot = self.seen.as_ref().map(|(_, one)| one).filter(|_| self.unreadable.is_none());
        let Some(balancer) = &mut self.balancer else { return };
        let Memory { boots, draining, .. } = &mut self.progress.memory;
        let Some(backends) = &balancer.backends else {
            balancer.poll_after((!draining.is_idle()).then_some(RETRY), now);
            return;
        };
        let situation = backends.beside(snapshot, spec.settings.boot_time, now);
        let request = draining.next_request(&situation, boots, spec.mode == Mode::Act);
        let ends = draining.leaving_ends(&situation, spec.members.drain_time);
        let is_booting = boots.is_any_booting(&situation, &[]) || boots.is_timing(&situation);
        let is_waiting = request.is_some() || ends.is_none();
        balancer.note_waiting(is_waiting, now);
        let wait = if is_waiting {
            Some(if balancer.refused.is_some() || snapshot.is_none() { RETRY } else { POLLS.0 })
        } else {
            is_booting.then(|| (spec.settings.boot_time / POLLS_PER_BOOT).clamp(POLLS.0, POLLS.1))
        };
        balancer.poll_after(wait, now);
        balancer.outgoing = request.filter(|_| std::mem::take(&mut balancer.is_fresh));
        if let Some(ends) = ends.filter(|&ends| now < ends) {
            self.review_at = Some(self.review_at.map_or(ends, |at| at.min(ends)));
        }
    }

    /// Sends the weight that has just been stored, and says whether there was one.
    pub(super) async fn send_weight(&mut self) -> bool {
        let now = self.now();
        let Some(balancer) = &mut self.balancer else { return false };
        let Some((request, observed)) = balancer.outgoing.take().zip(balancer.observed) else {
            return false;
        };
        let within = DEADLINE.saturating_sub(now.duration_since(observed).unsigned_abs());
        match balancer.client.send(&request, within).await {
            Sent::Accepted => (balancer.refused, balancer.waiting_since) = (None, None),
            // A load balancer takes no change while another is pending, which is soon over.
            Sent::Refused(Error::Cloud(error)) if error.status() == Some(409) => {}
            Sent::Refused(error) | Sent::Unknown(error) => {
                balancer.refused = Some(error.to_string())
            }
            _ => {}
        }
        true
    }

    /// When to observe for the load balancer's sake.
    pub(crate) fn next_balancer_poll(&self) -> Option<Timestamp> {
        self.balancer.as_ref()?.poll_at
    }

    /// Whether the service has learned another boot time than the one that it runs with.
    pub(crate) fn has_learned_boot_time(&self) -> bool {
        let learned = self.progress.memory.boots.learned();
        self.balancer.as_ref().is_some_and(|balancer| balancer.boot_time != learned)
    }

    pub(super) fn balancer_conditions(&self) -> impl Iterator<Item = Condition> {
        let failure = self.balancer.as_ref().and_then(|balancer| {
            let (what, why) = match (&balancer.unreadable, &balancer.refused) {
                (Some(why), _) => ("its load balancer cannot be read", why),
                (None, Some(why)) => ("a weight in its load balancer cannot be set", why),
                (None, None) => return None,
            };
            let fact = format!("{what}, so it does not shrink: {why}");
            Some(Condition::new(Code::LoadBalancerFailed, fact))
        });
        let situation = self.situation();
        let draining = situation.and_then(|one| self.progress.memory.draining.condition(&one));
        [failure, draining, situation.and_then(|one| one.mismatch())].into_iter().flatten()
    }
}
