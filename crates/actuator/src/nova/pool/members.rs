//! A pool as one observation found it: who serves, and who can be started or stopped next.

use std::time::Duration;

use tideline_cloud::ServerRecord;
use tideline_core::{Code, Condition};

use super::roles::{Entry, Owner, Role, Roles};
use super::zones::{Direction, balanced};
use crate::Query;
use crate::plan::Protection;
use crate::progress::apart;

/// A start is given up after twice the boot time, and no sooner than this.
const LEAST_PATIENCE: Duration = Duration::from_mins(2);
/// A spare that did not start is reported for this long.
const FAILURE_REPORTED_FOR: Duration = Duration::from_mins(15);

#[derive(Default)]
pub(super) struct Members {
    /// The servers that serve, and those that run and do not answer.
    pub(super) serving: u32,
    pub(super) failing: u32,
    /// Those that Nova is starting, and that have not been given up.
    pub(super) starting: u32,
    /// The spares that Nova is still stopping or shelving.
    pub(super) stopping: u32,
    /// The other spares, and the serving servers that may be stopped, each with the first choice first.
    pub(super) startable: Vec<ServerRecord>,
    pub(super) stoppable: Vec<ServerRecord>,
    /// Why the first serving server that is not stoppable must stay.
    pub(super) holder: Option<Condition>,
    /// What is wrong with each server that neither serves nor is a good spare.
    pub(super) faults: Vec<String>,
}

impl Members {
    /// `roles` has an entry for each of `servers`, and for those that Nova cannot tell about.
    pub(super) fn of(servers: &[ServerRecord], roles: &Roles, query: &Query<'_>) -> Self {
        let (mut members, mut serving) = (Self::default(), Vec::new());
        let (mut startable, mut stoppable) = (Vec::new(), Vec::new());
        for (server, entry) in servers.iter().filter_map(|one| Some((one, roles.0.get(one.id())?)))
        {
            let fault = fault(server, entry, query);
            match entry.role {
                role if role.runs() && fault.is_some() => members.failing += 1,
                role if role.runs() => {
                    serving.push(server);
                    match holder(server, &entry.owner) {
                        Some(holder) => _ = members.holder.get_or_insert(holder),
                        // Those that have been drained go first, whatever has happened since.
                        None => {
                            let is_leaving = query.memory.draining.is_leaving(server.id());
                            let rank = if entry.resists { 2 } else { u8::from(!is_leaving) };
                            stoppable.push((rank, server));
                        }
                    }
                }
                Role::Starting(_) => members.starting += u32::from(fault.is_none()),
                Role::Spare if server.task().is_some() => members.stopping += 1,
                _ => startable.extend(rank_as_spare(server, entry, query).zip(Some(server))),
            }
            members.faults.extend(fault);
        }
        let is_unseen = |id: &str| servers.iter().all(|server| server.id() != id);
        let unseen = roles.0.iter().filter(|(id, entry)| entry.role.runs() && is_unseen(id));
        members.serving = (serving.len() + unseen.count()) as u32;

        let load = |server: &ServerRecord| query.loads.get(server.id()).copied().unwrap_or(0.0);
        stoppable
            .sort_by(|(_, a), (_, b)| load(a).total_cmp(&load(b)).then(b.name().cmp(a.name())));
        members.stoppable =
            balanced(&stoppable, &serving, Direction::Stop).into_iter().cloned().collect();
        let failed = |server: &ServerRecord| match roles.0.get(server.id()) {
            Some(Entry { role: Role::Failed(at), .. }) => Some(*at),
            _ => None,
        };
        // A stopped server starts sooner than a shelved one.
        startable.sort_by_key(|&(_, one)| (failed(one), one.is_shelved(), one.name()));
        serving.extend(servers.iter().filter(|server| server.is_starting()));
        members.startable =
            balanced(&startable, &serving, Direction::Start).into_iter().cloned().collect();
        members
    }

    /// The servers that run or are about to, whether they answer or not.
    pub(super) fn paid_for(&self) -> u32 {
        self.serving + self.failing + self.starting
    }
}

/// Lower ranks are started first. `None` if the server cannot be started now.
fn rank_as_spare(server: &ServerRecord, entry: &Entry, query: &Query<'_>) -> Option<u8> {
    let is_ready = server.is_off() && server.task().is_none() && !server.is_locked();
    match entry.role {
        _ if !is_ready || entry.owner != Owner::None => None,
        // Once started, a protected server could not be stopped again.
        Role::Spare => Some(server.is_protected().into()),
        // One change tries each server once.
        Role::Failed(at) if query.began.is_none_or(|began| at < began) => Some(2),
        _ => None,
    }
}

/// Why a running server may not be stopped, if so.
fn holder(server: &ServerRecord, owner: &Owner) -> Option<Condition> {
    let held = |why: &str| {
        Some(Condition::new(Code::ServerProtected, format!("server {:?} {why}", server.name())))
    };
    match owner {
        Owner::Stack(stack) => held(&format!("belongs to the stack {stack:?}")),
        Owner::Unknown => held("may belong to a stack"),
        Owner::None if server.task().is_some() => held("is busy with another task of Nova's"),
        Owner::None => Protection::of_server(server),
    }
}

fn fault(server: &ServerRecord, entry: &Entry, query: &Query<'_>) -> Option<String> {
    let (name, since) = (server.name(), |at| apart(query.now, at));
    match entry.role {
        role if role.runs() => query.failure_of(server),
        Role::Starting(at) => (since(at) >= (2 * query.boot_time).max(LEAST_PATIENCE))
            .then(|| format!("server {name:?} is taking too long to start")),
        _ if server.task().is_some() || server.is_building() => None,
        _ if !server.is_off() => Some(server.to_string()),
        Role::Failed(at) if since(at) < FAILURE_REPORTED_FOR => {
            Some(format!("server {name:?} did not start"))
        }
        Role::Withheld => Some(format!(
            "{server}, and Tideline will not start it because someone else stopped it (start it, or remove its tag)"
        )),
        _ => None,
    }
}
