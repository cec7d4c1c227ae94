//! Rule 15: says what keeps a service from the size that it needs.

use std::time::Duration;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use tideline_core::{Code, Condition, Decision, Limit, Reading, Reason, Settings};

use super::Decider;
use super::draft::Draft;
use super::pause::PauseProgress;
use crate::declaration::Mode;
use crate::later;
use crate::reconciler::Reconciler;

/// What held a service's latest decision back.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Holds {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) pause: Option<PauseProgress>,
    /// The details of its limit, and what a pause kept it from.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    warnings: Vec<Condition>,
    #[serde(skip_serializing_if = "Option::is_none")]
    shortage: Option<Shortage>,
}

/// The service needs more than it has. That is no problem until it has lasted longer than a boot.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Shortage {
    since: Timestamp,
    needed: u32,
    cause: Condition,
}

impl Decider {
    /// Call it before the draft's decision is recorded, and after its operation has begun.
    /// `settings` are the controller's, with the capacity that it has learned.
    pub(super) fn note_holds(
        &mut self,
        draft: &Draft,
        settings: &Settings,
        reconciler: &Reconciler,
    ) {
        let (&Decision { from, size, .. }, now) = (&draft.decision, reconciler.now());
        self.holds.warnings =
            draft.cause.iter().cloned().chain(self.held_by_pause(draft, reconciler)).collect();
        let needed = self.needed(&draft.unhindered, settings);
        // Demand that keeps rising, and is met each time, is a new need each time.
        let keeps_up = size >= needed && self.latest.as_ref().is_some_and(|last| last.from < from);
        let earlier =
            self.holds.shortage.take().filter(|earlier| !keeps_up && earlier.since <= now);
        self.holds.shortage = (needed > from && self.spec.mode == Mode::Act).then(|| Shortage {
            since: earlier.map_or(now, |earlier| earlier.since),
            needed,
            cause: self.cause_of_shortage(draft, reconciler),
        });
    }

    /// A growth that is not worth a change from a spent budget is not needed.
    fn needed(&self, unhindered: &Decision, settings: &Settings) -> u32 {
        let Decision { from, size, wanted, limit, reading, expected, .. } = *unhindered;
        let demand = expected.map(|expected| expected.value).or(reading.map(Reading::value));
        // No flavor above the largest is ever wanted.
        let beyond = demand
            .filter(|_| {
                settings.size_above(from) <= from && unhindered.reason != Reason::CapacityUnknown
            })
            .map(|demand| settings.size_for(demand));
        let wanted = (limit != Some(Limit::Budget)).then_some(wanted);
        [wanted, beyond, self.size_to_pause_at()].into_iter().flatten().fold(size, u32::max)
    }

    fn held_by_pause(
        &self,
        Draft { decision, unhindered, .. }: &Draft,
        reconciler: &Reconciler,
    ) -> Option<Condition> {
        self.pause.filter(|_| self.size_to_pause_at().is_none())?;
        let held = match unhindered.size {
            size if size != decision.size => format!("a change from {} to {size}", decision.size),
            _ if reconciler.needs_cleanup() => "the clean-up after a failed change".to_owned(),
            _ => return None,
        };
        Some(Condition::new(Code::HeldByPause, format!("the pause is holding back {held}")))
    }

    fn cause_of_shortage(&self, draft: &Draft, reconciler: &Reconciler) -> Condition {
        let Draft { decision, cause, retry_at, .. } = draft;
        let recoded = |code, cause: Condition| {
            let mut recoded = Condition::new(code, cause.fact);
            recoded.remedy = cause.remedy;
            recoded
        };
        let named = |code, limit: Limit| match cause {
            Some(cause) => recoded(code, cause.clone()),
            None => Condition::new(code, limit.to_string()),
        };
        match (decision.limit, retry_at) {
            (Some(Limit::Busy), Some(at)) => Condition::new(
                Code::ShortUntilRetry,
                format!("the last change failed, and the next retry is at {at:.0}"),
            ),
            (Some(limit @ Limit::Quota), _) => named(Code::ShortOfQuota, limit),
            (Some(limit @ Limit::NoSpareServer), _) => named(Code::ShortOfServers, limit),
            (
                Some(
                    limit @ (Limit::WouldHarm
                    | Limit::Policies
                    | Limit::AllowedSizes
                    | Limit::Protected),
                ),
                _,
            ) => named(Code::ShortOfSafeChange, limit),
            (Some(Limit::FreezeWindow), _) => {
                Condition::new(Code::ShortWhileFrozen, "it is in a freeze window")
                    .remedy("pause it at a larger size, which a freeze window allows")
            }
            (Some(Limit::GroupMaximum), _) => {
                Condition::new(Code::ShortAtMaximum, "it is at the group's own maximum")
                    .remedy("raise that in the template")
            }
            (Some(Limit::Busy), _) => recoded(Code::ShortWhileBusy, reconciler.hindrance()),
            _ if decision.size > decision.from => {
                recoded(Code::ShortWhileBusy, reconciler.hindrance())
            }
            (limit, _) if self.pause.is_some() && limit != Some(Limit::MaxSize) => {
                Condition::new(Code::ShortWhilePaused, "it is paused")
                    .remedy("resume it, or pause it at a larger size")
            }
            _ => Condition::new(Code::ShortAtMaximum, "it is at its maximum")
                .remedy("raise max_size"),
        }
    }

    /// The shortage if it still holds, the size that serves, and when it becomes a problem.
    fn shortage(&self, reconciler: &Reconciler) -> Option<(&Shortage, u32, Timestamp)> {
        let (shortage, size) =
            (self.holds.shortage.as_ref()?, self.spec.chain.size(&reconciler.state()?.sizes));
        let due = later(shortage.since, self.spec.settings.boot_time + Duration::from_secs(1));
        (size < shortage.needed).then_some((shortage, size, due))
    }

    /// When the service will be `degraded`, unless it has grown by then.
    pub(crate) fn shortage_due(&self, reconciler: &Reconciler) -> Option<Timestamp> {
        self.shortage(reconciler).map(|(.., due)| due).filter(|&due| due > reconciler.now())
    }

    pub(super) fn hold_conditions(
        &self,
        reconciler: &Reconciler,
    ) -> impl Iterator<Item = Condition> {
        let lasting = self.shortage(reconciler).filter(|&(.., due)| due <= reconciler.now());
        let shortage = lasting.map(|(Shortage { since, needed, cause }, size, _)| {
            let mut condition = cause.clone();
            (condition.fact, condition.since) =
                (format!("it has {size} and needs {needed}, but {}", cause.fact), Some(*since));
            condition
        });
        let said = lasting.map(|(shortage, ..)| &shortage.cause.fact);
        shortage
            .into_iter()
            .chain(self.holds.warnings.iter().filter(move |one| Some(&one.fact) != said).cloned())
    }
}
