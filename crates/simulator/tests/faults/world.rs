//! The simulated cloud, the clocks, and the unreliable line between the daemon and the cloud.

use std::sync::{Arc, Mutex, MutexGuard};

use async_trait::async_trait;
use jiff::Timestamp;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::Value;
use tideline_actuator::Operation;
use tideline_cloud::{Api, Cause, Error, Reply, Request, Transport};
use tideline_simulator::{Cloud, Stack};
use tideline_store::Store;
use tokio::sync::Notify;

use super::scenario::OURS;
use tideline_service::Status;

#[derive(Clone)]
pub(super) struct World(Arc<(Mutex<Truth>, Notify)>);

pub(super) struct Truth {
    pub(super) cloud: Cloud,
    /// The true time, in seconds, and how far the daemon's clock is from it.
    pub(super) now: i64,
    pub(super) skew: i64,
    /// The chance that a request of our project meets a fault.
    pub(super) fault_rate: f64,
    /// Since when Gnocchi has been down, or has been answering with nothing.
    pub(super) blind_since: Option<i64>,
    /// Whether Nova answers 404 for its limits.
    pub(super) hides_quota: bool,
    /// The updates sent since the referee last looked.
    pub(super) updates: Vec<Update>,
    /// The servers that our latest update must leave running, until someone else updates the stack.
    pub(super) promised: u32,
    /// A request that is still on its way, and when it will land.
    delayed: Vec<(i64, Request)>,
    /// Whether anyone has touched the stack since that request left, which no sender can allow for.
    is_raced: bool,
    random: ChaCha8Rng,
}

/// An update or a signal, as it left the daemon.
pub(super) struct Update {
    pub(super) stack: String,
    pub(super) token: String,
    /// The members that it orders, and those that there were.
    pub(super) size: u32,
    pub(super) members: u32,
    /// For a signal, the members that it counts from, and whether a cooldown would drop it.
    pub(super) signal: Option<(u32, bool)>,
    /// The servers that truly ran, and whether the stack was being updated.
    pub(super) found: (u32, bool),
    /// Whether the quota or the parameter rules it out.
    pub(super) is_bound_to_fail: bool,
    /// The operation that the store held at that moment.
    pub(super) recorded: Option<Operation>,
}

enum Fault {
    Refused(u16),
    Unreachable,
    /// Carried out, and then answered with this status or not at all.
    ReplyLost(Option<u16>),
    Delayed,
    Crash {
        after_landing: bool,
    },
}

impl World {
    pub(super) fn new(cloud: Cloud, seed: u64, now: i64) -> Self {
        let (random, updates, delayed) = (ChaCha8Rng::seed_from_u64(!seed), vec![], vec![]);
        let truth = Truth {
            cloud,
            now,
            skew: 0,
            fault_rate: 0.0,
            blind_since: None,
            hides_quota: false,
            updates,
            promised: 0,
            delayed,
            is_raced: false,
            random,
        };
        Self(Arc::new((Mutex::new(truth), Notify::new())))
    }

    pub(super) fn lock(&self) -> MutexGuard<'_, Truth> {
        self.0.0.lock().unwrap()
    }

    /// Ends when the daemon is to die in the middle of a request.
    pub(super) async fn crash(&self) {
        self.0.1.notified().await;
    }
}

impl Truth {
    pub(super) fn time(&self) -> Timestamp {
        Timestamp::from_second(self.now).unwrap()
    }

    pub(super) fn daemon_time(&self) -> Timestamp {
        Timestamp::from_second(self.now + self.skew).unwrap()
    }

    pub(super) fn stack(&mut self, id: &str) -> &mut Stack {
        let (now, stack) = (self.time(), self.cloud.stacks.get_mut(id).unwrap());
        stack.advance(now);
        stack
    }

    pub(super) fn statuses_taken(&mut self) -> usize {
        let now = self.time();
        self.cloud.stacks.values_mut().for_each(|stack| stack.advance(now));
        self.cloud.stacks.values().map(Stack::statuses_taken).sum()
    }

    /// Notes that someone else has killed servers, touched one, or touched the stack.
    pub(super) fn note_meddling(&mut self, died: u32, with_server: bool, with_stack: bool) {
        self.promised = if with_stack { 0 } else { self.promised.saturating_sub(died) };
        self.is_raced |= with_server || with_stack;
    }

    pub(super) fn wait_until(&mut self, end: i64) {
        for (at, request) in self.delayed.extract_if(.., |(at, _)| *at <= end).collect::<Vec<_>>() {
            self.now = self.now.max(at);
            let spills = self.is_raced.then(|| self.stack(OURS).spills.len());
            self.answer(OURS, &request);
            if let Some(spills) = spills {
                self.stack(OURS).spills.truncate(spills);
                // A signal counts from what it finds, and no sender can allow for that either.
                self.promised = policy_in(&request).map_or(self.promised, |_| 0);
            }
        }
        self.now = self.now.max(end);
    }

