//! Has Heat replace a member whose server is broken or gone. Tideline only marks the member as
//! unhealthy. The next change of the group, which is planned like any other, then replaces it.

use std::collections::BTreeMap;
use std::time::Duration;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use tideline_core::{Code, Condition};

use crate::progress::apart;
use crate::{Member, Request, Snapshot};

/// A member with a server that is in `ERROR` or gone, or one that is marked as such.
#[derive(Clone, Debug)]
pub(crate) struct DeadMember {
    /// Heat's id of the thing that it made.
    pub(crate) id: String,
    /// What to call it in a message.
    pub(crate) label: String,
    pub(crate) state: Mark,
    /// The request that marks it, or if it is marked, that takes the mark off.
    pub(crate) request: Request,
}

/// Whether a member is marked for repair.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mark {
    /// It is not, and may be.
    None,
    /// It is not, since one of its servers is locked or protected.
    Forbidden,
    Set,
    /// It is, and has since come back to life or been protected.
    Outdated,
}

/// Since when each dead member has been dead, by id.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Repairs(BTreeMap<String, Timestamp>);

/// The repair that is next, or under way.
#[non_exhaustive]
pub struct Repair {
    /// What is being done, or why nothing can be.
    pub condition: Condition,
    /// What to send, if an inspection allows a change.
    pub request: Option<Request>,
}

impl Repairs {
    pub(crate) fn take_in(&mut self, snapshot: &Snapshot, now: Timestamp) {
        let since = |id: &String| self.0.get(id).copied().unwrap_or(now).min(now);
        let dead = snapshot.dead.iter().flatten();
        self.0 = dead.map(|member| (member.id.clone(), since(&member.id))).collect();
    }

    /// The repair of a member that has been dead for as long as `after`, if there is one.
    pub fn next(&self, snapshot: &Snapshot, after: Duration, now: Timestamp) -> Option<Repair> {
        let tiers = snapshot.dead.iter().enumerate();
        let dead = tiers.flat_map(|(tier, dead)| dead.iter().map(move |member| (tier, member)));
        if let Some((_, marked)) =
            dead.clone().find(|(_, member)| matches!(member.state, Mark::Set | Mark::Outdated))
        {
            return Some(marked.repair("is marked, and the group's next change replaces it", None));
        }
        let is_due = |member: &DeadMember| {
            self.0.get(&member.id).is_some_and(|&since| apart(now, since) >= after)
        };
        let repairs =
            dead.filter(|(_, member)| is_due(member)).map(|(tier, member)| {
                match obstacle(member, tier, snapshot) {
                    Some(why) => member.repair(&format!("is not replaced, because {why}"), None),
                    None => member.repair("is due to be replaced", Some(member.request.clone())),
                }
            });
        repairs.min_by_key(|repair| repair.request.is_none())
    }
}

impl Snapshot {
    /// The request that takes off a mark whose member must no longer be replaced, if there is one.
    pub fn withdrawal_of_repair(&self) -> Option<Request> {
        let outdated = self.dead.iter().flatten().find(|member| member.state == Mark::Outdated)?;
        Some(outdated.request.clone())
    }
}

impl DeadMember {
    fn repair(&self, state: &str, request: Option<Request>) -> Repair {
        let condition = Condition::new(Code::Repairing, format!("{} {state}", self.label));
        Repair { condition, request }
    }
}

fn obstacle(member: &DeadMember, tier: usize, snapshot: &Snapshot) -> Option<&'static str> {
    let members = &snapshot.rosters.get(tier)?.members;
    let down = members.iter().filter(|&&member| member != Member::Serving).count();
    let quota = snapshot.inspection.as_ref().and_then(|found| found.quota.as_ref());
    if 3 * down >= members.len() {
        Some("a third or more of the group is down, which may have a common cause")
    } else if member.state == Mark::Forbidden {
        Some("its server is locked or protected")
    } else if quota.is_some_and(|quota| !quota.covers_member_of(tier)) {
        Some("Heat builds the new server first, and the quota has no room for it")
    } else {
        None
    }
}
