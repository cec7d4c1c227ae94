//! What an order would do to a stack, for a referee to judge it by.

use super::{Group, Guard, Kind, Stack};

impl Stack {
    /// The group after it has been ordered `size` members, before anything is built.
    fn resized(&self, size: u32) -> Group {
        let mut group = self.group.clone();
        group.servers.iter_mut().for_each(|server| server.guard = None);
        group.resize(self.kind, size, self.release, 0);
        group
    }

    /// For each running server that this order would try to delete, its guard. Those that an
    /// earlier delete has failed on are left out.
    fn losses(&self, size: u32) -> Vec<Option<Guard>> {
        if self.is_cell_down {
            return Vec::new();
        }
        let after = self.resized(size);
        let is_undeleted =
            |number| self.group.undeleted.iter().any(|member| member.server == Some(number));
        let goes =
            |number| !is_undeleted(number) && after.running().all(|server| server.number != number);
        self.group
            .running()
            .filter(|server| goes(server.number))
            .map(|server| server.guard)
            .collect()
    }

    /// Whether this order would delete a server that runs.
    pub fn would_remove_running(&self, size: u32) -> bool {
        !self.losses(size).is_empty()
    }

    pub(super) fn would_remove_guarded(&self, size: u32) -> bool {
        self.losses(size).iter().any(Option::is_some)
    }

    /// Whether this order would run into the quota. A group without servers cannot know.
    pub fn would_exceed_quota(&self, size: u32) -> bool {
        let mut after = self.resized(size);
        let has_server = |member: &super::group::Member| {
            self.group
                .servers
                .iter()
                .any(|one| Some(one.number) == member.server && one.ended.is_none())
        };
        !self.is_cell_down
            && self.group.members.iter().any(has_server)
            && !after.build(self.quota, self.release, 0)
    }

    /// Whether its parameter can be given this value.
    pub fn accepts(&self, size: u32) -> bool {
        let is_in_bounds =
            !matches!(self.kind, Kind::AutoScaling(min, max) if !(min..=max).contains(&size));
        is_in_bounds && (self.allowed_values.is_empty() || self.allowed_values.contains(&size))
    }

    /// Whether an update has failed, and one for the servers that run would succeed and keep them.
    pub fn can_be_cleaned_up(&self) -> bool {
        let size = self.size();
        let is_whole = self.group.undeleted.is_empty()
            && self.group.existing() == size
            && self.group.forgotten.is_empty();
        !self.is_cell_down
            && self.status == "UPDATE_FAILED"
            && is_whole
            && self.accepts(size)
            && !self.would_remove_running(size)
            && self.group.members.iter().filter(|member| member.server.is_some()).count() as u32
                == size
    }
}
