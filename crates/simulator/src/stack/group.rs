//! A group's members, and the order in which Heat gives them up.

use super::server::{Power, Server};

/// The type of a stack's group.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// An `OS::Heat::ResourceGroup`, which drops its highest indexes, whatever their health.
    Indexed,
    /// An `OS::Heat::AutoScalingGroup` with these bounds. It drops the members that have failed,
    /// and then the oldest, and so keeps those that were never built.
    AutoScaling(u32, u32),
}

#[derive(Clone)]
pub(crate) struct Member {
    pub(crate) name: String,
    pub(crate) created: i64,
    pub(crate) status: &'static str,
    /// The number of its server, once it has one.
    pub(crate) server: Option<usize>,
    /// The release of the template that it was built from.
    release: u32,
}

#[derive(Clone)]
pub(crate) struct Group {
    pub(crate) members: Vec<Member>,
    /// Those that exist, and those that were deleted lately.
    pub(crate) servers: Vec<Server>,
    made: usize,
}

impl Group {
    pub(super) fn new() -> Self {
        Self { members: Vec::new(), servers: Vec::new(), made: 0 }
    }

    pub(super) fn running(&self) -> impl Iterator<Item = &Server> {
        self.servers.iter().filter(|server| server.is_running())
    }

    pub(super) fn server_of(&mut self, member: usize) -> Option<&mut Server> {
        let number = self.members.get(member)?.server?;
        self.servers.iter_mut().find(|server| server.number == number)
    }

    pub(super) fn is_behind(&self, release: u32) -> bool {
        self.members.iter().any(|member| member.release != release)
    }

    /// Deletes the members beyond `count`, and names those that are lacking.
    pub(super) fn resize(&mut self, kind: Kind, count: u32, release: u32, at: i64) {
        let count = count as usize;
        if kind != Kind::Indexed {
            self.members
                .sort_by_key(|m| (!m.status.ends_with("FAILED"), m.created, m.name.clone()));
            self.members.reverse();
        }
        for member in count..self.members.len() {
            self.server_of(member).into_iter().for_each(|server| server.delete(at));
        }
        self.members.truncate(count);
        for index in self.members.len()..count {
            self.made += 1;
            let random = self.made.wrapping_mul(2_654_435_761) % (1 << 32);
            let name =
                if kind == Kind::Indexed { index.to_string() } else { format!("{random:x}") };
            let status = "INIT_COMPLETE";
            self.members.push(Member { name, created: at, status, server: None, release });
        }
    }

    /// Builds what is lacking, until there are `quota` servers. Returns whether that was enough.
    pub(super) fn build(&mut self, quota: u32, release: u32, at: i64) -> bool {
        for index in 0..self.members.len() {
            let (status, built_from) = (self.members[index].status, self.members[index].release);
            let is_broken =
                self.server_of(index).is_none_or(|s| s.ended.is_some() || s.power == Power::Error);
            let is_replaced = match status {
                "CHECK_FAILED" | "INIT_COMPLETE" => true,
                _ => built_from != release || (status.ends_with("FAILED") && is_broken),
            };
            if is_replaced {
                self.server_of(index).into_iter().for_each(|server| server.delete(at));
                if self.servers.iter().filter(|s| s.ended.is_none()).count() >= quota as usize {
                    self.fail(index);
                    return false;
                }
                self.made += 1;
                self.servers.push(Server::new(self.made, at));
                self.members[index].server = Some(self.made);
            }
            let member = &mut self.members[index];
            if is_replaced || status.ends_with("FAILED") {
                member.status = if is_replaced { "CREATE_COMPLETE" } else { "UPDATE_COMPLETE" };
                member.release = release;
            }
        }
        true
    }

    /// One member's failure also cancels the update of another, whose server runs on.
    fn fail(&mut self, index: usize) {
        (self.members[index].status, self.members[index].server) = ("CREATE_FAILED", None);
        let built = self.members.iter_mut().filter(|member| member.status == "CREATE_COMPLETE");
        built.take(1).for_each(|member| member.status = "UPDATE_FAILED");
    }
}
