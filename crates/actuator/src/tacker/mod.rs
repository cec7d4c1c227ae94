//! Scales a network function through Tacker, by ETSI NFV-SOL 003 v2.
//!
//! Steps are relative, so a blind retry would scale twice. The instance's latest operation shows
//! whether a request arrived, which also holds when the reply and its `Location` are lost.

mod aspects;
mod components;
mod operations;

use async_trait::async_trait;
use jiff::Timestamp;
use serde_json::{Map, Value, json};
use tideline_cloud::{Api, Project, Request};

pub use self::aspects::Aspect;
use self::aspects::{Instance, Levels};
use self::operations::{Operation, Operations};
use crate::{Error, Phase, Question, State, Target, View};

/// Among the `additionalParams`, the script that turns a request into a change of the stack.
const USER_DATA: &str = "lcm-operation-user-data";
const MEND_LEVEL: &str = "check base_size and additional_params, and scale by hand without additionalParams until the level fits the servers";

/// A VNF instance, and its scaling aspects in the order of the service's tiers.
#[derive(Clone)]
pub struct Vnf {
    /// Its project.
    pub project: Project,
    /// Its id.
    pub id: String,
    /// One for each tier.
    pub aspects: Vec<Aspect>,
}

/// A VNF, and how it is asked to scale.
pub struct Scaled {
    vnf: Vnf,
    additional_params: Map<String, Value>,
    operations: Operations,
}

fn versioned(request: Request) -> Request {
    request.header("version", "2.0.0")
}

fn get(path: &[&str]) -> Request {
    versioned(Request::get(Api::Tacker, &[&["vnflcm", "v2"], path].concat()))
}

impl Vnf {
    /// The target that sends these `additionalParams` with each request.
    pub fn scaled_with(self, additional_params: Map<String, Value>) -> Scaled {
        Scaled { vnf: self, additional_params, operations: Operations::default() }
    }

    async fn levels(&self) -> Result<Levels, Error> {
        let instance: Instance = self.project.json(&get(&["vnf_instances", &self.id])).await?;
        instance
            .instantiated_vnf_info
            .ok_or_else(|| Error::Unsuitable("the VNF is not instantiated".to_owned()))
    }

    fn sizes(&self, levels: &Levels) -> Result<Vec<(String, u32)>, Error> {
        self.aspects.iter().map(|aspect| levels.of(aspect)).collect()
    }

    async fn phase(&self, latest: Option<&Operation>, unfinished: bool) -> Result<Phase, Error> {
        let Some(latest) = latest else { return Ok(Phase::Idle) };
        let account = async || latest.account(&self.project).await;
        Ok(match &*latest.operation_state {
            "FAILED_TEMP" => {
                Phase::Blocked(format!("{}: retry it, roll it back or fail it", account().await?))
            }
            "STARTING" | "PROCESSING" | "ROLLING_BACK" => Phase::Busy,
            "FAILED" | "ROLLED_BACK" if unfinished => Phase::Failed(account().await?),
            _ => Phase::Idle,
        })
    }

    /// Why the scale levels cannot be trusted. Scaling in from too high a level would delete
    /// servers that are needed.
    async fn doubt(
        &self,
        sizes: &[u32],
        counts: &[u32],
        latest: Option<&Operation>,
        has_arrived: bool,
    ) -> Result<Option<String>, Error> {
        let is_confirmed = !has_arrived && sizes.iter().all(|size| counts.contains(size));
        if let Some(latest) = latest.filter(|_| !is_confirmed)
            && latest.was_hollow(&self.project).await?
        {
            let id = &latest.id;
            return Ok(Some(format!(
                "Tacker's operation {id} moved the scale level and changed no server: {MEND_LEVEL}"
            )));
        }
        let short =
            sizes.iter().max().zip(counts.iter().max()).filter(|(size, count)| size > count);
        Ok(short.map(|(size, count)| {
            format!("the scale level stands for {size} servers, and no VDU has more than {count}: {MEND_LEVEL}")
        }))
    }
}

#[async_trait]
impl Target for Scaled {
    async fn look(&self, goal: &[u32], now: Timestamp) -> Result<State, Error> {
        Ok(self.view(&Question::new(goal, now)).await?.state)
    }

    async fn view(&self, question: &Question<'_>) -> Result<View, Error> {
        let vnf @ Vnf { project, id, .. } = &self.vnf;
        let (latest, levels) =
            (self.operations.latest(project, id, question.now).await?, vnf.levels().await?);
        let mut sizes: Vec<_> = vnf.sizes(&levels)?.into_iter().map(|(_, size)| size).collect();
        let steps_left =
            sizes.iter().zip(question.order).filter(|(size, goal)| size != goal).count();
        let (servers, latest) = (&levels.vnfc_resource_info, latest.as_ref());
        let mut phase = vnf.phase(latest, steps_left > 0).await?;
        let (counts, has_arrived) =
            (components::counts(servers), steps_left == 0 && !question.order.is_empty());
        if matches!(phase, Phase::Idle | Phase::Failed(_))
            && let Some(doubt) = vnf.doubt(&sizes, &counts, latest, has_arrived).await?
        {
            let most = counts.iter().copied().max().unwrap_or(0);
            sizes.iter_mut().for_each(|size| *size = most.min(*size));
            phase = Phase::Blocked(doubt);
        }
        let revision = latest.map(|operation| operation.id.clone()).unwrap_or_default();
        let mut view = View::plain(State { sizes, phase, revision, steps_left }, question);
        if view.state.phase != Phase::Busy {
            components::discount(&mut view, servers, project, question).await?;
        }
        if let Some(found) = &mut view.inspection
            && components::need_user_data(servers)
            && !self.additional_params.contains_key(USER_DATA)
        {
            found.obstacles.push(format!(
                "the VNF was made by a user-data script, without which Tacker adds no server: give {USER_DATA} and {USER_DATA}-class in additional_params"
            ));
        }
        Ok(view)
    }

    /// An operation scales one aspect.
    async fn step(&self, goal: &[u32]) -> Result<(), Error> {
        let levels = self.vnf.levels().await.map_err(Error::unsent)?;
        let mut sizes = self.vnf.sizes(&levels)?.into_iter().zip(goal);
        let Some(((aspect, size), &goal)) = sizes.find(|((_, size), goal)| size != *goal) else {
            return Ok(());
        };
        let way = if goal > size { "SCALE_OUT" } else { "SCALE_IN" };
        let mut body =
            json!({"type": way, "aspectId": aspect, "numberOfSteps": goal.abs_diff(size)});
        if !self.additional_params.is_empty() {
            body["additionalParams"] = self.additional_params.clone().into();
        }
        let path = ["vnflcm", "v2", "vnf_instances", &self.vnf.id, "scale"];
        self.vnf.project.call(&versioned(Request::post(Api::Tacker, &path, body))).await?;
        Ok(())
    }
}

/// Without `additionalParams`.
#[async_trait]
impl Target for Vnf {
    async fn look(&self, goal: &[u32], now: Timestamp) -> Result<State, Error> {
        self.clone().scaled_with(Map::new()).look(goal, now).await
    }

    async fn view(&self, question: &Question<'_>) -> Result<View, Error> {
        self.clone().scaled_with(Map::new()).view(question).await
    }

    async fn step(&self, goal: &[u32]) -> Result<(), Error> {
        self.clone().scaled_with(Map::new()).step(goal).await
    }
}
