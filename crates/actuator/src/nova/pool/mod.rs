//! Starts and stops the servers that have a tag. It creates and deletes nothing.

mod inspection;
mod members;
mod roles;
mod zones;

use std::time::Duration;

use async_trait::async_trait;
use jiff::Timestamp;
use openstack::compute::ServerAction;
use serde_json::json;
use siphasher::sip::SipHasher13;
use tideline_cloud::{Api, Project, ServerRecord};
use tideline_core::{Code, Condition, Limit};
use tokio::sync::Mutex;

use self::members::Members;
pub(crate) use self::roles::Roles;
use crate::driver::Purpose;
use crate::snapshot::Readiness;
use crate::{
    Change, Driver, Error, Goal, Member, Plan, Query, Request, Roster, Sent, Snapshot, Step,
    StepKind, Style,
};

/// The servers of a project that have one tag. An order is of those that serve.
#[non_exhaustive]
pub struct Pool {
    project: Project,
    tag: String,
    /// Whether a server that is not needed is shelved, and not stopped.
    pub shelves: bool,
    /// The most servers that may run, whether they answer or not.
    pub max_size: u32,
    /// When Heat last failed to name the servers' owners, and why.
    heat_failure: Mutex<Option<(Timestamp, String)>>,
}

impl Pool {
    /// A pool whose servers are stopped, and may all be started.
    pub fn new(project: Project, tag: String) -> Self {
        Self { project, tag, shelves: false, max_size: u32::MAX, heat_failure: Mutex::default() }
    }

    /// Its servers, and the ids of those that it had and that Nova cannot tell about now. Nova
    /// leaves the servers of a failed cell out of its list, so a server has left only if Nova says so.
    async fn servers(
        &self,
        project: &Project,
        known: &Roles,
    ) -> Result<(Vec<ServerRecord>, Vec<String>), Error> {
        let mut servers = project.tagged_servers(&self.tag, Duration::ZERO).await?;
        let is_unlisted = |id: &&String| servers.iter().all(|server| server.id() != *id);
        let (unlisted, mut unseen): (Vec<_>, _) =
            (known.0.keys().filter(is_unlisted).collect(), Vec::new());
        for id in unlisted {
            match project.server(id).await {
                Ok(found) => servers.extend(found.filter(|server| server.has_tag(&self.tag))),
                Err(_) => unseen.push(id.clone()),
            }
        }
        servers.sort_by(|a, b| a.id().cmp(b.id()));
        Ok((servers, unseen))
    }

    /// How many more servers may be started.
    fn room(&self, members: &Members) -> u32 {
        self.max_size.saturating_sub(members.paid_for())
    }

    /// The next request on the way to `order` serving servers.
    fn step(&self, members: &Members, order: u32) -> Option<Step> {
        if order < members.serving {
            let id = members.stoppable.first()?.id();
            let action = if self.shelves { ServerAction::Shelve } else { ServerAction::Stop };
            return Some(Step {
                request: Request::server_action(id, action).with_purpose(Purpose::Stop(id.into())),
                remaining: (members.serving - order) as usize,
                kind: StepKind::RemovesTo(members.serving - 1),
            });
        }
        let is_needed = members.serving + members.starting < order && self.room(members) > 0;
        let server = members.startable.first().filter(|_| is_needed)?;
        // The `openstack` crate has no action that unshelves.
        let action = if server.is_shelved() {
            json!({"unshelve": null})
        } else {
            json!(ServerAction::Start)
        };
        let purpose = Purpose::Start(server.id().into());
        Some(Step {
            request: Request::server_action(server.id(), action).with_purpose(purpose),
            // Any start may fail, so every spare may have to be tried.
            remaining: members.startable.len() + members.stopping as usize,
            kind: StepKind::Adds,
        })
    }

