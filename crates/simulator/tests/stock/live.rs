//! One service, its cloud, and a clock that jumps from step to step.

use std::sync::{Arc, Mutex, MutexGuard};

use async_trait::async_trait;
use jiff::Timestamp;
use serde_json::{Value, json};
use tideline_cloud::{Api, Error, Project, RateLimiter, Reply, Request, Transport};
use tideline_core::Decision;
use tideline_daemon::{Config, Context, Login, Tenant, discovery};
use tideline_service::declaration::Spec;
use tideline_service::{Next, Service, Status};
use tideline_simulator::{Cloud, POLL, Stack, StockTelemetry};
use tideline_store::{Batch, Lease, Location, Record, Store};

pub(crate) const WEB: &str = "web";
/// A Monday's midnight in UTC.
pub(crate) const START: i64 = 1_800_230_400;
pub(crate) const HOUR: i64 = 3600;
pub(crate) const CAPACITY: f64 = 0.7;
/// With the 40 s that Heat takes, a server serves five minutes after it was ordered.
const BOOT: i64 = 260;

/// Whether Gnocchi fails a request that comes at a second.
type Fails = Box<dyn FnMut(&Request, i64) -> bool + Send>;

pub(crate) struct World {
    cloud: Cloud,
    now: i64,
    pub(crate) fails: Fails,
    /// What the owner does while Heat works on the next preview.
    pub(crate) during_preview: Option<fn(&mut Stack, Timestamp)>,
}

impl World {
    pub(crate) fn requests(&self, api: Api) -> u64 {
        self.cloud.requests[&api]
    }
}

struct Line(Arc<Mutex<World>>);

#[async_trait]
impl Transport for Line {
    async fn send(&self, request: &Request) -> Result<Reply, Error> {
        let World { cloud, now, fails, during_preview } = &mut *self.0.lock().unwrap();
        let is_preview = request.path.last().is_some_and(|last| last == "preview");
        if let Some(act) = during_preview.take_if(|_| is_preview) {
            act(cloud.stacks.get_mut(WEB).unwrap(), time(*now));
        }
        if request.api == Api::Gnocchi && fails(request, *now) {
            return Ok(Reply::new(500, &json!({"description": "too much"})));
        }
        Ok(cloud.answer(WEB, request, time(*now)))
    }

    async fn renew(&self) -> Result<(), Error> {
        Ok(())
    }
}

pub(crate) fn time(second: i64) -> Timestamp {
    Timestamp::from_second(second).unwrap()
}

pub(crate) struct Live {
    world: Arc<Mutex<World>>,
    pub(crate) context: Context,
    lease: Lease,
    service: Option<Service>,
    due: i64,
    /// Each with the second at which it was made.
    pub(crate) decisions: Vec<(i64, Decision)>,
    _folder: tempfile::TempDir,
}

impl Live {
    /// A stack that has had `size` servers for two hours, on hosts that poll at these seconds.
    pub(crate) async fn new(
        size: u32,
        phases: &[i64],
        demand: impl Fn(i64) -> f64 + Send + Sync + 'static,
    ) -> Self {
        Self::aged(2 * HOUR, size, phases, demand).await
    }

    pub(crate) async fn aged(
        age: i64,
        size: u32,
        phases: &[i64],
        demand: impl Fn(i64) -> f64 + Send + Sync + 'static,
    ) -> Self {
        let properties = json!({"mode": "act", "max_size": 100, "capacity_per_instance": CAPACITY});
        let mut stack = Stack::new(WEB, properties, (size, time(START - age)), demand);
        stack.kept = stack.kept.max(age);
        stack.telemetry =
            Some(StockTelemetry { phases: phases.iter().copied().map(Some).collect(), boot: BOOT });
        let cloud = Cloud { stacks: [(WEB.to_owned(), stack)].into(), ..Cloud::default() };
        let fails = Box::new(|_: &Request, _| false);
        let world = Arc::new(Mutex::new(World { cloud, now: START, fails, during_preview: None }));
        let (folder, clock) = (tempfile::tempdir().unwrap(), world.clone());
        let store = Store::serve(&Location::Folder(folder.path().to_owned())).await.unwrap();
        let context =
            Context::new(Config::default(), store, move || time(clock.lock().unwrap().now))
                .unwrap();
        let project = Project::new(
            WEB,
            Arc::new(Line(world.clone())),
            Arc::new(RateLimiter::new(f64::INFINITY)),
        );
        context.tenants.set(0, Login { tenants: vec![Tenant::new(project)], ..Login::default() });
        discovery::round(&context, 0).await.unwrap();
        let lease = context.host.store.claim(WEB, "replica").await.unwrap().unwrap();
        Self {
            world,
            context,
            lease,
            service: None,
            due: START,
            decisions: Vec::new(),
            _folder: folder,
        }
    }

