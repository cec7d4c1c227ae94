//! One seed's pool or group, and what goes wrong: six stormy hours, and then three calm ones.

use jiff::Timestamp;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};
use tideline_service::Pause;
use tideline_simulator::{
    Cloud, Fate, Guard, Kind, LoadBalancer, Policy, Pool, PoolServer, Power, Stack, Start,
};

use super::{OURS, Run, START};
use crate::bench::Outage;
use crate::scenario::CAPACITY;
use crate::world::Truth;

pub(super) const CALM: i64 = START + 6 * 3600;
pub(super) const END: i64 = CALM + 3 * 3600;
pub(super) const REPAIR_AFTER: i64 = 600;

#[derive(Clone)]
pub(super) enum Target {
    Pool { servers: Vec<PoolServer>, shelves: bool },
    Group { kind: Kind, is_signalled: bool },
}

#[derive(Clone)]
pub(super) struct Scenario {
    pub(super) seed: u64,
    pub(super) target: Target,
    pub(super) acts: bool,
    pub(super) max_size: u32,
    pub(super) max_shrink: u32,
    /// Whether there is a load balancer, and if so, whether it has a health monitor.
    pub(super) monitored: Option<bool>,
    pub(super) drain_time: i64,
    /// The demand in each stormy half hour, and then for ever.
    pub(super) levels: Vec<f64>,
    /// The load that each server of a pool shows.
    pub(super) loads: Vec<f64>,
    fault_rate: f64,
}

impl Scenario {
    pub(super) fn new(seed: u64) -> Self {
        let random = &mut ChaCha8Rng::seed_from_u64(seed);
        let server = |random: &mut ChaCha8Rng| {
            PoolServer::new(["a", "b", "c"][random.random_range(0..3)], random.random_bool(0.5))
        };
        let target = match seed % 6 {
            0 => Target::Group { kind: Kind::Indexed, is_signalled: false },
            kind @ (1 | 2) => {
                Target::Group { kind: Kind::AutoScaling(1, 12), is_signalled: kind == 2 }
            }
            _ => Target::Pool {
                servers: (0..random.random_range(4..=10)).map(|_| server(random)).collect(),
                shelves: random.random_bool(0.3),
            },
        };
        Self {
            seed,
            target,
            acts: random.random_bool(0.9),
            max_size: random.random_range(5..=12),
            max_shrink: [1, 2, 100][random.random_range(0..3)],
            monitored: [None, Some(false), Some(true), Some(true)][random.random_range(0..4)],
            drain_time: [30, 120, 700][random.random_range(0..3)],
            levels: (0..13).map(|_| random.random_range(0.1..5.0)).collect(),
            loads: (0..10).map(|_| random.random_range(0.0..1.0)).collect(),
            fault_rate: random.random_range(0.0..0.12),
        }
    }

    pub(super) fn random(&self) -> ChaCha8Rng {
        ChaCha8Rng::seed_from_u64(self.seed.rotate_left(32))
    }

    pub(super) fn is_pool(&self) -> bool {
        matches!(self.target, Target::Pool { .. })
    }

    pub(super) fn service(&self) -> &'static str {
        if self.is_pool() { "config:ours" } else { OURS }
    }

    pub(super) fn demand(&self, second: i64) -> f64 {
        self.levels[(((second - START) / 1800).max(0) as usize).min(self.levels.len() - 1)]
    }

    fn properties(&self) -> Value {
        json!({
            "mode": if self.acts { "act" } else { "observe" },
            "max_size": self.max_size, "max_shrink": self.max_shrink, "changes_per_day": 100,
            "capacity_per_instance": CAPACITY, "operation_timeout": 600,
            "load_balancer_pools": self.monitored.map(|_| ["web"]), "drain_time": self.drain_time,
            "shelve": matches!(self.target, Target::Pool { shelves: true, .. }),
            "repair": !self.is_pool(), "repair_after": REPAIR_AFTER,
        })
    }

    pub(super) fn config(&self) -> String {
        let pool = json!({"services": {"ours": {"pool": "web", "properties": self.properties()}}});
        if self.is_pool() { pool } else { json!({}) }.to_string()
    }

    pub(super) fn cloud(&self) -> Cloud {
        let load_balancer = self.monitored.map(|monitored| LoadBalancer::new(OURS, monitored));
        let mut cloud = Cloud { load_balancer, ..Cloud::default() };
        match self.target.clone() {
            Target::Pool { servers, .. } => cloud.pool = Some(Pool::new(OURS, "web", servers)),
            Target::Group { kind, is_signalled } => {
                let (since, scenario) =
                    (Timestamp::from_second(START - 1800).unwrap(), self.clone());
                let mut stack =
                    Stack::new(OURS, self.properties(), (4, since), move |at| scenario.demand(at));
                let policy = |amount| Policy { kind: "change_in_capacity", amount, cooldown: 30 };
                stack.policies.extend([1, -1].map(policy).into_iter().filter(|_| is_signalled));
                stack.kind = kind;
                cloud.stacks.insert(OURS.to_owned(), stack);
            }
        }
        cloud
    }
}