    /// Whether it can take a request, and how many it may still take to carry out the query's order.
    /// The starts of one change do not wait for each other.
    fn readiness(&self, members: &Members, query: &Query<'_>) -> (Readiness, usize) {
        let order = query.order.first().copied().filter(|_| query.began.is_some());
        match order.map(|order| (order, self.step(members, order))) {
            Some((_, Some(step))) => (Readiness::Idle, step.remaining),
            _ if members.starting > 0 => (Readiness::busy("Nova is starting servers"), 0),
            Some((order, None)) if members.serving < order => {
                let faults = members.faults.iter().map(String::as_str);
                let all: Vec<_> = faults.chain(["no other server can be started"]).collect();
                (Readiness::failed(all.join("; ")), 0)
            }
            _ => (Readiness::Idle, 0),
        }
    }

    /// The size nearest to `wanted` that can be reached, and what limits it.
    fn reachable(&self, members: &Members, wanted: u32) -> (u32, Option<(Limit, Condition)>) {
        let (spares, room) = (members.startable.len() as u32, self.room(members));
        let least = members.serving - members.stoppable.len() as u32;
        let size = wanted.clamp(least, members.serving + members.starting + spares.min(room));
        let limit = if size > wanted {
            let unseen =
                || Condition::new(Code::NotChecked, "Nova does not list some of its servers");
            Some((Limit::Protected, members.holder.clone().unwrap_or_else(unseen)))
        } else if size < wanted && room < spares {
            let fact = "servers that run and do not answer count toward max_size";
            Some((Limit::MaxSize, Condition::new(Code::SizeNotAllowed, fact)))
        } else {
            let cause = Condition::new(Code::SizeNotAllowed, Limit::NoSpareServer.to_string())
                .remedy(format!("give more servers the tag {:?}", self.tag));
            (size < wanted).then_some((Limit::NoSpareServer, cause))
        };
        (size, limit)
    }
}

#[async_trait]
impl Driver for Pool {
    async fn observe(&self, query: &Query<'_>) -> Result<Snapshot, Error> {
        let (project, known) = (query.through(&self.project), &query.memory.pool);
        let (mut servers, mut unseen) = self.servers(&project, known).await?;
        let mut roles = known.after(&servers, &unseen, query.now);
        let asked = self.find_owners(&mut roles, &servers, query).await;
        // Heat may have taken seconds, and a request must follow from how the servers stand now.
        if asked == Ok(true) {
            (servers, unseen) = self.servers(&project, &roles).await?;
            roles = roles.after(&servers, &unseen, query.now);
        }
        let members = Members::of(&servers, &roles, query);
        let (readiness, steps_left) = self.readiness(&members, query);
        let mut roster = Roster::serving(members.serving);
        roster.members.extend(std::iter::repeat_n(Member::Down, members.failing as usize));
        let states: Vec<_> =
            servers.iter().map(|one| (one.to_string(), one.task(), one.updated())).collect();
        let revision = format!("{:x}", SipHasher13::new().hash(format!("{states:?}").as_bytes()));
        let mut snapshot = Snapshot::new(vec![roster], readiness, revision, steps_left);
        snapshot.inspection = query.inspects().then(|| self.inspect(&servers, &roles, asked.err()));
        (snapshot.faults, snapshot.servers, snapshot.roles) =
            (members.faults.clone(), servers, roles);
        Ok(snapshot.with_details(members))
    }

    fn plan(&self, snapshot: &Snapshot, goal: Goal<'_>) -> Plan {
        let (Goal::Sizes { sizes: wanted, .. } | Goal::Order(wanted)) = goal;
        let (Some(members), &[wanted]) = (snapshot.details::<Members>(), wanted) else {
            // An inspection comes next, unless the change is only imagined.
            return Plan::toward(snapshot, goal, |_| None);
        };
        let (size, limit) = self.reachable(members, wanted);
        let (limit, cause) = limit.unzip();
        let leaving = members.stoppable.iter().take(members.serving.saturating_sub(size) as usize);
        Plan {
            change: Change { order: vec![size], sizes: vec![size], limit },
            cause,
            step: self.step(members, size),
            leaving: leaving.map(|server| server.id().to_owned()).collect(),
        }
    }

    async fn send(&self, request: &Request, within: Duration) -> Sent {
        Sent::by(&self.project, request.post(Api::Nova), within).await
    }

    fn style(&self) -> Style {
        Style::Incremental
    }
}
