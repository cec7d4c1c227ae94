//! Reading a stack's state, and updating its parameters.

use std::collections::BTreeMap;

use jiff::{SignedDuration, Timestamp};
use serde::Deserialize;
use serde_json::{Value, json};
use tideline_cloud::{Api, Project, Request, Time};

use crate::{Error, Phase, State};

/// Heat's own limit on an update, in minutes, where the stack sets none.
const USUAL_TIMEOUT: i64 = 60;

/// One stack.
pub struct Stack {
    /// The stack's own project: with another's token, Heat puts new servers in that one.
    pub project: Project,
    /// Its name.
    pub name: String,
    /// Its id.
    pub id: String,
}

#[derive(Deserialize)]
pub(super) struct Shown {
    stack_status: String,
    stack_status_reason: Option<String>,
    updated_time: Option<Time>,
    timeout_mins: Option<i64>,
    #[serde(default)]
    parameters: BTreeMap<String, Value>,
}

impl Stack {
    pub(super) fn get(&self, path: &[&str]) -> Request {
        Request::get(Api::Heat, &[&["stacks", &self.name, &self.id], path].concat())
    }

    /// Call it before counting members, so that they are no older than the status.
    pub(super) async fn show(&self) -> Result<Shown, Error> {
        #[derive(Deserialize)]
        struct Answer {
            stack: Shown,
        }
        let request = self.get(&[]).query("resolve_outputs", false);
        Ok(self.project.json::<Answer>(&request).await?.stack)
    }

    /// Keeps the stack's template and other parameters.
    pub(super) async fn update(&self, parameters: Value) -> Result<(), Error> {
        let (path, body) = (["stacks", &self.name, &self.id], json!({"parameters": parameters}));
        self.project.call(&Request::patch(Api::Heat, &path, body)).await?;
        Ok(())
    }
}

impl Shown {
    /// The state of a target that has `sizes` and is steered by `parameters`.
    pub(super) fn state<'a>(
        &self,
        sizes: Vec<u32>,
        parameters: impl IntoIterator<Item = &'a str>,
        goal: &[u32],
        now: Timestamp,
    ) -> Result<State, Error> {
        let values = parameters.into_iter().map(|name| self.parameter(name));
        let values = values.collect::<Result<Vec<_>, _>>()?.join(" ");
        let updated = self.updated_time.map_or(0, |time| time.0.as_second());
        Ok(State {
            steps_left: usize::from(sizes != goal),
            sizes,
            phase: self.phase(now),
            revision: format!("{updated} {values}"),
        })
    }

    fn phase(&self, now: Timestamp) -> Phase {
        let status = &self.stack_status;
        let cause = self.stack_status_reason.as_deref().unwrap_or_default();
        let reason = || format!("the stack is {status}: {cause}");
        let minutes = self.timeout_mins.unwrap_or(USUAL_TIMEOUT).clamp(1, 1 << 20);
        let is_overdue =
            |since: Time| now.duration_since(since.0) > SignedDuration::from_mins(2 * minutes);
        match status.split_once('_').unwrap_or_default() {
            // An engine that died leaves its update in progress for ever.
            ("UPDATE", "IN_PROGRESS") if self.updated_time.is_some_and(is_overdue) => {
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
            Error::Unsuitable(format!(
                "the stack has no parameter {name:?}: set size_parameter to the one that sizes it"
            ))
        })?;
        Ok(value.as_str().map_or_else(|| value.to_string(), str::to_owned))
    }
}
