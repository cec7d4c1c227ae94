//! Keeps one service going through errors and panics, none of which touch another.

use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::time::Duration;

use futures::FutureExt;
use jiff::Timestamp;
use tideline_store::{Error, Lease, Record};
use tokio_util::sync::CancellationToken;

use crate::Context;
use crate::pulse::Pulse;
use crate::trouble::Trouble;
use tideline_service::declaration::{Declaration, Spec};
use tideline_service::{Ends, Next, Service, later};

const RETRY: Duration = Duration::from_secs(10);
const RETRY_AFTER_PANIC: Duration = Duration::from_mins(5);
/// Sleeping no longer than this at a time notices a jump of the clock.
const LONGEST_SLEEP: Duration = Duration::from_mins(1);
/// A step that waits on a slow cloud gets this long to end when the service is stopped.
const LAST_STEP: Duration = Duration::from_secs(5);

pub(crate) async fn run(
    context: Arc<Context>,
    id: String,
    replica: String,
    pulse: Arc<Pulse>,
    stop: CancellationToken,
) {
    // The supervisor tries again at its next round.
    let Ok(Some(lease)) = context.host.store.claim(&id, &replica).await else { return };
    tracing::info!(service = id, "took the service");
    let mut trouble = Trouble::new("running a service");
    while !stop.is_cancelled() {
        let (outcome, wait) =
            match AssertUnwindSafe(serve(&context, &lease, &pulse, &stop)).catch_unwind().await {
                Ok(Err(fenced @ Error::Fenced)) => return tracing::info!(service = id, "{fenced}"),
                Ok(Ok(wait)) => (Ok(()), wait),
                Ok(Err(error)) => (Err(error), RETRY),
                Err(_) => {
                    let problem =
                        "Tideline failed on this service, and its log says where: please report it";
                    (set_aside(&context, &lease, problem.to_owned()).await, RETRY_AFTER_PANIC)
                }
            };
        if matches!(outcome, Err(Error::Database(_))) {
            pulse.note_failure_of_store();
        }
        trouble.report(outcome);
        stop.run_until_cancelled(tokio::time::sleep(wait)).await;
    }
    // If this fails, the lease runs out by itself.
    let _ = context.host.store.release(&lease).await;
}

/// Restores a service, or stores why that cannot be done.
async fn restore(context: &Arc<Context>, lease: &Lease) -> Result<Option<Service>, Error> {
    let record = context.host.store.record(&lease.service).await?.ok_or(Error::Fenced)?;
    match connect(context, &record).await {
        Ok((spec, ends)) => {
            Service::restore(context.host.clone(), lease, &record, spec, ends).await.map(Some)
        }
        Err(problem) => set_aside(context, lease, problem).await.map(|()| None),
    }
}

async fn connect(context: &Context, record: &Record) -> Result<(Spec, Ends), String> {
    let mut spec = Spec::parse(&record.declared, &context.catalog)?;
    let region = Declaration::of(&record.declared).ok().and_then(|found| found.region);
    let tenant = context.tenants.get(&record.declared.project, region.as_deref());
    let tenant = tenant.ok_or("not logged in to its project in its region: see the log")?;
    let ends = crate::connect(&mut spec, &tenant, &context.sources).await?;
    Ok((spec, ends))
}

/// Steps the service until it must be restored, and returns how long to wait before that.
async fn serve(
    context: &Arc<Context>,
    lease: &Lease,
    pulse: &Pulse,
    stop: &CancellationToken,
) -> Result<Duration, Error> {
    let Some(restored) = stop.run_until_cancelled(restore(context, lease)).await else {
        return Ok(RETRY);
    };
    let Some(mut service) = restored? else {
        pulse.note_step();
        return Ok(RETRY * 3);
    };
    let out_of_time = async || {
        stop.cancelled().await;
        tokio::time::sleep(LAST_STEP).await;
    };
    loop {
        let next = tokio::select! {
            next = service.step() => next?,
            () = out_of_time() => Next::Restore,
        };
        let Next::StepAt(due) = next else { return Ok(Duration::ZERO) };
        pulse.note_step();
        tokio::select! {
            () = sleep_until(context, due) => {}
            () = service.turn_to_learn() => {}
            () = stop.cancelled() => {}
        }
        if stop.is_cancelled() {
            return service.save().await.map(|()| Duration::ZERO);
        }
    }
}

/// Ends early if the clock is set back.
async fn sleep_until(context: &Context, due: Timestamp) {
    let planned = context.now();
    while (planned..due).contains(&context.now()) {
        tokio::time::sleep(due.duration_since(context.now()).unsigned_abs().min(LONGEST_SLEEP))
            .await;
    }
}

async fn set_aside(context: &Arc<Context>, lease: &Lease, problem: String) -> Result<(), Error> {
    tideline_service::set_aside(
        &context.host,
        lease,
        problem,
        later(context.now(), RETRY_AFTER_PANIC),
    )
    .await
}
