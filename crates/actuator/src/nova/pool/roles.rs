//! Which of a pool's servers Tideline may start. Nova shows a server that its owner has stopped
//! just as it shows one that Tideline has stopped, so the difference is remembered.

use std::collections::BTreeMap;
use std::time::Duration;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use tideline_cloud::ServerRecord;

use crate::Request;
use crate::driver::Purpose;
use crate::progress::apart;

/// A request to stop a server may take effect for this long after it was sent.
const STOP_ARRIVES_WITHIN: Duration = Duration::from_mins(2);
/// A server that was stopped this long after that request was stopped by someone else.
const LONGEST_STOP: Duration = Duration::from_hours(3);

/// What is remembered of each server, by id.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Roles(pub(super) BTreeMap<String, Entry>);

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Entry {
    pub(super) role: Role,
    pub(super) owner: Owner,
    /// Whether Nova has refused to stop it, and has not stopped it since.
    pub(super) resists: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Role {
    Running,
    /// It was still running after Tideline asked Nova to stop it, at this time.
    Stopping(Timestamp),
    /// Tideline has stopped it, or it was off when it joined.
    Spare,
    /// A spare that Nova has been starting since this time.
    Starting(Timestamp),
    /// A spare that did not start when it was last tried, at this time.
    Failed(Timestamp),
    /// It does not run, and that is not Tideline's doing.
    Withheld,
}

/// The stack that a server belongs to.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Owner {
    Unknown,
    None,
    Stack(String),
}

impl Role {
    /// The role of a server that had the role `before`, or else has just joined.
    fn of(server: &ServerRecord, before: Option<Self>, now: Timestamp) -> Self {
        match before {
            Some(Self::Stopping(at)) if server.is_running() => {
                if apart(now, at) < STOP_ARRIVES_WITHIN {
                    Self::Stopping(at)
                } else {
                    Self::Running
                }
            }
            _ if server.is_running() => Self::Running,
            Some(Self::Starting(at)) if server.is_starting() => Self::Starting(at),
            Some(Self::Spare | Self::Failed(_)) if server.is_starting() => Self::Starting(now),
            Some(Self::Starting(_)) => Self::Failed(now),
            Some(Self::Failed(at)) => Self::Failed(at),
            // Tideline may have been down since before it sent that request.
            Some(Self::Stopping(at)) if server.updated() > at.checked_add(LONGEST_STOP).ok() => {
                Self::Withheld
            }
            Some(Self::Spare | Self::Stopping(_)) => Self::Spare,
            None if server.is_off() => Self::Spare,
            None | Some(Self::Running | Self::Withheld) => Self::Withheld,
        }
    }

    pub(super) fn runs(self) -> bool {
        matches!(self, Self::Running | Self::Stopping(_))
    }
}

impl Roles {
    /// The roles of these servers, and of the `unseen` ones that Nova cannot tell about now.
    pub(super) fn after(
        &self,
        servers: &[ServerRecord],
        unseen: &[String],
        now: Timestamp,
    ) -> Self {
        let seen = servers.iter().map(|server| {
            let before = self.0.get(server.id());
            let role = Role::of(server, before.map(|entry| entry.role), now);
            let owner = before.map_or(Owner::Unknown, |entry| entry.owner.clone());
            let resists = role.runs() && before.is_some_and(|entry| entry.resists);
            (server.id().to_owned(), Entry { role, owner, resists })
        });
        let unseen = unseen.iter().filter_map(|id| Some((id.clone(), self.0.get(id)?.clone())));
        Self(seen.chain(unseen).collect())
    }

    /// Notes a request that has reached Nova, or may have.
    pub(crate) fn note_sent(&mut self, request: &Request, now: Timestamp) {
        match &request.purpose {
            Some(Purpose::Start(id)) => self.set(id, Role::Starting(now)),
            Some(Purpose::Stop(id)) => self.set(id, Role::Stopping(now)),
            _ => {}
        }
    }

    /// Notes a request that has changed nothing.
    pub(crate) fn note_refused(&mut self, request: &Request, now: Timestamp) {
        match &request.purpose {
            Some(Purpose::Start(id)) => self.set(id, Role::Failed(now)),
            Some(Purpose::Stop(id)) => {
                self.0.get_mut(id).into_iter().for_each(|one| one.resists = true)
            }
            _ => {}
        }
    }

    fn set(&mut self, id: &str, role: Role) {
        self.0.get_mut(id).into_iter().for_each(|entry| entry.role = role);
    }
}