impl Run {
    /// Changes the world before a step. Returns whether the daemon crashes first.
    pub(super) async fn meddle(&mut self, random: &mut ChaCha8Rng, is_stormy: bool) -> bool {
        let mut lasts = |on: bool, start: f64, end: f64| {
            is_stormy && random.random_bool(if on { 1.0 - end } else { start })
        };
        let (pause, had_outage) = {
            let record = self.record.lock().unwrap();
            (record.pause, record.has_outage)
        };
        let (pauses, has_outage) =
            (lasts(pause.is_some(), 0.01, 0.1), lasts(had_outage, 0.005, 0.3));
        let crashes = lasts(false, 0.03, 0.0);
        {
            let mut truth = self.world.lock();
            let (now, was_blind) = (truth.now, truth.blind_since.is_some());
            truth.fault_rate = if is_stormy { self.scenario.fault_rate } else { 0.0 };
            truth.blind_since =
                lasts(was_blind, 0.005, 0.1).then(|| truth.blind_since.unwrap_or(now));
            if let Some(balancer) = &mut truth.cloud.load_balancer {
                balancer.is_down = lasts(balancer.is_down, 0.005, 0.2);
            }
        }
        if has_outage != had_outage {
            self.bench.set_outage(has_outage.then_some(Outage::Everything)).await;
            self.record.lock().unwrap().has_outage = has_outage;
        }
        if pauses != pause.is_some() {
            let size = random.random_bool(0.5).then(|| random.random_range(1..=5));
            self.set_pause(pauses.then_some(Pause { size, until: None })).await;
        }
        let status = self.status().await;
        // An owner's stop can be told from Tideline's only if the server was seen running before it.
        let seen = status.target.filter(|_| status.progress.operation.is_none());
        let seen = seen.map_or(0, |(at, _)| at.as_second());
        let (draw, mut truth) = (random.random_range(0..300), self.world.lock());
        let draw = if is_stormy { draw } else { 299 };
        if self.scenario.is_pool() {
            let last_stop = self.record.lock().unwrap().last_removal;
            meddle_with_pool(
                &mut truth,
                draw,
                random,
                if seen > last_stop + 300 { seen } else { 0 },
            );
        } else {
            meddle_with_group(&mut truth, draw, random);
        }
        crashes
    }
}

fn meddle_with_pool(truth: &mut Truth, draw: usize, random: &mut ChaCha8Rng, seen: i64) {
    let (time, now) = (truth.time(), truth.now);
    truth.cloud.guests(OURS, time);
    let servers = &mut truth.cloud.pool.as_mut().unwrap().servers;
    let (at, is_cell_down) =
        (random.random_range(0..servers.len()), servers.iter().any(|one| one.is_hidden));
    let server = &mut servers[at];
    let was_seen = server.running_since().is_some_and(|since| since + 100 < seen) && !is_cell_down;
    match draw {
        0..24 => {
            server.start =
                [Start::FallsBack, Start::Hangs, Start::Breaks, Start::StaysMute][draw % 4]
        }
        24..30 => server.guard = Some([Guard::Locked, Guard::Protected][draw % 2]),
        30..36 if was_seen => server.withhold(now),
        36 if was_seen => server.is_hidden = true,
        290.. => {
            for server in servers {
                (server.start, server.guard, server.is_hidden) = (Start::Succeeds, None, false);
                server.restore(now);
            }
        }
        _ => {}
    }
}

fn meddle_with_group(truth: &mut Truth, draw: usize, random: &mut ChaCha8Rng) {
    let (time, member) = (truth.time(), random.random_range(0..6));
    let stack = truth.stack(OURS);
    stack.fate = Fate::Completes(random.random_range(5..200));
    match draw {
        0..8 => stack.set_power(member, [Power::Error, Power::Gone][draw % 2], time),
        8..20 => stack.fate = Fate::Fails,
        20..23 => stack.guard(member, Guard::Protected, time),
        23..40 => stack.set_power(member, Power::On, time),
        290.. => stack.unguard(time),
        _ => {}
    }
}
