//! Whether a group can take a signal. Much that stops an update does not matter to one, but it
//! does rebuild the group's failed members, and builds new ones from the latest template.

use std::collections::BTreeMap;

use jiff::Timestamp;
use serde::Deserialize;
use serde::de::IgnoredAny;
use tideline_cloud::Time;
use tideline_core::{Code, Condition};

use crate::heat::Stack;
use crate::heat::resources::Resource;
use crate::heat::state::StackState;
use crate::snapshot::Readiness;
use crate::{Error, Query};

/// A group's metadata.
#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Scaling {
    scaling_in_progress: bool,
    cooldown_end: BTreeMap<Time, IgnoredAny>,
}

impl Scaling {
    pub(super) async fn of(group: &Resource, home: &Stack) -> Result<Self, Error> {
        #[derive(Deserialize)]
        struct Answer {
            metadata: Option<Scaling>,
        }
        let request = home.get(&["resources", &group.name, "metadata"]);
        Ok(home.project.json::<Answer>(&request).await?.metadata.unwrap_or_default())
    }

    /// When the latest cooldown ends, or ended.
    pub(super) fn cooled(&self) -> Option<Timestamp> {
        self.cooldown_end.keys().next_back().map(|end| end.0)
    }

    /// How the group stands, cooldowns aside.
    pub(super) async fn readiness(
        &self,
        state: &StackState,
        group: &Resource,
        query: &Query<'_>,
    ) -> Result<Readiness, Error> {
        let (shown, name) = (&state.shown, &group.name);
        if let Some(blocked) = state.out_of_use() {
            return Ok(blocked);
        }
        if shown.status.ends_with("IN_PROGRESS") && !state.is_overdue(shown.updated_time, query.now)
        {
            return Ok(state.busy());
        }
        if let Some(blocked) = state.unfinished_update(&[], query).await? {
            return Ok(blocked);
        }
        let family = state.resources.family(group);
        if family.iter().any(|one| one.status.ends_with("IN_PROGRESS")) {
            let since = match group.nested() {
                Some(nested) => state.stack.at(nested).show().await?.updated_time,
                None => None,
            };
            if !state.is_overdue(since.or(group.created), query.now) {
                return Ok(Readiness::busy(format!("a scaling of {name:?} is under way")));
            }
            let advice = state.update_advice(&[], &[], query).await?;
            return Ok(Readiness::blocked(
                format!("a scaling of {name:?} has never ended"),
                advice,
            ));
        }
        // If Heat's engine dies, this mark stays for ever. Only a reset of the group's health clears it.
        if self.scaling_in_progress {
            let [mark, reset] = [false, true].map(|is_reset| state.mark_command(group, is_reset));
            let fact =
                format!("Heat has {name:?} marked as scaling_in_progress, and drops every signal");
            let remedy =
                format!("if its engine was stopped during a scaling, run `{mark} && {reset}`");
            return Ok(Readiness::Busy(Condition::new(Code::TargetBusy, fact).remedy(remedy)));
        }
        let is_marked = |one: &Resource| one.status == "CHECK_FAILED";
        let failed = family.iter().filter(|one| one.has_failed() && !one.is_marked_for_repair());
        match failed.max_by_key(|one| is_marked(one)) {
            None => Ok(Readiness::Idle),
            Some(one) if is_marked(one) || group.has_failed() || query.attempts.is_empty() => {
                state.would_replace(one, &[], query).await
            }
            Some(Resource { name, status, reason, .. }) => Ok(Readiness::failed(format!(
                "the member {name:?} is {status}: {}",
                reason.as_deref().unwrap_or_default()
            ))),
        }
    }
}
