//! The servers that a change must leave alone: those that are locked, or have the metadata
//! `tideline.protected=true`.

use tideline_cloud::ServerRecord;
use tideline_core::{Code, Condition};

use crate::Roster;

/// What one tier's protected servers mean for its order.
#[derive(Clone, Debug, Default)]
pub(crate) struct Protection {
    /// The smallest order that keeps them all. If none does, it is the largest number.
    pub(crate) least_order: u32,
    /// Of the instances that any order would try to delete, those that are locked.
    undeletable: u32,
    /// The members as a growth finds them, if that takes back some that a shrink failed to delete.
    pub(crate) regrown: Option<Roster>,
    /// About the server that would be the first to go.
    holder: Option<Condition>,
}

impl Protection {
    /// Why this server may be neither stopped nor removed, if so.
    pub(crate) fn of_server(server: &ServerRecord) -> Option<Condition> {
        let (name, id) = (server.name(), server.id());
        let (how, command) = match (server.is_locked(), server.is_protected()) {
            (true, _) => ("is locked", "unlock"),
            (_, true) => ("has tideline.protected=true", "unset --property tideline.protected"),
            _ => return None,
        };
        let condition = Condition::new(Code::ServerProtected, format!("server {name:?} {how}"));
        Some(
            condition
                .remedy(format!("if that is not needed, run `openstack server {command} {id}`")),
        )
    }

    /// Notes a server that any order below `order` would remove.
    pub(crate) fn keep(&mut self, server: &ServerRecord, order: u32) {
        if let Some(holder) = Self::of_server(server).filter(|_| order >= self.least_order) {
            (self.least_order, self.holder) = (order, Some(holder));
        }
    }

    /// Notes an instance that Heat keeps trying to delete, and that this lock keeps running.
    pub(crate) fn keep_undeletable(&mut self, server: &ServerRecord) {
        self.undeletable += 1;
        self.holder = Self::of_server(server);
    }

    /// The members that an order for `size` would act on, and the instances that serve beside
    /// them whatever is ordered. `None` if every such order would touch a protected server.
    pub(super) fn movable(&self, roster: &Roster, size: u32) -> Option<(Roster, u32)> {
        let grows = size > roster.size();
        if self.least_order > roster.headcount() || (self.undeletable > 0 && !grows) {
            return None;
        }
        Some(match self.regrown.clone().filter(|_| grows) {
            Some(regrown) => (regrown, 0),
            None => (
                Roster { doomed: roster.doomed.saturating_sub(self.undeletable), ..roster.clone() },
                self.undeletable,
            ),
        })
    }

    pub(super) fn condition(&self) -> Option<Condition> {
        let mut holder = self.holder.clone()?;
        holder.fact += ", and the change would remove it";
        Some(holder)
    }
}
