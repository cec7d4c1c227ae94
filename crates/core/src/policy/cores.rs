//! The rule that adds or removes a core, as a policy.

use serde::{Deserialize, Serialize};

use super::{Levels, Observation, Policy, Situation, Suggestion};
use crate::time::Slot;
use crate::watch::{CoreReason, CoreRule, CoreStep, Method};
use crate::{Reason, Settings, Tuning};

/// A step stands for so many slots beyond a boot, in case the target is busy when it falls due.
const PATIENCE: usize = 3;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Cores {
    rule: CoreRule,
    /// The size last known.
    cores: u32,
    reason: CoreReason,
    /// A step not yet taken, and the slot that called for it.
    due: Option<(CoreStep, Slot)>,
}

impl Cores {
    pub(super) fn new(settings: &Settings, tuning: &Tuning) -> Self {
        let rule = match tuning.detector {
            Method::Mahalanobis => CoreRule::mahalanobis(),
            _ => CoreRule::paired_z_score(),
        };
        Self { rule, cores: settings.bounded(1), reason: CoreReason::Ordinary, due: None }
    }
}

impl Policy for Cores {
    fn observe(&mut self, settings: &Settings, seen: Observation) {
        let now = seen.at.slot;
        self.due.take_if(|(_, since)| now.since(*since) > settings.boot_slots() + PATIENCE);
        let Some(Levels { resource, service, serving }) = seen.levels else { return };
        match self.rule.observe(resource, service, serving.unwrap_or(self.cores)) {
            Some(verdict) if verdict.step != CoreStep::Keep => {
                (self.due, self.reason) = (Some((verdict.step, now)), verdict.reason);
            }
            Some(verdict) if self.due.is_none() => self.reason = verdict.reason,
            _ => {}
        }
    }

    fn propose(&mut self, situation: &Situation<'_>) -> Suggestion {
        let Situation { settings, size, .. } = *situation;
        self.cores = size;
        let wanted = match self.due {
            Some((CoreStep::Add, _)) => settings.size_above(size),
            Some((CoreStep::Remove, _)) => settings.size_below(size),
            _ => size,
        };
        Suggestion::hold(wanted, Reason::Cores(self.reason))
    }

    fn note_change(&mut self, _: &Settings) {
        self.due = None;
    }
}
