//! A tenant's survey of their own project. It comes in pages, so that each request ends in time and
//! any replica can answer the next.

use std::time::Duration;

use serde_json::Value;
use tideline_actuator::heat;
use tideline_service::operate::{RegistryError, SurveyPage, SurveyRequest};
use tokio::time::{Instant, timeout_at};

use super::{Site, Terms, visit};
use crate::{Sources, Tenant};

/// A page takes no further stack after the first of these, and gives a stack up after the second.
const FULL_AFTER: Duration = Duration::from_secs(10);
const LONGEST: Duration = Duration::from_secs(52);
/// Bounds the work that one tenant can ask of a daemon that others share. It allows eight weeks of
/// five minutes.
const MOST_SLOTS: u64 = 20_000;

pub(crate) async fn page(
    tenant: &Tenant,
    sources: &Sources,
    SurveyRequest { days, boot_time, slot, timezone, marker, .. }: SurveyRequest,
) -> Result<SurveyPage, RegistryError> {
    let (started, days) = (Instant::now(), days.unwrap_or(30));
    if !(2..=56).contains(&days) {
        return Err(RegistryError::invalid(format!("days must be from 2 to 56, not {days}")));
    }
    let terms = Terms::new(days, [boot_time, slot, timezone]);
    let slot = terms.check().map_err(RegistryError::invalid)?.settings.clock.grid.step();
    if terms.reach.as_secs() / slot.as_secs() > MOST_SLOTS {
        let problem =
            format!("that is more than {MOST_SLOTS} slots: give fewer days or a longer slot");
        return Err(RegistryError::invalid(problem));
    }
    let mut stacks = heat::all(&tenant.project).await?;
    stacks.retain(|stack| Some(&stack.id) > marker.as_ref());
    stacks.sort_by(|a, b| a.id.cmp(&b.id));

    let (mut page, mut stacks) = (SurveyPage::default(), stacks.into_iter());
    while let Some(stack) = stacks.next() {
        let site = Site { tenant: tenant.clone(), stack, entry: Value::Null };
        let found = match timeout_at(started + LONGEST, visit(&site, &terms, sources)).await {
            Ok(found) => found.map_err(|error| error.to_string()),
            Err(_) => Err("it took too long: ask for fewer days".to_owned()),
        };
        match found {
            Ok(found) => page.groups.extend(found.into_iter().map(|(group, _)| group)),
            Err(problem) => page.problems.push(format!("stack {:?}: {problem}", site.stack.name)),
        }
        if started.elapsed() > FULL_AFTER && stacks.len() > 0 {
            page.next = Some(site.stack.id);
            break;
        }
    }
    Ok(page)
}
