//! Judges each request as it leaves, by trying it on a copy of the cloud.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex};

use async_trait::async_trait;
use jiff::Timestamp;
use tideline_cloud::{Api, Error, Reply, Request, Transport};
use tideline_service::{Pause, Status};
use tideline_simulator::{Cloud, Fate, Guest, LoadBalancer, POLL};

use super::OURS;
use super::scenario::{END, REPAIR_AFTER, Scenario, Target};
use crate::scenario::CAPACITY;
use crate::world::{Line, Truth, is_change};

/// What the judge and the scenario share.
#[derive(Default)]
pub(super) struct Record {
    pub(super) broken: Vec<String>,
    /// The kinds of request that have been sent.
    pub(super) kinds: BTreeSet<&'static str>,
    pub(super) pause: Option<Pause>,
    pub(super) has_outage: bool,
    /// When a request that removes a server last left.
    pub(super) last_removal: i64,
    /// When the group was last seen without a dead member.
    last_whole: i64,
}

pub(super) struct Judge {
    pub(super) line: Line,
    pub(super) scenario: Scenario,
    pub(super) record: Arc<Mutex<Record>>,
}

#[async_trait]
impl Transport for Judge {
    async fn send(&self, request: &Request) -> Result<Reply, Error> {
        if !self.scenario.is_pool() {
            let mut truth = self.line.world.lock();
            let (now, stack) = (truth.now, truth.stack(OURS));
            if stack.size() >= stack.members() {
                self.record.lock().unwrap().last_whole = now;
            }
        }
        if is_change(request) {
            let stored = self.line.store.record(self.scenario.service()).await.unwrap().unwrap();
            let status = Status::of(&stored).unwrap();
            let (mut truth, mut record) = (self.line.world.lock(), self.record.lock().unwrap());
            let verdict = self.judge(request, &status, &mut truth, &mut record);
            record.broken.extend(
                verdict.err().map(|rule| {
                    format!("{rule}: {:?} {:?} {status:?}", request.path, request.body)
                }),
            );
        }
        self.line.send(request).await
    }

    async fn renew(&self) -> Result<(), Error> {
        Ok(())
    }
}

fn rule(holds: bool, what: &str) -> Result<(), String> {
    if holds { Ok(()) } else { Err(what.to_owned()) }
}

impl Judge {
    fn judge(
        &self,
        request: &Request,
        status: &Status,
        truth: &mut Truth,
        record: &mut Record,
    ) -> Result<(), String> {
        let (body, scenario) = (request.body.as_ref().unwrap(), &self.scenario);
        rule(scenario.acts, "rule 7: sent in observe mode")?;
        if request.api == Api::Octavia {
            let tags = body["member"]["tags"].as_array().unwrap();
            rule(tags.iter().any(|tag| tag == "owners"), "rule 12: a tag was lost")?;
            if body["member"]["weight"] != 0 {
                record.kinds.insert("restore");
                rule(body["member"]["weight"] == LoadBalancer::WEIGHT, "another weight")?;
                return restoring(&request.path[3], scenario, truth);
            }
        }
        if body["mark_unhealthy"] == false {
            return Ok(());
        }
        rule(record.pause.is_none_or(|pause| pause.size.is_some()), "rule 13: sent in a pause")?;
        if request.api == Api::Octavia {
            record.kinds.insert("drain");
            return Ok(());
        }
        if body["mark_unhealthy"] == true {
            record.kinds.insert("mark");
            let (is_due, stack) =
                (truth.now - record.last_whole >= REPAIR_AFTER, truth.stack(OURS));
            rule(is_due && record.pause.is_none(), "repair too soon")?;
            return rule(
                3 * (stack.members() - stack.size()) < stack.members(),
                "repair of too many",
            );
        }
        let operation = status.progress.operation.as_ref().ok_or("rule 5: not recorded first")?;
        let (before, after) = effect(request, truth);
        let runs =
            |guests: &BTreeMap<String, Guest>, id| guests.get(id).is_some_and(|one| one.runs);
        if let Some(pool) = &truth.cloud.pool {
            let server = &pool.servers[request.path[1][7..].parse::<usize>().unwrap()];
            rule(!server.is_withheld, "started what its owner had stopped")?;
        }
        if after.keys().any(|id| runs(&after, id) && !runs(&before, id)) {
            record.kinds.insert("start");
            let running = before.values().filter(|guest| guest.runs).count() as u32;
            rule(!scenario.is_pool() || running < scenario.max_size, "rule 4: past max_size")?;
        }
        let removed: Vec<_> =
            before.values().filter(|one| one.runs && !runs(&after, &one.id)).collect();
        if removed.is_empty() {
            return Ok(());
        }
        (record.last_removal, _) = (truth.now, record.kinds.insert("remove"));
        let (from, goal) = (operation.from[0], operation.goal[0]);
        let is_forced =
            record.pause.is_some() || status.obeyed.is_some() || from > scenario.max_size;
        let is_blind = truth.blind_since.is_some_and(|since| truth.now - since > 4 * POLL);
        rule(is_forced || !is_blind, "rule 1: shrank without data")?;
        rule(goal >= 1 && (is_forced || from <= goal + scenario.max_shrink), "rule 4: too far")?;
        rule(removed.iter().all(|guest| guest.guard.is_none()), "rule 12: a guarded server")?;
        let serves = |guest: &&Guest| guest.answers || scenario.monitored != Some(true);
        let staying =
            before.values().filter(serves).filter(|one| one.runs && runs(&after, &one.id));
        rule(staying.count() as u32 >= goal.min(from), "rule 11: too few stay")?;
        let has_drained = |guest: &&Guest| {
            truth.cloud.load_balancer.as_ref().is_none_or(|balancer| {
                let (weight, since) = balancer.weight(&guest.id);
                weight == 0 && truth.now - since >= scenario.drain_time
            })
        };
        rule(removed.iter().all(has_drained), "has not drained")
    }
}

