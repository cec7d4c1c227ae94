//! A daemon's context on a fresh store, logged in to the simulated cloud.

use std::sync::Arc;

use sqlx::{Connection, Executor};
use tideline_cloud::{Project, RateLimiter, Transport};
use tideline_daemon::{Config, Context, Login, Tenant, discovery};
use tideline_service::Status;
use tideline_service::operate::Operator;
use tideline_store::{Location, Store};

use super::world::{Line, World};

pub(super) struct Bench {
    pub(super) context: Arc<Context>,
    pub(super) world: World,
    folder: tempfile::TempDir,
}

/// What the store refuses to write.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Outage {
    /// The status of the service `ours`.
    OneService,
    /// Every service's status, while a replica can still say that it is alive.
    AllServices,
    Everything,
}

impl Bench {
    /// The stacks of these projects have been found.
    pub(super) async fn new(world: &World, projects: &[&str]) -> Self {
        Self::configured(world, projects, "{}", |line| Arc::new(line)).await
    }

    /// The same, with this configuration, and with requests that go `through` something else.
    pub(super) async fn configured(
        world: &World,
        projects: &[&str],
        config: &str,
        through: impl Fn(Line) -> Arc<dyn Transport>,
    ) -> Self {
        let (folder, clock) = (tempfile::tempdir().unwrap(), world.clone());
        let store = Store::serve(&Location::Folder(folder.path().to_owned())).await.unwrap();
        let mut config: Config = serde_json::from_str(config).unwrap();
        config.events = Some(Default::default());
        let context =
            Context::new(config, store.clone(), move || clock.lock().daemon_time()).unwrap();
        let tenant = |&project: &&str| {
            let line = Line { world: world.clone(), project: project.into(), store: store.clone() };
            Tenant::new(Project::new(
                project,
                through(line),
                Arc::new(RateLimiter::new(f64::INFINITY)),
            ))
        };
        context
            .tenants
            .set(0, Login { tenants: projects.iter().map(tenant).collect(), ..Login::default() });
        discovery::round(&context, 0).await.unwrap();
        Self { context: Arc::new(context), world: world.clone(), folder }
    }

    pub(super) async fn status(&self, service: &str) -> Status {
        Status::of(&self.context.host.store.record(service).await.unwrap().unwrap()).unwrap()
    }

    pub(super) fn operator(&self) -> Operator<'_> {
        let (store, now) = (&self.context.host.store, self.world.lock().daemon_time());
        Operator { store, catalog: &self.context.catalog, project: None, now }
    }

    /// Goes into the store from behind.
    pub(super) async fn set_outage(&self, outage: Option<Outage>) {
        let url = format!("sqlite://{}/tideline.db", self.folder.path().display());
        let mut connection = sqlx::SqliteConnection::connect(&url).await.unwrap();
        let ours = "CREATE TRIGGER status BEFORE UPDATE OF status ON services
                    WHEN old.id = 'ours' BEGIN SELECT RAISE(FAIL, 'the disk is full'); END";
        let all = "CREATE TRIGGER status BEFORE UPDATE OF status ON services
                   BEGIN SELECT RAISE(FAIL, 'the disk is full'); END";
        let alive = "CREATE TRIGGER alive BEFORE INSERT ON replicas
                     BEGIN SELECT RAISE(FAIL, 'the disk is full'); END";
        let triggers = match outage {
            None => vec![],
            Some(Outage::OneService) => vec![ours],
            Some(Outage::AllServices) => vec![all],
            Some(Outage::Everything) => vec![all, alive],
        };
        for statement in ["DROP TRIGGER IF EXISTS status; DROP TRIGGER IF EXISTS alive"]
            .into_iter()
            .chain(triggers)
        {
            connection.execute(statement).await.unwrap();
        }
        connection.close().await.unwrap();
    }
}
