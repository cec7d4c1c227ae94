//! Delivers each webhook's events in order. Each webhook has a task and a queue of its own, so a
//! dead one holds back nothing else.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use super::{IDLE, event};
use crate::Context;
use crate::failure_log::FailureLog;
use crate::webhook::{Undelivered, Webhook};

const BATCH: u32 = 100;
/// The wait after a failure doubles up to this.
const LONGEST_WAIT: Duration = Duration::from_mins(1);
/// A receiver that is down for a weekend loses nothing.
const KEPT: Duration = Duration::from_hours(3 * 24);
const EXPIRE_EVERY: Duration = Duration::from_mins(10);

pub(crate) async fn deliver(context: Arc<Context>, name: String, webhook: Webhook) {
    let mut failure_log = FailureLog::new(format!("delivery to the webhook {name:?}"));
    let mut wait = IDLE;
    loop {
        let outcome = empty_queue(&context, &name, &webhook).await;
        wait = match &outcome {
            Ok(()) => IDLE,
            Err(Undelivered::Failed { retry_after, .. }) => {
                (2 * wait).min(LONGEST_WAIT).max(retry_after.unwrap_or_default())
            }
            Err(Undelivered::Rejected(_)) => IDLE,
        };
        failure_log.report(outcome);
        tokio::time::sleep(wait).await;
    }
}

async fn empty_queue(context: &Context, name: &str, webhook: &Webhook) -> Result<(), Undelivered> {
    let (store, leads) = (&context.host.store, || context.leads.load(Ordering::Relaxed));
    let mut has_more = true;
    while has_more && leads() {
        let rows = store.unsent_to(name, BATCH).await.map_err(Undelivered::because)?;
        has_more = rows.len() == BATCH as usize;
        for row in rows.iter().take_while(|_| leads()) {
            let outcome = match webhook.send(&event(row), context.now()).await {
                Ok(()) => "delivered",
                Err(rejected @ Undelivered::Rejected(_)) => {
                    tracing::warn!(
                        service = row.service,
                        "the webhook {name:?} loses an event: {rejected}"
                    );
                    "rejected"
                }
                Err(failed) => return Err(failed),
            };
            store.remove_webhook_event(row).await.map_err(Undelivered::because)?;
            context.meters.webhook_events.with_label_values(&[name, outcome]).inc();
        }
    }
    Ok(())
}

/// Bounds the queues, including those of webhooks that are no longer configured.
pub(crate) async fn expire(context: Arc<Context>) {
    let mut failure_log = FailureLog::new("removing old events of webhooks");
    loop {
        tokio::time::sleep(EXPIRE_EVERY).await;
        let Ok(before) = context.now().checked_sub(KEPT) else { continue };
        if context.leads.load(Ordering::Relaxed)
            && let Some(count @ 1..) =
                failure_log.report(context.host.store.expire_webhook_events(before).await)
        {
            tracing::warn!(
                "{count} events were dropped, because their webhooks did not accept them within three days"
            );
        }
    }
}
