//! What happens next to a service. Its JSON is an interface.

use std::fmt;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Health, Summary};
use crate::Pause;
use crate::declaration::Mode;

/// What happens next, in words. The two parts make one phrase.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct NextStep {
    /// Such as `grow to 7`, or `no change`.
    pub action: String,
    /// Such as `at 2026-03-01T09:30:00Z`, or `until the service is resumed`.
    pub when: String,
}

impl NextStep {
    /// `obeyed` is the pause that the latest decision has followed.
    pub(super) fn of(service: &Summary, obeyed: Option<Pause>) -> Self {
        let step = |action: String, when: &str| Self { action, when: when.to_owned() };
        let none = |when: &str| step("no change".to_owned(), when);
        let would = if service.mode == Mode::Observe { "would " } else { "" };
        match (service.health, &service.changing_to, service.pause, &service.decision) {
            (Health::Stopped, ..) => none("until a daemon runs: start `tideline run`"),
            (Health::Broken, ..) => none("until the problem is fixed"),
            (_, Some(goal), ..) => {
                step(format!("change to {}", service.named(goal)), "is in progress")
            }
            (_, _, Some(pause @ Pause { size: Some(size), .. }), _) if obeyed != Some(pause) => {
                step(format!("{would}go to {size}"), "as soon as possible, for the pause")
            }
            (_, _, Some(Pause { until: Some(end), .. }), _) => {
                none(&format!("until the pause ends at {end:.0}"))
            }
            (_, _, Some(_), _) => none("until the service is resumed"),
            _ if obeyed.is_some() => {
                step("new decision".to_owned(), "soon, because the pause has ended")
            }
            (.., None) => step("first decision".to_owned(), "within one slot"),
            (.., Some(decision)) => {
                let changes =
                    decision.plan.iter().enumerate().find(|(_, one)| one.size != decision.size);
                let Some((number, planned)) = changes else { return none("is planned") };
                let verb = if planned.size > decision.size { "grow" } else { "shrink" };
                let action = format!("{would}{verb} to {}", decision.planned_size(number));
                step(action, &format!("at {:.0}", planned.at))
            }
        }
    }
}

impl fmt::Display for NextStep {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.action, self.when)
    }
}
