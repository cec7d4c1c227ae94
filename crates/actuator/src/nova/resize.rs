//! Resizes servers along a list of flavors, one server at a time: resize, wait, confirm, and let
//! it boot. A server that did not start again is reverted.

use std::collections::BTreeMap;
use std::time::Duration;

use async_trait::async_trait;
use openstack::compute::ServerAction;
use serde::Deserialize;
use serde_json::json;
use tideline_cloud::{Api, Project, Time};
use tideline_core::{Code, Condition};

use super::{Flavors, Ladder, Server};
use crate::snapshot::Readiness;
use crate::{
    Driver, Error, Goal, Inspection, Plan, Query, Request, Roster, Sent, Snapshot, Step, StepKind,
    Style, heat,
};

const AWAITS_CONFIRMATION: &str = "VERIFY_RESIZE";

/// Servers that no stack owns. Their size is the vCPUs of those that run.
pub struct Servers {
    /// Their project.
    pub project: Project,
    /// Their ids.
    pub ids: Vec<String>,
    /// What they may become.
    pub flavors: Flavors,
}

/// The latest request that a server took up. A resize that fails leaves no other trace.
#[derive(Default, Deserialize)]
struct Action {
    action: String,
    request_id: String,
    user_id: Option<String>,
    start_time: Option<Time>,
    /// Set if it failed.
    message: Option<String>,
}

impl Action {
    async fn latest(project: &Project, id: &str) -> Result<Self, Error> {
        #[derive(Deserialize)]
        #[serde(rename_all = "camelCase")]
        struct Answer {
            instance_actions: Vec<Action>,
        }
        let request =
            tideline_cloud::Request::get(Api::Nova, &["servers", id, "os-instance-actions"])
                .header("x-openstack-nova-api-version", "2.58")
                .query("limit", 1);
        let answer: Answer = project.json(&request).await?;
        Ok(answer.instance_actions.into_iter().next().unwrap_or_default())
    }

    /// Whether it ended a resize so lately that the guest may not be serving yet.
    fn is_booting(&self, query: &Query<'_>) -> bool {
        let is_recent =
            |time: Time| query.now.duration_since(time.0).unsigned_abs() < query.boot_time;
        ["confirmResize", "revertResize"].contains(&&*self.action)
            && self.start_time.is_some_and(is_recent)
    }
}

/// The requests that a server still needs to have `vcpus`.
fn steps_left(server: &Server, vcpus: Option<u32>) -> usize {
    if Some(server.flavor.vcpus) == vcpus {
        usize::from(server.status == AWAITS_CONFIRMATION)
    } else {
        2
    }
}

/// Why a server cannot take its next step, if it cannot.
fn obstacle(
    server: &Server,
    latest: &Action,
    is_ours: bool,
    vcpus: Option<u32>,
) -> Option<Readiness> {
    let busy = || Some(Readiness::busy(format!("Nova is working on server {:?}", server.name)));
    match server.status.as_str() {
        _ if server.task.is_some() => busy(),
        "ACTIVE" => None,
        // The status lags a moment behind a confirmation.
        AWAITS_CONFIRMATION if latest.action == "confirmResize" => busy(),
        AWAITS_CONFIRMATION if is_ours && steps_left(server, vcpus) == 1 => None,
        AWAITS_CONFIRMATION => {
            Some(Readiness::blocked(server.trouble(), "confirm or revert that resize"))
        }
        _ => Some(Readiness::Blocked(Condition::new(Code::TargetBlocked, server.trouble()))),
    }
}

fn failure(server: &Server, latest: &Action) -> Option<Readiness> {
    let why = match latest.action.as_str() {
        "resize" if latest.message.is_some() => {
            "Nova could not do it, perhaps because no host has room"
        }
        "revertResize" => "it was reverted",
        _ => return None,
    };
    Some(Readiness::failed(format!("server {:?} was not resized: {why}", server.name)))
}

/// The server to work on: one that is half done, or else the first that differs.
fn next(servers: &[Server], vcpus: u32) -> Option<&Server> {
    let left = |server: &&Server| steps_left(server, Some(vcpus));
    servers.iter().filter(|server| left(server) > 0).min_by_key(left)
}