    pub(crate) fn world(&self) -> MutexGuard<'_, World> {
        self.world.lock().unwrap()
    }

    /// Looks at the stack as it is now, or changes it.
    pub(crate) fn stack<T>(&self, work: impl FnOnce(&mut Stack) -> T) -> T {
        let World { cloud, now, .. } = &mut *self.world();
        let stack = cloud.stacks.get_mut(WEB).unwrap();
        stack.advance(time(*now));
        work(stack)
    }

    pub(crate) fn set_phase(&self, host: usize, phase: Option<i64>) {
        self.stack(|stack| stack.telemetry.as_mut().unwrap().phases[host] = phase);
    }

    pub(crate) async fn record(&self) -> Record {
        self.context.host.store.record(WEB).await.unwrap().unwrap()
    }

    pub(crate) async fn status(&self) -> Status {
        Status::of(&self.record().await).unwrap()
    }

    pub(crate) async fn spec(&self) -> Spec {
        Spec::parse(&self.record().await.declared, &self.context.catalog).unwrap()
    }

    /// What the daemon does when a service's owner has changed something.
    pub(crate) async fn restart(&mut self) {
        if let Some(mut service) = self.service.take() {
            service.save().await.unwrap();
        }
        let now = self.world().now;
        self.due = now;
    }

    pub(crate) async fn overwrite_learned(&self, state: &[u8]) {
        let batch = Batch::<()> { learned: Some(state.to_vec()), ..Batch::default() };
        self.context.host.store.commit(&self.lease, &self.status().await, &batch).await.unwrap();
    }

    /// The owner sets a property by an update of the stack, which takes 40 s.
    pub(crate) async fn set_property(&mut self, name: &str, value: Value) {
        let now = self.world().now;
        self.stack(|stack| {
            stack.properties[name] = value;
            stack.update(stack.members(), time(now));
        });
        self.pass(40);
        discovery::round(&self.context, 0).await.unwrap();
        self.restart().await;
    }

    /// Moves the clock on without a step.
    pub(crate) fn pass(&self, seconds: i64) {
        self.world().now += seconds;
    }

    /// Runs until so many seconds after the start.
    pub(crate) async fn run_until(&mut self, seconds: i64) {
        while self.due < START + seconds {
            self.step().await;
        }
        self.world().now = START + seconds;
    }

    pub(crate) async fn step(&mut self) {
        let now = self.due.max(self.world().now);
        self.world().now = now;
        let mut service = match self.service.take() {
            Some(service) => service,
            None => {
                let (mut spec, tenant) =
                    (self.spec().await, self.context.tenants.get(WEB, None).unwrap());
                let connections =
                    tideline_daemon::open_connections(&mut spec, &tenant, &self.context.sources)
                        .await
                        .unwrap();
                let (host, record) = (self.context.host.clone(), self.record().await);
                Service::restore(host, &self.lease, &record, spec, connections).await.unwrap()
            }
        };
        if let Next::StepAt(due) = service.step().await.unwrap() {
            (self.service, self.due) =
                (Some(service), due.as_second() + i64::from(due > time(now)));
        }
        let status = self.status().await;
        if status.progress.last.is_some_and(|last| last.ended == time(now)) {
            discovery::round(&self.context, 0).await.unwrap();
        }
        let is_new =
            |decision: &Decision| self.decisions.last().is_none_or(|(_, last)| last != decision);
        self.decisions.extend(status.decision.filter(is_new).map(|decision| (now, decision)));
    }

    /// The decisions made from so many seconds after the start on.
    pub(crate) fn since(&self, seconds: i64) -> impl Iterator<Item = &Decision> {
        self.decisions
            .iter()
            .filter(move |(at, _)| *at >= START + seconds)
            .map(|(_, decision)| decision)
    }
}

/// The number of the slot that holds a second, counted from the start.
pub(crate) fn slot(second: i64) -> usize {
    ((second - START).max(0) / POLL) as usize
}
