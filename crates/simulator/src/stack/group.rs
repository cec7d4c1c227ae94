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
    /// The reason of a mark that came through the API, and not from the stack's owner.
    pub(crate) reason: Option<String>,
    /// The number of its server, once it has one.
    pub(crate) server: Option<usize>,
    /// The release of the template that it was built from.
    release: u32,
}

#[derive(Clone)]
pub(crate) struct Group {
    pub(crate) members: Vec<Member>,
    /// Those that are no longer in the template, and that Heat has failed to delete.
    pub(crate) undeleted: Vec<Member>,
    /// Those that exist, and those that were deleted lately.
    pub(crate) servers: Vec<Server>,
    /// The servers that Heat has lost track of.
    pub(crate) forgotten: Vec<usize>,
    made: usize,
}

impl Group {
    pub(super) fn new() -> Self {
        Self {
            members: Vec::new(),
            undeleted: Vec::new(),
            servers: Vec::new(),
            forgotten: Vec::new(),
            made: 0,
        }
    }

    pub(super) fn running(&self) -> impl Iterator<Item = &Server> {
        self.servers.iter().filter(|server| server.is_running())
    }

    pub(super) fn server_of(&mut self, member: usize) -> Option<&mut Server> {
        let number = self.members.get(member)?.server;
        self.server(number)
    }

    fn server(&mut self, number: Option<usize>) -> Option<&mut Server> {
        self.servers.iter_mut().find(|server| Some(server.number) == number)
    }

    pub(crate) fn existing(&self) -> u32 {
        self.servers.iter().filter(|server| server.ended.is_none()).count() as u32
    }

    pub(super) fn is_behind(&self, release: u32) -> bool {
        self.members.iter().any(|member| member.release != release)
    }

    /// Deletes the members beyond `count`, and names those that are lacking. A ResourceGroup fills
    /// any gap in its indexes, as with `removal_policies_mode: update`.
    pub(super) fn resize(&mut self, kind: Kind, count: u32, release: u32, at: i64) {
        let is_within = |member: &Member| member.name.parse().is_ok_and(|index: u32| index < count);
        let (mut leaving, mut taken_back) = (std::mem::take(&mut self.undeleted), Vec::new());
        let names: Vec<String> = if kind == Kind::Indexed {
            taken_back.extend(leaving.extract_if(.., |member| is_within(member)));
            leaving.extend(self.members.extract_if(.., |member| !is_within(member)));
            let is_lacking = |name: &String| self.members.iter().all(|member| member.name != *name);
            (0..count).map(|index| index.to_string()).filter(is_lacking).collect()
        } else {
            self.members
                .sort_by_key(|m| (!m.status.ends_with("FAILED"), m.created, m.name.clone()));
            self.members.reverse();
            leaving.extend(self.members.drain(self.members.len().min(count as usize)..));
            let random =
                |number: usize| format!("{:x}", number.wrapping_mul(2_654_435_761) % (1 << 32));
            (self.made + 1..).take(count as usize - self.members.len()).map(random).collect()
        };
        for member in leaving {
            if self.server(member.server).is_some_and(|server| !server.delete(at)) {
                self.undeleted.push(Member { status: "DELETE_FAILED", ..member });
            }
        }
        // Heat forgets a member that it takes back after a failed delete, and its server runs on.
        self.forgotten.extend(taken_back.iter().filter_map(|member| member.server));
        for name in names.into_iter().filter(|name| taken_back.iter().all(|one| one.name != *name))
        {
            self.made += 1;
            self.members.push(Member {
                name,
                created: at,
                status: "INIT_COMPLETE",
                reason: None,
                server: None,
                release,
            });
        }
        if kind == Kind::Indexed {
            self.members.sort_by_key(|member| (member.name.len(), member.name.clone()));
        }
    }

    /// Removes one member, as `removal_policies` does.
    pub(super) fn remove(&mut self, member: usize, at: i64) -> bool {
        let is_gone = self.server_of(member).is_some_and(|server| server.delete(at));
        is_gone.then(|| self.members.remove(member)).is_some()
    }

    /// Builds what is lacking, until there are `quota` servers. Returns whether that was enough,
    /// and no delete has failed.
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
                if self.server_of(index).is_some_and(|server| !server.delete(at)) {
                    let name = format!("old-{}", self.made);
                    self.undeleted.push(Member {
                        name,
                        status: "DELETE_FAILED",
                        ..self.members[index].clone()
                    });
                }
                if self.existing() >= quota {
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
                (member.release, member.reason) = (release, None);
            }
        }
        self.undeleted.is_empty()
    }

    /// One member's failure also cancels the update of another, whose server runs on.
    fn fail(&mut self, index: usize) {
        (self.members[index].status, self.members[index].server) = ("CREATE_FAILED", None);
        let built = self.members.iter_mut().filter(|member| member.status == "CREATE_COMPLETE");
        built.take(1).for_each(|member| member.status = "UPDATE_FAILED");
    }
}