    fn answer(&mut self, project: &str, request: &Request) -> Reply {
        let now = self.time();
        match self.blind_since.filter(|_| request.api == Api::Gnocchi && project == OURS) {
            Some(since) if since % 2 == 0 => Reply::new(503, &Value::Null),
            Some(_) => Cloud::default().answer(project, request, now),
            None if self.hides_quota && request.path == ["limits"] => Reply::new(404, &Value::Null),
            None => self.cloud.answer(project, request, now),
        }
    }

    fn draw(&mut self, project: &str, is_update: bool) -> Option<Fault> {
        // Updates are few, and what matters most.
        let rate = (self.fault_rate * if is_update { 4.0 } else { 1.0 }).min(0.8);
        (project == OURS && self.random.random_bool(rate)).then(|| {
            match self.random.random_range(0..11) {
                draw @ 0..5 => Fault::Refused([401, 409, 429, 500, 503][draw]),
                5 => Fault::Unreachable,
                draw @ 6..8 => Fault::ReplyLost((draw == 6).then_some(504)),
                8 => Fault::Delayed,
                draw => Fault::Crash { after_landing: draw == 9 },
            }
        })
    }

    /// `None` is a crash.
    fn deliver(
        &mut self,
        project: &str,
        request: &Request,
        fault: Option<Fault>,
    ) -> Option<Result<Reply, Cause>> {
        if matches!(fault, Some(Fault::ReplyLost(_) | Fault::Crash { after_landing: true })) {
            self.answer(project, request);
        }
        Some(match fault {
            None => Ok(self.answer(project, request)),
            Some(Fault::Crash { .. }) => return None,
            Some(Fault::Refused(status) | Fault::ReplyLost(Some(status))) => {
                Ok(Reply::new(status, &Value::Null))
            }
            Some(Fault::Unreachable) => Err(Cause::Unreachable("refused".into())),
            Some(late @ (Fault::ReplyLost(None) | Fault::Delayed)) => {
                if matches!(late, Fault::Delayed) {
                    let lands = self.now + self.random.random_range(1..80);
                    self.is_raced &= !self.delayed.is_empty();
                    self.delayed.extend(is_change(request).then(|| (lands, request.clone())));
                }
                self.wait_until(self.now + 30);
                Err(Cause::NoAnswer("timed out".into()))
            }
        })
    }
}

/// The members that a request orders, if it is an update.
fn size_in(request: &Request) -> Option<u32> {
    Some(request.body.as_ref()?["parameters"]["size"].as_u64()? as u32)
}

/// The index of the policy that a request signals.
fn policy_in(request: &Request) -> Option<usize> {
    let [.., policy, last] = &request.path[..] else { return None };
    policy.strip_prefix("policy-").filter(|_| last == "signal")?.parse().ok()
}

pub(super) fn is_change(request: &Request) -> bool {
    let is_question =
        request.api == Api::Gnocchi || request.path.ends_with(&["preview".to_owned()]);
    request.body.is_some() && !is_question
}

/// One project's way to the cloud.
pub(super) struct Line {
    pub(super) world: World,
    pub(super) project: String,
    pub(super) store: Store,
}

#[async_trait]
impl Transport for Line {
    async fn send(&self, request: &Request) -> Result<Reply, Error> {
        let effect = policy_in(request).and_then(|at| self.world.lock().stack(OURS).effect_of(at));
        let size = size_in(request).or(effect.map(|(_, to)| to));
        let fault = self.world.lock().draw(&self.project, is_change(request));
        // A request that is refused for its token may be sent again.
        if let Some(size) = size.filter(|_| !matches!(fault, Some(Fault::Refused(401)))) {
            let (stack, token) = (request.path[2].clone(), self.project.clone());
            let record = self.store.record(&stack).await.unwrap().unwrap();
            let recorded = Status::of(&record).unwrap().progress.operation;
            let mut truth = self.world.lock();
            let real = truth.stack(&stack);
            let (serving, members) = (real.size() - real.forgotten(), real.members() + real.gaps());
            let is_bound_to_fail = !real.accepts(size) || real.would_exceed_quota(size);
            // Nova tells nothing new of a cell that is down, and does not say so.
            let known =
                recorded.as_ref().filter(|_| real.is_cell_down).map_or(serving, |one| one.from[0]);
            let found = (known, truth.stack(&stack).is_updating());
            // An earlier update that is still running may yet do what it was sent for.
            let earlier = if found.1 { truth.promised } else { u32::MAX };
            truth.promised =
                recorded.as_ref().map_or(0, |one| one.goal[0]).min(serving).min(earlier);
            let (now, is_clock_right) = (truth.time(), truth.skew == 0);
            let signal = effect
                .map(|(from, _)| (from, truth.stack(&stack).is_cooling(now) && is_clock_right));
            truth.updates.push(Update {
                stack,
                token,
                size,
                members,
                signal,
                found,
                is_bound_to_fail,
                recorded,
            });
        }
        let delivered = self.world.lock().deliver(&self.project, request, fault);
        let Some(answer) = delivered else {
            self.world.0.1.notify_one();
            return std::future::pending().await;
        };
        answer.map_err(|cause| Error { api: request.api, cause })
    }

    async fn renew(&self) -> Result<(), Error> {
        Ok(())
    }
}
