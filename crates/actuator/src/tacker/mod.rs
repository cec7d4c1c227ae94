//! Scales a network function through Tacker, by ETSI NFV-SOL 003 v2.
//!
//! Steps are relative, so a blind retry would scale twice. The instance's latest operation shows
//! whether a request arrived, which also holds when the reply and its `Location` are lost.

mod aspects;
mod components;
mod operations;

use std::time::Duration;

use async_trait::async_trait;
use serde_json::{Map, Value, json};
use tideline_cloud::{Api, Project, Request};
use tideline_core::{Code, Condition};

pub use self::aspects::Aspect;
use self::aspects::{Instance, Levels};
use self::operations::{Operation, Operations};
use crate::snapshot::Readiness;
use crate::{Driver, Error, Goal, Inspection, Plan, Query, Roster, Sent, Snapshot, Step, Style};

/// Among the `additionalParams`, the script that turns a request into a change of the stack.
const USER_DATA: &str = "lcm-operation-user-data";
const FIX_LEVEL: &str = "check base_size and additional_params, and scale by hand without additionalParams until the level fits the servers";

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
    /// The driver that sends these `additionalParams` with each request.
    pub fn scaled_with(self, additional_params: Map<String, Value>) -> Scaled {
        Scaled { vnf: self, additional_params, operations: Operations::default() }
    }

    async fn levels(&self, project: &Project) -> Result<Levels, Error> {
        let instance: Instance = project.json(&get(&["vnf_instances", &self.id])).await?;
        instance
            .instantiated_vnf_info
            .ok_or_else(|| Error::Unsuitable("the VNF is not instantiated".to_owned()))
    }

    fn sizes(&self, levels: &Levels) -> Result<Vec<(String, u32)>, Error> {
        self.aspects.iter().map(|aspect| levels.of(aspect)).collect()
    }

    async fn readiness(
        &self,
        latest: Option<&Operation>,
        unfinished: bool,
    ) -> Result<Readiness, Error> {
        let Some(latest) = latest else { return Ok(Readiness::Idle) };
        let account = async || latest.account(&self.project).await;
        Ok(match &*latest.operation_state {
            "FAILED_TEMP" => {
                Readiness::blocked(account().await?, "retry it, roll it back or fail it")
            }
            state @ ("STARTING" | "PROCESSING" | "ROLLING_BACK") => {
                Readiness::busy(format!("Tacker's operation {} is {state}", latest.id))
            }
            "FAILED" | "ROLLED_BACK" if unfinished => Readiness::failed(account().await?),
            _ => Readiness::Idle,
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
                "Tacker's operation {id} moved the scale level and changed no server"
            )));
        }
        let short =
            sizes.iter().max().zip(counts.iter().max()).filter(|(size, count)| size > count);
        Ok(short.map(|(size, count)| {
            format!("the scale level stands for {size} servers, and no VDU has more than {count}")
        }))
    }
}

/// Each aspect's id, and the size that its scale level stands for.
struct Aspects(Vec<(String, u32)>);

impl Aspects {
    /// An operation scales one aspect.
    fn away_from<'a>(
        &'a self,
        order: &'a [u32],
    ) -> impl Iterator<Item = (&'a (String, u32), &'a u32)> {
        self.0.iter().zip(order).filter(|((_, size), goal)| size != *goal)
    }
}

#[async_trait]
impl Driver for Scaled {
    async fn observe(&self, query: &Query<'_>) -> Result<Snapshot, Error> {
        let (vnf, project) = (&self.vnf, query.through(&self.vnf.project));
        let latest = self.operations.latest(&project, &vnf.id, query.now).await?;
        let levels = vnf.levels(&project).await?;
        let aspects = Aspects(vnf.sizes(&levels)?);
        let mut sizes: Vec<_> = aspects.0.iter().map(|(_, size)| *size).collect();
        let steps_left = aspects.away_from(query.order).count();
        let (servers, latest) = (&levels.vnfc_resource_info, latest.as_ref());
        let mut readiness = vnf.readiness(latest, steps_left > 0).await?;
        let (counts, has_arrived) =
            (components::counts(servers), steps_left == 0 && !query.order.is_empty());
        if matches!(readiness, Readiness::Idle | Readiness::Failed(_))
            && let Some(doubt) = vnf.doubt(&sizes, &counts, latest, has_arrived).await?
        {
            let most = counts.iter().copied().max().unwrap_or(0);
            sizes.iter_mut().for_each(|size| *size = most.min(*size));
            readiness = Readiness::blocked(doubt, FIX_LEVEL);
        }
        let revision = latest.map(|operation| operation.id.clone()).unwrap_or_default();
        let (is_busy, rosters) =
            (readiness.is_busy(), sizes.into_iter().map(Roster::serving).collect());
        let mut snapshot = Snapshot::new(rosters, readiness, revision, steps_left);
        snapshot.inspection = query.inspects().then(Inspection::default);
        if !is_busy {
            components::discount(&mut snapshot, servers, &project, query).await?;
        }
        if let Some(found) = &mut snapshot.inspection
            && components::need_user_data(servers)
            && !self.additional_params.contains_key(USER_DATA)
        {
            let fact =
                "the VNF was made by a user-data script, without which Tacker adds no server";
            let remedy = format!("give {USER_DATA} and {USER_DATA}-class in additional_params");
            found.add(Condition::new(Code::NotScalable, fact).remedy(remedy));
        }
        Ok(snapshot.with_details(aspects))
    }

    fn plan(&self, snapshot: &Snapshot, goal: Goal<'_>) -> Plan {
        Plan::toward(snapshot, goal, |order| {
            let aspects = snapshot.details::<Aspects>()?;
            let ((aspect, size), goal) = aspects.away_from(order).next()?;
            let way = if goal > size { "SCALE_OUT" } else { "SCALE_IN" };
            let mut body =
                json!({"type": way, "aspectId": aspect, "numberOfSteps": goal.abs_diff(*size)});
            if !self.additional_params.is_empty() {
                body["additionalParams"] = self.additional_params.clone().into();
            }
            let path = ["vnflcm", "v2", "vnf_instances", &self.vnf.id, "scale"];
            Some(Step::part(crate::Request::new(&path, body), aspects.away_from(order).count()))
        })
    }

    async fn send(&self, request: &crate::Request, within: Duration) -> Sent {
        Sent::by(&self.vnf.project, versioned(request.post(Api::Tacker)), within).await
    }

    fn style(&self) -> Style {
        Style::Overtakable
    }
}
