//! Scales a network function through Tacker, by ETSI NFV-SOL 003 v2.
//!
//! Steps are relative, so a blind retry would scale twice. The instance's list of operations shows
//! whether a request arrived, which also holds when the reply and its `Location` are lost.

mod aspects;
mod components;

use async_trait::async_trait;
use jiff::Timestamp;
use serde::Deserialize;
use serde_json::{Value, json};
use tideline_cloud::{Api, Project, Request, Time};

pub use self::aspects::Aspect;
use self::aspects::{Instance, Levels};
use crate::{Error, Phase, Question, State, Target, View};

const MARKER: &str = "nextpage_opaque_marker";

/// A VNF instance, and its scaling aspects in the order of the service's tiers.
pub struct Vnf {
    /// Its project.
    pub project: Project,
    /// Its id.
    pub id: String,
    /// One for each tier.
    pub aspects: Vec<Aspect>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Operation {
    id: String,
    operation_state: String,
    start_time: Time,
}

fn versioned(request: Request) -> Request {
    request.header("version", "2.0.0")
}

fn get(path: &[&str]) -> Request {
    versioned(Request::get(Api::Tacker, &[&["vnflcm", "v2"], path].concat()))
}

impl Vnf {
    async fn levels(&self) -> Result<Levels, Error> {
        let instance: Instance = self.project.json(&get(&["vnf_instances", &self.id])).await?;
        instance
            .instantiated_vnf_info
            .ok_or_else(|| Error::Unsuitable("the VNF is not instantiated".to_owned()))
    }

    fn sizes(&self, levels: &Levels) -> Result<Vec<(String, u32)>, Error> {
        self.aspects.iter().map(|aspect| levels.of(aspect)).collect()
    }

    /// All the instance's operations, oldest first. Of a link, only the marker is trusted.
    async fn operations(&self) -> Result<Vec<Operation>, Error> {
        let filter = format!("(eq,vnfInstanceId,{})", self.id);
        let first = get(&["vnf_lcm_op_occs"]).query("filter", filter);
        let (mut operations, mut request) = (Vec::<Operation>::new(), first.clone());
        loop {
            let reply = self.project.call(&request).await?;
            let page: Vec<Operation> = reply.json(Api::Tacker)?;
            let link = reply.header("link").filter(|_| !page.is_empty());
            let marker = link.and_then(|link| link.split_once(MARKER)?.1.split(['>', '&']).next());
            operations.extend(page);
            let Some(marker) = marker else { break };
            request = first.clone().query(MARKER, marker.trim_start_matches('='));
        }
        operations.sort_by_key(|operation| operation.start_time);
        Ok(operations)
    }

    async fn account_of(&self, operation: &Operation) -> Result<String, Error> {
        let Operation { id, operation_state: state, .. } = operation;
        let shown: Value = self.project.json(&get(&["vnf_lcm_op_occs", id])).await?;
        let detail = shown["error"]["detail"].as_str().unwrap_or("no reason is given");
        Ok(format!("Tacker's operation {id} is {state} ({detail})"))
    }

    async fn phase(&self, operations: &[Operation], unfinished: bool) -> Result<Phase, Error> {
        let is = |states: &'static [&str]| {
            move |operation: &&Operation| states.contains(&operation.operation_state.as_str())
        };
        let failed = operations.last().filter(is(&["FAILED", "ROLLED_BACK"]));
        Ok(if let Some(stopped) = operations.iter().find(is(&["FAILED_TEMP"])) {
            let account = self.account_of(stopped).await?;
            Phase::Blocked(format!("{account}: retry it, roll it back or fail it"))
        } else if operations.iter().any(|o| is(&["STARTING", "PROCESSING", "ROLLING_BACK"])(&o)) {
            Phase::Busy
        } else if let Some(failed) = failed.filter(|_| unfinished) {
            Phase::Failed(self.account_of(failed).await?)
        } else {
            Phase::Idle
        })
    }
}

#[async_trait]
impl Target for Vnf {
    async fn look(&self, goal: &[u32], now: Timestamp) -> Result<State, Error> {
        Ok(self.view(&Question::new(goal, now)).await?.state)
    }

    async fn view(&self, question: &Question<'_>) -> Result<View, Error> {
        let (operations, levels) = (self.operations().await?, self.levels().await?);
        let sizes: Vec<_> = self.sizes(&levels)?.into_iter().map(|(_, size)| size).collect();
        let steps_left =
            sizes.iter().zip(question.order).filter(|(size, goal)| size != goal).count();
        let latest = operations.last().map_or("", |operation| &operation.id);
        let phase = self.phase(&operations, steps_left > 0).await?;
        let revision = format!("{} {latest}", operations.len());
        let mut view = View::plain(State { sizes, phase, revision, steps_left }, question);
        if view.state.phase != Phase::Busy {
            components::discount(&mut view, &levels.vnfc_resource_info, &self.project, question)
                .await?;
        }
        Ok(view)
    }

    /// An operation scales one aspect.
    async fn step(&self, goal: &[u32]) -> Result<(), Error> {
        let levels = self.levels().await.map_err(Error::unsent)?;
        let mut sizes = self.sizes(&levels)?.into_iter().zip(goal);
        let Some(((aspect, size), &goal)) = sizes.find(|((_, size), goal)| size != *goal) else {
            return Ok(());
        };
        let way = if goal > size { "SCALE_OUT" } else { "SCALE_IN" };
        let body = json!({"type": way, "aspectId": aspect, "numberOfSteps": goal.abs_diff(size)});
        let path = ["vnflcm", "v2", "vnf_instances", &self.id, "scale"];
        self.project.call(&versioned(Request::post(Api::Tacker, &path, body))).await?;
        Ok(())
    }
}
