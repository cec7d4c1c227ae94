//! What a stack's owner does to it, and leaves behind.

use jiff::Timestamp;

use super::{Guard, Kind, Power, Stack};

/// A template that is not fit to be updated by another user.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flaw {
    /// The members have a `key_name` of the owner's.
    OwnersKey,
    /// The size parameter feeds the database too.
    SharedParameter,
    /// The size parameter is `immutable`.
    Immutable,
    /// A port has `replacement_policy: REPLACE_ALWAYS`.
    ReplacedPort,
}

impl Stack {
    /// Starts an update, abandoning any other.
    pub fn update(&mut self, size: u32, now: Timestamp) {
        self.start(size, now);
        self.is_owners_update = true;
    }

    /// Starts an update that replaces every member.
    pub fn roll_out(&mut self, now: Timestamp) {
        self.advance(now);
        self.release += 1;
        self.update(self.parameter, now);
    }

    /// Stops the running update where it is, whoever began it.
    pub fn cancel(&mut self, now: Timestamp) {
        self.advance(now);
        if self.running.take().is_some() {
            (self.is_cancelled, self.is_owners_update) = (true, true);
            self.set_status("UPDATE_FAILED", now.as_second());
        }
    }

    /// Ends a check of a stack at rest, which took a second and hides how its last update ended.
    pub fn check(&mut self, now: Timestamp) {
        self.advance(now);
        if !self.is_updating() {
            (self.updated, self.is_cancelled) = (self.updated.max(now.as_second() - 1), false);
            self.is_owners_update = true;
            self.set_status("CHECK_COMPLETE", self.updated);
        }
    }

    /// Changes the group as a scaling signal does: at once, and not the parameter. A signal is
    /// refused during an update, and after one that failed.
    pub fn signal(&mut self, size: u32, now: Timestamp) {
        self.advance(now);
        if !self.is_unfinished() && !self.is_unhealthy() && self.scaling.is_none() {
            self.group.resize(self.kind, size, self.release, now.as_second());
            self.group.build(u32::MAX, self.release, now.as_second());
        }
    }

    /// Marks a member as unhealthy, or else the database. The stack's own status stays.
    pub fn mark_unhealthy(&mut self, member: Option<usize>) {
        match member.and_then(|at| self.group.members.get_mut(at)) {
            _ if self.running.is_some() || self.scaling.is_some() => {}
            Some(member) => (member.status, member.reason) = ("CHECK_FAILED", None),
            None => self.database = "CHECK_FAILED",
        }
    }

    /// Stops, breaks, deletes or starts a member's server through Nova.
    pub fn set_power(&mut self, member: usize, power: Power, now: Timestamp) {
        self.advance(now);
        if let Some(server) = self.group.server_of(member) {
            server.set_power(power, now.as_second());
        }
    }

    /// Locks or protects a member's server.
    pub fn guard(&mut self, member: usize, guard: Guard, now: Timestamp) {
        self.advance(now);
        if let Some(server) = self.group.server_of(member) {
            (server.guard, server.changed) = (Some(guard), now.as_second());
        }
    }

    /// Takes every lock and protection off, and deletes the servers that Heat has forgotten.
    pub fn unguard(&mut self, now: Timestamp) {
        self.advance(now);
        let forgotten = std::mem::take(&mut self.group.forgotten);
        for server in self.group.servers.iter_mut().filter(|server| server.ended.is_none()) {
            if server.guard.take().is_some() {
                server.changed = now.as_second();
            }
            if forgotten.contains(&server.number) {
                server.delete(now.as_second());
            }
        }
    }

    /// Removes a member of a ResourceGroup at rest by its server's id, in an update that takes no time.
    pub fn remove_member(&mut self, member: usize, now: Timestamp) {
        self.advance(now);
        let is_at_rest = !self.is_unfinished() && !self.awaits_owner() && self.members() > 1;
        if self.kind == Kind::Indexed && is_at_rest && self.group.remove(member, now.as_second()) {
            (self.parameter, self.updated) = (self.members(), now.as_second());
            self.set_status("UPDATE_COMPLETE", self.updated);
        }
    }

    /// How many indexes below a ResourceGroup's highest have no member.
    pub fn gaps(&self) -> u32 {
        let highest = self.group.members.last().and_then(|last| last.name.parse::<u32>().ok());
        highest
            .filter(|_| self.kind == Kind::Indexed)
            .map_or(0, |highest| highest + 1 - self.members())
    }

    /// How many members Heat has failed to delete.
    pub fn undeleted(&self) -> u32 {
        self.group.undeleted.len() as u32
    }

    /// How many running servers Heat has lost track of.
    pub fn forgotten(&self) -> u32 {
        self.group.running().filter(|server| self.group.forgotten.contains(&server.number)).count()
            as u32
    }

    /// Whether its owner has left something that only they may finish.
    pub fn awaits_owner(&self) -> bool {
        self.is_unhealthy() || self.is_left_by_owner()
    }

    pub(super) fn is_unhealthy(&self) -> bool {
        let mut owners = self.group.members.iter().filter(|member| member.reason.is_none());
        self.database == "CHECK_FAILED" || owners.any(|member| member.status == "CHECK_FAILED")
    }

    pub(super) fn is_left_by_owner(&self) -> bool {
        self.group.is_behind(self.release) || (self.is_owners_update && self.is_unfinished())
    }

    fn is_unfinished(&self) -> bool {
        let last = self.events.iter().rfind(|(_, status)| status.starts_with("UPDATE"));
        last.is_some_and(|&(_, status)| status != "UPDATE_COMPLETE")
    }
}