#[async_trait]
impl Driver for Servers {
    async fn observe(&self, query: &Query<'_>) -> Result<Snapshot, Error> {
        let project = query.through(&self.project);
        // The actions come first, so that the servers seen are no older than the revision.
        let actions = self.ids.iter().map(async |id| Ok((id, Action::latest(&project, id).await?)));
        let actions: Result<Vec<_>, Error> = futures::future::try_join_all(actions).await;
        let all = Server::all(&project, &self.ids).await?;
        let actions: BTreeMap<_, _> = actions?.into_iter().collect();
        // What a resize did to one server, it is not to do to the next.
        let is_casualty = |one: &&Server| one.is_broken() && actions[&one.id].action == "resize";
        let casualty = all
            .iter()
            .find(is_casualty)
            .map(|one| Readiness::blocked(one.trouble(), "repair or replace it"));
        let ladder = self.flavors.ladder(&project, all).await?;
        let (servers, vcpus) =
            (&ladder.servers, ladder.flavor_for(query.order).map(|flavor| flavor.shape.vcpus));
        // An inspection comes before a change, so no resize that it finds is ours.
        let is_ours = |action: &Action| {
            let user = project.user().zip(action.user_id.as_ref());
            !query.inspects() && user.is_none_or(|(user, actor)| user.id == *actor)
        };
        let hindrance =
            |one: &Server| obstacle(one, &actions[&one.id], is_ours(&actions[&one.id]), vcpus);
        let readiness = casualty.or_else(|| servers.iter().find_map(hindrance)).or_else(|| {
            let server = next(servers, vcpus?)?;
            let booting = servers
                .iter()
                .find(|one| one.id != server.id && actions[&one.id].is_booting(query));
            let booting = booting.filter(|_| server.status != AWAITS_CONFIRMATION);
            let waits = booting
                .map(|one| Readiness::busy(format!("server {:?} is still booting", one.name)));
            waits.or_else(|| failure(server, &actions[&server.id]))
        });
        let mut snapshot = Snapshot::new(
            vec![Roster::serving(ladder.size())],
            readiness.unwrap_or(Readiness::Idle),
            self.ids.iter().map(|id| actions[id].request_id.as_str()).collect(),
            servers.iter().map(|server| steps_left(server, vcpus)).sum(),
        );
        snapshot.faults = ladder.faults.clone();
        if query.inspects() {
            ladder
                .inspect(&project, query, snapshot.inspection.insert(Inspection::default()))
                .await?;
        }
        Ok(snapshot.with_details(ladder))
    }

    fn plan(&self, snapshot: &Snapshot, goal: Goal<'_>) -> Plan {
        let ladder = snapshot.details::<Ladder>();
        Ladder::plan(ladder, snapshot, goal, |order, _| {
            let (servers, flavor) = (&ladder?.servers, ladder?.flavor_for(order)?);
            let (server, vcpus) = (next(servers, flavor.shape.vcpus)?, Some(flavor.shape.vcpus));
            let (action, kind) = match steps_left(server, vcpus) {
                1 if server.is_running() => {
                    (json!(ServerAction::ConfirmResize), StepKind::Completion)
                }
                1 => (json!(ServerAction::RevertResize), StepKind::Completion),
                // The `openstack` crate's resize would also set how the disk is partitioned.
                _ => (json!({"resize": {"flavorRef": flavor.id}}), StepKind::Part),
            };
            let remaining = servers.iter().map(|server| steps_left(server, vcpus)).sum();
            Some(Step { request: Request::server_action(&server.id, action), remaining, kind })
        })
    }

    async fn send(&self, request: &Request, within: Duration) -> Sent {
        Sent::by(&self.project, request.post(Api::Nova), within).await
    }

    /// Nova takes no second resize, and the first is ours to confirm however long it takes.
    fn style(&self) -> Style {
        Style::Exclusive
    }

    async fn flavor_sizes(&self) -> Result<Option<Vec<u32>>, Error> {
        if let Some((_, stack)) = heat::owners_of(&self.project, &self.ids).await?.pop_first() {
            return Err(Error::Unsuitable(format!(
                "the stack {stack:?} owns one of these servers, and would undo a resize: give it a Tideline::Service with flavors instead"
            )));
        }
        let servers = Server::all(&self.project, &self.ids).await?;
        Ok(Some(self.flavors.ladder(&self.project, servers).await?.sizes()))
    }
}
