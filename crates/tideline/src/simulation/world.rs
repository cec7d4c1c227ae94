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
use crate::service::Status;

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
    /// The updates sent since the referee last looked.
    pub(super) updates: Vec<Update>,
    /// A request that is still on its way, and when it will land.
    delayed: Vec<(i64, Request)>,
    random: ChaCha8Rng,
}

/// An update as it left the daemon.
pub(super) struct Update {
    pub(super) stack: String,
    pub(super) token: String,
    pub(super) size: u32,
    /// The stack's true size, and whether it was being updated.
    pub(super) found: (u32, bool),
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
            updates,
            delayed,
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

    pub(super) fn wait_until(&mut self, end: i64) {
        for (at, request) in self.delayed.extract_if(.., |(at, _)| *at <= end).collect::<Vec<_>>() {
            self.now = self.now.max(at);
            self.answer(OURS, &request);
        }
        self.now = self.now.max(end);
    }

    fn answer(&mut self, project: &str, request: &Request) -> Reply {
        let now = self.time();
        match self.blind_since.filter(|_| request.api == Api::Gnocchi && project == OURS) {
            Some(since) if since % 2 == 0 => Reply::new(503, &Value::Null),
            Some(_) => Cloud::default().answer(project, request, now),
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
                    self.delayed
                        .push((self.now + self.random.random_range(1..80), request.clone()));
                }
                self.wait_until(self.now + 30);
                Err(Cause::NoAnswer("timed out".into()))
            }
        })
    }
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
        let size = request.body.as_ref().and_then(|body| body["parameters"]["size"].as_u64());
        let fault = self.world.lock().draw(&self.project, size.is_some());
        // A request that is refused for its token may be sent again.
        if let Some(size) = size.filter(|_| !matches!(fault, Some(Fault::Refused(401)))) {
            let (stack, token) = (request.path[2].clone(), self.project.clone());
            let record = self.store.record(&stack).await.unwrap().unwrap();
            let recorded = Status::of(&record).unwrap().progress.operation;
            let mut truth = self.world.lock();
            let found = (truth.stack(&stack).size(), truth.stack(&stack).is_updating());
            truth.updates.push(Update { stack, token, size: size as u32, found, recorded });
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
