//! Keeps one service going through errors and panics, none of which touch another.

use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::time::Duration;

use futures::FutureExt;
use jiff::Timestamp;
use tideline_core::{Code, Condition};
use tideline_service::declaration::{Declaration, Registration, Spec};
use tideline_service::{Connections, Next, Service, Status, later};
use tideline_store::{Declared, Error, Lease};
use tokio::sync::OwnedSemaphorePermit;

use crate::failure_log::FailureLog;
use crate::runner_state::RunnerState;
use crate::scheduler::Job;
use crate::{Context, open_connections, trusts};

const RETRY: Duration = Duration::from_secs(10);
const RETRY_AFTER_PANIC: Duration = Duration::from_mins(5);
/// A step that waits on a slow cloud gets this long to end when the service is stopped.
const LAST_STEP: Duration = Duration::from_secs(5);

type Decorator = Box<dyn Fn(&mut Spec, Connections) -> Connections + Send + Sync>;

/// One service on this replica, from claiming it to letting it go. A step never sleeps, and says
/// when the next is due, so a runner also works on simulated time.
pub struct Runner {
    context: Arc<Context>,
    id: String,
    replica: String,
    state: Arc<RunnerState>,
    lease: Option<Lease>,
    /// Without it, the next step restores the service from the store.
    service: Option<Box<Service>>,
    failure_log: FailureLog,
    decorator: Decorator,
}

impl Runner {
    pub(crate) fn new(
        context: Arc<Context>,
        id: String,
        replica: String,
        state: Arc<RunnerState>,
    ) -> Self {
        let (failure_log, decorator) =
            (FailureLog::new("running a service"), Box::new(|_: &mut Spec, same| same));
        Self { context, id, replica, state, lease: None, service: None, failure_log, decorator }
    }

    /// The id of its service.
    pub fn id(&self) -> &str {
        &self.id
    }

    /// Has the service's sources and driver wrapped or replaced, each time that they are opened.
    pub fn decorate(
        &mut self,
        with: impl Fn(&mut Spec, Connections) -> Connections + Send + Sync + 'static,
    ) {
        self.decorator = Box::new(with);
    }

    /// Whether it has been asked to end, which makes its next step due at once.
    pub fn is_stopping(&self) -> bool {
        self.state.stop.is_cancelled() || self.state.abort.is_cancelled()
    }

    /// Does what is due, and returns when the next step is. `None` means that it has ended, and
    /// then the supervisor starts another if the service is still this replica's.
    pub async fn step(&mut self) -> Option<Timestamp> {
        if self.state.abort.is_cancelled() {
            return None;
        }
        let lease = self.lease().await?;
        if self.state.stop.is_cancelled() {
            if let Some(mut service) = self.service.take() {
                self.failure_log.report(Box::pin(service.save()).await);
            }
            // If this fails, the lease runs out by itself.
            let _ = self.context.host.store.release(&lease).await;
            return None;
        }
        // These futures are large. Boxed, each takes memory only while it runs.
        let step = Box::pin(self.serve(&lease));
        let (outcome, due) = match AssertUnwindSafe(step).catch_unwind().await {
            Ok(Err(fenced @ Error::Fenced)) => {
                tracing::info!(service = self.id, "{fenced}");
                return None;
            }
            Ok(Ok(due)) => (Ok(()), due),
            Ok(Err(error)) => (Err(error), self.after(RETRY)),
            Err(_) => {
                let problem =
                    "Tideline failed on this service, and its log says where: please report it";
                (
                    report_not_running(&self.context, &lease, cannot_run(problem)).await,
                    self.after(RETRY_AFTER_PANIC),
                )
            }
        };
        if matches!(outcome, Err(Error::Database(_))) {
            self.state.health.note_failure_of_store();
        }
        self.failure_log.report(outcome);
        Some(due)
    }

    async fn lease(&mut self) -> Option<Lease> {
        if self.lease.is_none() {
            self.lease = Some(self.context.host.store.claim(&self.id, &self.replica).await.ok()??);
            tracing::info!(service = self.id, "took the service");
        }
        self.lease.clone()
    }

