//! Sizes the groups of a Heat stack by updating its parameters.
//!
//! A scaling signal carries no size and is dropped during a cooldown, so none is ever sent.

mod discovery;
mod members;

use std::collections::BTreeMap;

use async_trait::async_trait;
use jiff::{SignedDuration, Timestamp};
use serde::Deserialize;
use serde_json::{Value, json};
use tideline_cloud::{Api, Project, Request, Time};

pub use self::discovery::{Listed, properties, tagged};
use self::members::Resources;
use crate::{Error, Phase, State, Target};

/// Heat's own limit on an update, in minutes, where the stack sets none.
const USUAL_TIMEOUT: i64 = 60;

/// One group of a stack, and the parameter that sizes it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Group {
    /// The group's resource. `None` means the stack's only group.
    pub resource: Option<String>,
    /// The stack parameter to set.
    pub parameter: String,
    /// Whether the size may be ordered down to zero.
    pub may_be_empty: bool,
}

/// A stack, and its groups in the order of the service's tiers.
pub struct Stack {
    /// The stack's own project: with another's token, Heat puts new servers in that one.
    pub project: Project,
    /// The stack's name.
    pub name: String,
    /// The stack's id.
    pub id: String,
    /// One for each tier.
    pub groups: Vec<Group>,
}

#[derive(Deserialize)]
struct Shown {
    stack_status: String,
    stack_status_reason: Option<String>,
    updated_time: Option<Time>,
    timeout_mins: Option<i64>,
    #[serde(default)]
    parameters: BTreeMap<String, Value>,
}

impl Stack {
    async fn show(&self) -> Result<Shown, Error> {
        #[derive(Deserialize)]
        struct Answer {
            stack: Shown,
        }
        let request = Request::get(Api::Heat, &["stacks", &self.name, &self.id])
            .query("resolve_outputs", false);
        Ok(self.project.json::<Answer>(&request).await?.stack)
    }
}

impl Shown {
    fn phase(&self, now: Timestamp) -> Phase {
        let status = &self.stack_status;
        let reason = || {
            format!(
                "the stack is {status}: {}",
                self.stack_status_reason.as_deref().unwrap_or_default()
            )
        };
        let limit =
            SignedDuration::from_mins(self.timeout_mins.unwrap_or(USUAL_TIMEOUT).clamp(1, 1 << 20));
        let overdue =
            self.updated_time.is_some_and(|since| now.duration_since(since.0) > limit * 2);
        match status.split_once('_').unwrap_or_default() {
            // An engine that died leaves its update in progress for ever.
            ("UPDATE", "IN_PROGRESS") if overdue => {
                Phase::Failed("the stack's update is stuck".to_owned())
            }
            ("DELETE" | "SUSPEND", _) | ("CREATE", "FAILED") => Phase::Blocked(reason()),
            (_, "IN_PROGRESS") => Phase::Busy,
            ("ROLLBACK", _) | (_, "FAILED") => Phase::Failed(reason()),
            _ => Phase::Idle,
        }
    }

    /// Heat accepts a parameter that the stack does not have, and then changes nothing.
    fn parameter(&self, name: &str) -> Result<String, Error> {
        let value = self.parameters.get(name).filter(|_| !name.starts_with("OS::"));
        let value = value.ok_or_else(|| {
            Error::Unsuitable(format!("the stack has no parameter {name:?}: set size_parameter to the one that sizes its group"))
        })?;
        Ok(value.as_str().map_or_else(|| value.to_string(), str::to_owned))
    }
}

#[async_trait]
impl Target for Stack {
    async fn look(&self, goal: &[u32], now: Timestamp) -> Result<State, Error> {
        // The status comes first, so that the members counted are no older than it.
        let shown = self.show().await?;
        let resources = Resources::of(self).await?;
        let sizes = self
            .groups
            .iter()
            .map(|group| resources.working(group))
            .collect::<Result<Vec<_>, _>>()?;
        let values = self.groups.iter().map(|group| shown.parameter(&group.parameter));
        let values = values.collect::<Result<Vec<_>, _>>()?;
        Ok(State {
            steps_left: usize::from(sizes != goal),
            sizes,
            phase: shown.phase(now),
            revision: format!(
                "{} {}",
                shown.updated_time.map_or(0, |time| time.0.as_second()),
                values.join(" ")
            ),
        })
    }

    /// All tiers change in one update, which keeps the stack's template and other parameters.
    async fn step(&self, goal: &[u32]) -> Result<(), Error> {
        let parameters: Value =
            self.groups.iter().zip(goal).map(|(group, &size)| (&group.parameter, size)).collect();
        let request = Request::patch(
            Api::Heat,
            &["stacks", &self.name, &self.id],
            json!({"parameters": parameters}),
        );
        self.project.call(&request).await?;
        Ok(())
    }
}
