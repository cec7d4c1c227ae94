//! Resizes servers along a list of flavors, one server at a time: resize, wait, then confirm, or
//! revert if the server did not start again.

mod flavors;
mod server;

use std::collections::BTreeMap;

use async_trait::async_trait;
use jiff::Timestamp;
use serde::Deserialize;
use serde_json::json;
use tideline_cloud::{Api, Project, Request};

pub use self::flavors::Flavors;
pub(crate) use self::flavors::out_of_reach;
pub(crate) use self::server::Server;
use crate::{Error, Phase, Question, State, Target, View, heat};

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
    /// Set if it failed.
    message: Option<String>,
}

impl Servers {
    async fn serving(&self) -> Result<Vec<Server>, Error> {
        Ok(Server::sift(Server::all(&self.project, &self.ids).await?)?.0)
    }

    async fn latest_action(&self, id: &str) -> Result<Action, Error> {
        #[derive(Deserialize)]
        #[serde(rename_all = "camelCase")]
        struct Answer {
            instance_actions: Vec<Action>,
        }
        let request = Request::get(Api::Nova, &["servers", id, "os-instance-actions"])
            .header("x-openstack-nova-api-version", "2.58")
            .query("limit", 1);
        let answer: Answer = self.project.json(&request).await?;
        Ok(answer.instance_actions.into_iter().next().unwrap_or_default())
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
fn obstacle(server: &Server, latest: &Action, is_ours: bool, vcpus: Option<u32>) -> Option<Phase> {
    match server.status.as_str() {
        _ if server.task.is_some() => Some(Phase::Busy),
        "ACTIVE" => None,
        // The status lags a moment behind a confirmation.
        AWAITS_CONFIRMATION if latest.action == "confirmResize" => Some(Phase::Busy),
        AWAITS_CONFIRMATION if is_ours && steps_left(server, vcpus) == 1 => None,
        AWAITS_CONFIRMATION => {
            Some(Phase::Blocked(format!("{}: confirm or revert that resize", server.trouble())))
        }
        _ => Some(Phase::Blocked(server.trouble())),
    }
}

fn failure(server: &Server, latest: &Action) -> Option<Phase> {
    let why = match latest.action.as_str() {
        "resize" if latest.message.is_some() => "Nova could not do it, perhaps for want of a host",
        "revertResize" => "it was reverted",
        _ => return None,
    };
    Some(Phase::Failed(format!("server {:?} was not resized: {why}", server.name)))
}

/// The server to work on: one that is half done, or else the first that differs.
fn next(servers: &[Server], vcpus: u32) -> Option<usize> {
    let left = |&at: &usize| steps_left(&servers[at], Some(vcpus));
    (0..servers.len()).filter(|at| left(at) > 0).min_by_key(left)
}

#[async_trait]
impl Target for Servers {
    async fn look(&self, goal: &[u32], now: Timestamp) -> Result<State, Error> {
        Ok(self.view(&Question::new(goal, now)).await?.state)
    }

    async fn view(&self, question: &Question<'_>) -> Result<View, Error> {
        // The actions come first, so that the servers seen are no older than the revision.
        let actions = self.ids.iter().map(async |id| Ok((id, self.latest_action(id).await?)));
        let actions: Result<Vec<_>, Error> = futures::future::try_join_all(actions).await;
        let all = Server::all(&self.project, &self.ids).await?;
        let actions: BTreeMap<_, _> = actions?.into_iter().collect();
        // What a resize did to one server, it is not to do to the next.
        let is_casualty = |one: &&Server| one.is_broken() && actions[&one.id].action == "resize";
        let casualty = all.iter().find(is_casualty).map(|server| Phase::Blocked(server.trouble()));
        let (servers, faults) = Server::sift(all)?;
        let flavor = self.flavors.reaching(&self.project, &servers, question.order).await?;
        let vcpus = flavor.map(|flavor| flavor.shape.vcpus);
        // An inspection comes before a change, so no resize that it finds is ours.
        let is_ours = |action: &Action| {
            let user = self.project.user().zip(action.user_id.as_ref());
            !question.inspect && user.is_none_or(|(user, actor)| user.id == *actor)
        };
        let hindrance =
            |one: &Server| obstacle(one, &actions[&one.id], is_ours(&actions[&one.id]), vcpus);
        let phase = casualty.or_else(|| servers.iter().find_map(hindrance)).or_else(|| {
            let server = &servers[next(&servers, vcpus?)?];
            failure(server, &actions[&server.id])
        });
        let state = State {
            sizes: vec![Server::vcpus(&servers)],
            phase: phase.unwrap_or(Phase::Idle),
            revision: self.ids.iter().map(|id| actions[id].request_id.as_str()).collect(),
            steps_left: servers.iter().map(|server| steps_left(server, vcpus)).sum(),
        };
        Ok(View { faults, ..View::plain(state, question) })
    }

    /// Nova takes no second resize, and the first is ours to confirm however long it takes.
    fn can_be_overtaken(&self) -> bool {
        false
    }

    async fn step(&self, goal: &[u32]) -> Result<(), Error> {
        let servers = self.serving().await.map_err(Error::unsent)?;
        let flavor = self.flavors.reaching(&self.project, &servers, goal).await?;
        let flavor = flavor.ok_or_else(|| out_of_reach(goal))?;
        let Some(server) = next(&servers, flavor.shape.vcpus).map(|at| &servers[at]) else {
            return Ok(());
        };
        let action = match steps_left(server, Some(flavor.shape.vcpus)) {
            1 if server.is_running() => json!({"confirmResize": null}),
            1 => json!({"revertResize": null}),
            _ => json!({"resize": {"flavorRef": flavor.id}}),
        };
        let request = Request::post(Api::Nova, &["servers", &server.id, "action"], action);
        self.project.call(&request).await?;
        Ok(())
    }

    async fn ladder(&self) -> Result<Option<Vec<u32>>, Error> {
        if let Some(stack) = heat::owner_of(&self.project, &self.ids).await? {
            return Err(Error::Unsuitable(format!(
                "the stack {stack:?} owns one of these servers, and would undo a resize: give it a Tideline::Service with flavors instead"
            )));
        }
        self.flavors.ladder(&self.project, &self.serving().await?).await.map(Some)
    }
}
