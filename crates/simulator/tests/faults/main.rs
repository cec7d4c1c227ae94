//! The real service loop against a simulated cloud and clock, with seeded faults. After every step
//! the twelve rules of `docs/architecture.md` are checked.
//!
//! `SEEDS=0..10000 cargo test --release --test faults random` runs many more seeds.
#![cfg(test)]

mod rules;
mod sabotage;
mod scenario;
mod world;

use std::sync::Arc;

use tideline_cloud::{Pace, Project};
use tideline_store::{Error, Lease, Location, Store};

use self::rules::Referee;
use self::sabotage::Sabotage;
use self::scenario::{NEIGHBOUR, OURS, Scenario};
use self::world::{Line, World};
use tideline_daemon::{Config, Context, Login, Tenant, discovery};
use tideline_service::declaration::Spec;
use tideline_service::{Next, Service, Status};

/// Seeds that once broke a rule.
const REGRESSIONS: &[u64] = &[
    8, 32, 34, 78, 85, 107, 110, 235, 846, 1526, 1907, 3655, 4069, 5616, 6207, 7129, 7552, 9587,
    11957,
];

/// A daemon's context on a fresh store, and a way into that store from behind.
pub(crate) struct Bench {
    pub(crate) context: Arc<Context>,
    folder: tempfile::TempDir,
}

impl Bench {
    pub(crate) async fn new(clock: impl Fn() -> jiff::Timestamp + Send + Sync + 'static) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let store = Store::serve(&Location::Folder(folder.path().to_owned())).await.unwrap();
        let mut config = Config::default();
        config.events = Some(Default::default());
        Self { context: Arc::new(Context::new(config, store, clock).unwrap()), folder }
    }

    async fn status(&self, service: &str) -> Status {
        Status::of(&self.context.host.store.record(service).await.unwrap().unwrap()).unwrap()
    }

    async fn set_store_failing(&self, failing: bool) {
        use sqlx::{Connection, Executor};
        let url = format!("sqlite://{}/tideline.db", self.folder.path().display());
        let mut connection = sqlx::SqliteConnection::connect(&url).await.unwrap();
        let mend = "DROP TRIGGER IF EXISTS fail";
        let fail = "CREATE TRIGGER IF NOT EXISTS fail BEFORE UPDATE OF status ON services
                    WHEN old.id = 'ours' BEGIN SELECT RAISE(FAIL, 'the disk is full'); END";
        connection.execute(if failing { fail } else { mend }).await.unwrap();
        connection.close().await.unwrap();
    }
}

/// What the daemon's runner does for one service, with sleeping left to the caller.
struct Runner {
    lease: Lease,
    service: Option<Service>,
    sabotage: Option<Sabotage>,
}

impl Runner {
    /// Returns the seconds until the next step.
    async fn step(&mut self, context: &Arc<Context>) -> Result<i64, Error> {
        let mut service = match self.service.take() {
            Some(service) => service,
            None => {
                let record = context.host.store.record(&self.lease.service).await?.unwrap();
                let mut spec = Spec::parse(&record.declared, &context.catalog).unwrap();
                let tenant = context.tenants.get(&record.declared.project, None).unwrap();
                let mut ends =
                    tideline_daemon::connect(&mut spec, &tenant, &context.sources).await.unwrap();
                if let Some(sabotage) = self.sabotage {
                    ends = sabotage.apply(&mut spec, ends);
                }
                Service::restore(context.host.clone(), &self.lease, &record, spec, ends).await?
            }
        };
        let Next::StepAt(due) = service.step().await? else { return Ok(0) };
        self.service = Some(service);
        Ok(due.duration_since((context.host.clock)()).as_secs_f64().ceil() as i64)
    }
}

/// Discovery runs beside the services, and soon hears of each update that has ended.
async fn rediscover(world: &World, context: &Context, listed: &mut usize) {
    let statuses = world.lock().stack(OURS).statuses_taken();
    if std::mem::replace(listed, statuses) != statuses {
        let fault_rate = std::mem::take(&mut world.lock().fault_rate);
        discovery::round(context, 0).await.unwrap();
        world.lock().fault_rate = fault_rate;
    }
}

/// Runs one seed, and says which rule broke.
async fn simulate(seed: u64, sabotage: Option<Sabotage>) -> Result<(), String> {
    let mut scenario = Scenario::new(seed);
    let world = World::new(scenario.cloud(), seed, scenario::START);
    let clock = world.clone();
    let bench = Bench::new(move || clock.lock().daemon_time()).await;
    let context = &bench.context;
    let tenant = |project: &str| {
        let line = Line {
            world: world.clone(),
            project: project.into(),
            store: context.host.store.clone(),
        };
        Tenant::new(Project::new(project, Arc::new(line), Arc::new(Pace::new(f64::INFINITY))))
    };
    let tenants = vec![tenant(OURS), tenant(NEIGHBOUR)];
    context.tenants.set(0, Login { tenants, ..Login::default() });
    discovery::round(context, 0).await.unwrap();

    let mut runners = Vec::new();
    for (id, sabotage) in [(OURS, sabotage), (NEIGHBOUR, None)] {
        let lease = context.host.store.claim(id, "replica").await.unwrap().unwrap();
        runners.push((scenario::START, Runner { lease, service: None, sabotage }));
    }
    let (mut referee, mut listed) = (Referee::new(&scenario), 0);
    while world.lock().now < scenario::END {
        let (due, runner) = runners.iter_mut().min_by_key(|(due, _)| *due).unwrap();
        world.lock().wait_until(*due);
        let id = runner.lease.service.clone();
        if id == OURS && scenario.meddle(&world, &bench).await {
            runner.service = None;
        }
        rediscover(&world, context, &mut listed).await;
        let outcome = tokio::select! {
            outcome = runner.step(context) => outcome.map_err(|error| error.to_string()),
            () = world.crash() => Err("crashed".to_owned()),
        };
        // The daemon sleeps in short spells, and so soon notices that its clock has jumped.
        *due = world.lock().now + outcome.clone().unwrap_or(10).clamp(1, 3600);
        let status = bench.status(&id).await;
        let verdict = referee.after_step(&id, &outcome, &status, &scenario, &mut world.lock());
        verdict
            .map_err(|rule| format!("seed {seed}, second {}: {rule}", *due - scenario::START))?;
    }
    let status = bench.status(OURS).await;
    referee.at_end(&status, &scenario, &world.lock()).map_err(|rule| format!("seed {seed}: {rule}"))
}

#[tokio::test]
async fn random_faults_break_no_rule() {
    let seeds = std::env::var("SEEDS").unwrap_or("0..40".to_owned());
    let (first, end) = seeds.split_once("..").unwrap();
    let mut broken = Vec::new();
    for seed in first.parse().unwrap()..end.parse().unwrap() {
        broken.extend(simulate(seed, None).await.err());
    }
    assert!(broken.is_empty(), "{}", broken.join("\n"));
}

#[tokio::test]
async fn the_seeds_that_once_failed_break_no_rule() {
    for &seed in REGRESSIONS {
        simulate(seed, None).await.unwrap();
    }
}

#[tokio::test]
async fn a_rule_broken_on_purpose_is_caught() {
    for (sabotage, rule) in Sabotage::ALL {
        let (mut seeds, mut found) = (0..60, Vec::<String>::new());
        while !found.last().is_some_and(|last| last.contains(rule)) {
            let Some(seed) = seeds.next() else {
                panic!("{sabotage:?} was never found to break {rule}, only {found:#?}");
            };
            found.extend(simulate(seed, Some(sabotage)).await.err());
        }
    }
}