    /// Steps the service, and keeps it only if the step went well.
    async fn serve(&mut self, lease: &Lease) -> Result<Timestamp, Error> {
        let state = self.state.clone();
        let service = match self.service.take() {
            Some(service) => Some(service),
            None => state
                .stop
                .run_until_cancelled(Box::pin(self.restore(lease)))
                .await
                .transpose()?
                .flatten(),
        };
        let Some(mut service) = service else {
            state.health.note_step();
            return Ok(self.after(RETRY * 3));
        };
        let out_of_time = async {
            state.stop.cancelled().await;
            tokio::time::sleep(LAST_STEP).await;
        };
        let next = tokio::select! {
            next = service.step() => next?,
            () = out_of_time => Next::Restore,
        };
        let Next::StepAt(due) = next else { return Ok(self.context.now()) };
        state.health.note_step();
        state.note_pause(service.known_pause());
        self.service = Some(service);
        Ok(due)
    }

    /// Restores the service, or stores why that cannot be done.
    async fn restore(&self, lease: &Lease) -> Result<Option<Box<Service>>, Error> {
        let context = &self.context;
        let record = context.host.store.record(&lease.service).await?.ok_or(Error::Fenced)?;
        match connect(context, &record.declared, &Status::of(&record)?).await {
            Ok((mut spec, connections)) => {
                let connections = (self.decorator)(&mut spec, connections);
                Service::restore(context.host.clone(), lease, &record, spec, connections)
                    .await
                    .map(|service| Some(service.into()))
            }
            Err(cause) => report_not_running(context, lease, cause).await.map(|()| None),
        }
    }

    fn after(&self, wait: Duration) -> Timestamp {
        later(self.context.now(), wait)
    }
}

impl Job for Runner {
    async fn step(&mut self) -> Option<Timestamp> {
        let abort = self.state.abort.clone();
        abort.run_until_cancelled(Self::step(self)).await.flatten()
    }

    fn is_stopping(&self) -> bool {
        Self::is_stopping(self)
    }

    fn awaits_turn(&self) -> bool {
        self.service.as_deref().is_some_and(Service::awaits_turn_to_learn)
    }

    fn admit(&mut self, turn: OwnedSemaphorePermit) {
        if let Some(service) = &mut self.service {
            service.admit(turn);
        }
    }
}

impl Drop for Runner {
    fn drop(&mut self) {
        self.state.ended.cancel();
    }
}

/// Opens a service through its trust, or else through the daemon's own login.
async fn connect(
    context: &Context,
    service: &Declared,
    status: &Status,
) -> Result<(Spec, Connections), Condition> {
    let spec = Spec::parse(service, &context.catalog);
    let (mut spec, tenant) = match Registration::of(service) {
        // The trust comes first, since a declaration cannot be completed without it.
        Some(found) => {
            let tenant = trusts::tenant_of(context.trustee.as_deref(), &service.id, &found).await?;
            (spec.map_err(|problem| found.condition(problem))?, tenant)
        }
        None => {
            let region = Declaration::of(service).ok().and_then(|found| found.region);
            let tenant = context.tenants.get(&service.project, region.as_deref());
            let absent = || cannot_run("not logged in to its project in its region: see the log");
            (spec.map_err(cannot_run)?, tenant.ok_or_else(absent)?)
        }
    };
    spec.recall(status);
    let connections = open_connections(&mut spec, &tenant, &context.sources).await;
    Ok((spec, connections.map_err(cannot_run)?))
}

fn cannot_run(problem: impl Into<String>) -> Condition {
    Condition::new(Code::CannotRun, problem)
}

async fn report_not_running(
    context: &Context,
    lease: &Lease,
    cause: Condition,
) -> Result<(), Error> {
    let due = later(context.now(), RETRY_AFTER_PANIC);
    Box::pin(tideline_service::report_not_running(&context.host, lease, cause, due)).await
}
