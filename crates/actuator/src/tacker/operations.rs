//! A VNF's latest operation. Tacker lets none begin while another is open, so no other matters.
//!
//! By default it pages no list, and refuses to send more than about a thousand operations. So
//! only those since some time are asked for.

use std::sync::{Mutex, PoisonError};

use jiff::{SignedDuration, Timestamp};
use serde::Deserialize;
use serde_json::Value;
use tideline_cloud::{Api, Project, Time};

use super::get;
use crate::Error;

const MARKER: &str = "nextpage_opaque_marker";
/// The search for the latest begins this far back.
const FIRST_AGE: SignedDuration = SignedDuration::from_hours(1);

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Operation {
    pub(super) id: String,
    #[serde(default)]
    operation: String,
    pub(super) operation_state: String,
    start_time: Time,
}

/// Remembers when the latest began.
#[derive(Default)]
pub(super) struct Operations(Mutex<Option<Timestamp>>);

impl Operations {
    pub(super) async fn latest(
        &self,
        project: &Project,
        vnf: &str,
        now: Timestamp,
    ) -> Result<Option<Operation>, Error> {
        let known = *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let mut age = known.map_or(FIRST_AGE, |start| {
            now.duration_since(start).max(SignedDuration::ZERO) + SignedDuration::from_secs(1)
        });
        let (mut too_short, mut too_long) = (SignedDuration::ZERO, None);
        while too_short < now.duration_since(Timestamp::UNIX_EPOCH) {
            match since(now.checked_sub(age).ok(), project, vnf).await {
                Ok(Some(latest)) => {
                    *self.0.lock().unwrap_or_else(PoisonError::into_inner) =
                        Some(latest.start_time.0);
                    return Ok(Some(latest));
                }
                Ok(None) => too_short = age,
                Err(error) if is_too_big(&error) => too_long = Some((age, error)),
                // It may not know how to compare times.
                Err(error) if matches!(error.status(), Some(400 | 500)) => break,
                Err(error) => return Err(error.into()),
            }
            age = match &too_long {
                None => age * 8,
                Some((long, _)) if (*long - too_short).as_secs() > 1 => (*long + too_short) / 2,
                Some((_, error)) => return Err(error.clone().into()),
            };
        }
        Ok(since(None, project, vnf).await?)
    }
}

fn is_too_big(error: &tideline_cloud::Error) -> bool {
    error.status() == Some(400) && error.to_string().contains("larger than")
}

/// The latest of those that began since `start`. Of a link, only the marker is trusted.
async fn since(
    start: Option<Timestamp>,
    project: &Project,
    vnf: &str,
) -> Result<Option<Operation>, tideline_cloud::Error> {
    let recent =
        start.map(|start| format!(";(gte,startTime,{:.0})", start.max(Timestamp::UNIX_EPOCH)));
    let filter = format!("(eq,vnfInstanceId,{vnf}){}", recent.unwrap_or_default());
    let first = get(&["vnf_lcm_op_occs"]).query("filter", filter);
    let (mut all, mut request) = (Vec::<Operation>::new(), first.clone());
    loop {
        let reply = project.call(&request).await?;
        let page: Vec<Operation> = reply.json(Api::Tacker)?;
        let link = reply.header("link").filter(|_| !page.is_empty());
        let marker = link.and_then(|link| link.split_once(MARKER)?.1.split(['>', '&']).next());
        all.extend(page);
        let Some(marker) = marker else { break };
        request = first.clone().query(MARKER, marker.trim_start_matches('='));
    }
    // Times are in whole seconds, and of two in one second only the later can be open.
    Ok(all.into_iter().max_by_key(|one| (one.start_time, one.is_open(), one.id.clone())))
}

impl Operation {
    fn is_open(&self) -> bool {
        !matches!(&*self.operation_state, "COMPLETED" | "FAILED" | "ROLLED_BACK")
    }

    async fn shown(&self, project: &Project) -> Result<Value, Error> {
        Ok(project.json(&get(&["vnf_lcm_op_occs", &self.id])).await?)
    }

    pub(super) async fn account(&self, project: &Project) -> Result<String, Error> {
        let (Self { id, operation_state: state, .. }, shown) = (self, self.shown(project).await?);
        let detail = shown["error"]["detail"].as_str().unwrap_or("no reason is given");
        Ok(format!("Tacker's operation {id} is {state} ({detail})"))
    }

    /// Whether it moved the scale level, and added or removed no server.
    pub(super) async fn was_hollow(&self, project: &Project) -> Result<bool, Error> {
        if self.operation != "SCALE" || self.operation_state != "COMPLETED" {
            return Ok(false);
        }
        let shown = self.shown(project).await?;
        let mut changes =
            shown["resourceChanges"]["affectedVnfcs"].as_array().into_iter().flatten();
        Ok(!changes.any(|one| one["changeType"] == "ADDED" || one["changeType"] == "REMOVED"))
    }
}