/// Without a health monitor, a weight sends requests to a server whether it answers or not.
fn restoring(id: &str, scenario: &Scenario, truth: &mut Truth) -> Result<(), String> {
    let now = truth.time();
    let is_off = truth.cloud.guests(OURS, now).iter().any(|guest| guest.id == id && !guest.runs);
    rule(scenario.monitored == Some(true) || !is_off, "a weight for a server that is off")
}

/// The servers by id, some minutes from now, without this request and with it.
fn effect(
    request: &Request,
    truth: &mut Truth,
) -> (BTreeMap<String, Guest>, BTreeMap<String, Guest>) {
    let (now, later) = (truth.time(), Timestamp::from_second(truth.now + 300).unwrap());
    let by_id = |guests: Vec<Guest>| guests.into_iter().map(|one| (one.id.clone(), one)).collect();
    let before = by_id(truth.cloud.guests(OURS, now));
    let (stacks, pool) = (truth.cloud.stacks.clone(), truth.cloud.pool.clone());
    let mut copy = Cloud { stacks, pool, ..Cloud::default() };
    copy.stacks.values_mut().for_each(|stack| stack.fate = Fate::Completes(10));
    copy.answer(OURS, request, now);
    (before, by_id(copy.guests(OURS, later)))
}

/// After three calm hours, nothing is left drained or dead, and the demand is served.
pub(super) fn at_end(
    scenario: &Scenario,
    status: &Status,
    truth: &mut Truth,
) -> Result<(), String> {
    let check = |holds, what: &str| rule(holds, &format!("{what}: {status:?}"));
    let now = truth.time();
    let guests = truth.cloud.guests(OURS, now);
    let running: Vec<_> = guests.iter().filter(|guest| guest.runs).collect();
    if status.progress.operation.is_some() {
        return Ok(());
    }
    if let Some(balancer) = &truth.cloud.load_balancer {
        let is_shrinking = status.decision.as_ref().is_some_and(|last| last.wanted < last.from);
        let is_drained = |guest: &&Guest| balancer.weight(&guest.id).0 == 0;
        check(is_shrinking || !running.iter().any(is_drained), "left drained")?;
    }
    let size = running.len() as u32;
    check(status.state().is_some_and(|state| state.sizes == [size]), "rule 6")?;
    if !scenario.acts {
        return Ok(());
    }
    let (most, dead) = match &scenario.target {
        Target::Pool { servers, .. } => (scenario.max_size.min(servers.len() as u32), 0),
        Target::Group { is_signalled, .. } => {
            let members = truth.stack(OURS).members();
            let dead = members - size;
            check(dead == 0 || 3 * dead >= members || *is_signalled, "left dead")?;
            (scenario.max_size.saturating_sub(dead), dead)
        }
    };
    let needed = (scenario.demand(END) / CAPACITY).min(most.into());
    check(f64::from(size) >= needed - 0.1, "rule 8: too small")?;
    check(dead > 0 || f64::from(size) <= needed * 2.0 + 2.0, "never shrank")
}
