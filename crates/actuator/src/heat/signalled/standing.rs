//! Whether a group can take a signal. Much that stops an update does not matter to one, but it
//! does rebuild the group's failed members, and builds new ones from the latest template.

use std::collections::BTreeMap;

use jiff::Timestamp;
use serde::Deserialize;
use serde::de::IgnoredAny;
use tideline_cloud::Time;

use crate::heat::Stack;
use crate::heat::resources::Resource;
use crate::heat::snapshot::Snapshot;
use crate::{Error, Phase, Question};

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
    pub(super) async fn phase(
        &self,
        snapshot: &Snapshot<'_>,
        group: &Resource,
        question: &Question<'_>,
    ) -> Result<Phase, Error> {
        let is_running = |status: &str, since| {
            status.ends_with("IN_PROGRESS") && !snapshot.is_overdue(since, question.now)
        };
        if snapshot.is_out_of_use() {
            return Ok(Phase::Blocked(snapshot.account()));
        }
        if is_running(&snapshot.shown.status, snapshot.shown.updated_time) {
            return Ok(Phase::Busy);
        }
        if let Some(blocked) = snapshot.unfinished_update().await? {
            return Ok(blocked);
        }
        let family = snapshot.resources.family(group);
        let has_work = family.iter().any(|one| one.status.ends_with("IN_PROGRESS"));
        if let Some(nested) = group.nested().filter(|_| has_work) {
            let since = snapshot.stack.at(nested).show().await?.updated_time;
            if snapshot.is_overdue(since.or(group.created), question.now) {
                let advice = snapshot.advice();
                return Ok(Phase::Blocked(format!(
                    "a scaling of {:?} has never ended: {advice}",
                    group.name
                )));
            }
        }
        if has_work || self.scaling_in_progress {
            return Ok(Phase::Busy);
        }
        let is_marked = |one: &Resource| one.status == "CHECK_FAILED";
        let failed = family.iter().filter(|one| one.has_failed()).max_by_key(|one| is_marked(one));
        Ok(match failed {
            None => Phase::Idle,
            Some(one) if is_marked(one) || group.has_failed() || question.attempts.is_empty() => {
                Phase::Blocked(snapshot.replacement_of(one).unwrap_or_default())
            }
            Some(Resource { name, status, reason, .. }) => Phase::Failed(format!(
                "the member {name:?} is {status}: {}",
                reason.as_deref().unwrap_or_default()
            )),
        })
    }
}
