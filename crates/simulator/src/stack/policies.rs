//! A group's scaling policies, and what Heat makes of a signal to one.

use jiff::Timestamp;

use super::{Fate, Kind, Stack};

/// The seconds after which Heat gives up on a scaling.
const TIMEOUT: i64 = 1200;

/// An `OS::Heat::ScalingPolicy`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Policy {
    /// Its `adjustment_type`.
    pub kind: &'static str,
    /// Its `scaling_adjustment`.
    pub amount: i64,
    /// In seconds.
    pub cooldown: i64,
}

/// A scaling that is under way.
#[derive(Clone, Copy)]
pub(crate) struct Scaling {
    members: u32,
    ends: i64,
    fate: Fate,
    cooldown: i64,
}

impl Stack {
    /// The members that a signal counts from, and those that this policy would bring about.
    pub fn effect_of(&self, policy: usize) -> Option<(u32, u32)> {
        let (Policy { kind, amount, .. }, Kind::AutoScaling(min, max)) =
            (*self.policies.get(policy)?, self.kind)
        else {
            return None;
        };
        let from =
            self.group.members.iter().filter(|one| !one.status.ends_with("FAILED")).count() as i64;
        let share = from as f64 * amount as f64 / 100.0;
        let to = match kind {
            "exact_capacity" => amount,
            "change_in_capacity" => from + amount,
            _ if share.abs() < 1.0 => from + share.abs().ceil().copysign(share) as i64,
            _ => from + share.trunc() as i64,
        };
        Some((from as u32, to.clamp(min.into(), max.into()) as u32))
    }

    /// Whether a signal would be dropped for a cooldown.
    pub fn is_cooling(&self, now: Timestamp) -> bool {
        self.cooled.is_some_and(|end| now.as_second() < end)
    }

    /// Whether a scaling has left members failed, which only the next one rebuilds.
    pub fn has_failed_members(&self) -> bool {
        self.undeleted() > 0
            || self.group.members.iter().any(|member| member.status.ends_with("FAILED"))
    }

    /// Takes a signal that came through the API, or drops it in silence.
    pub(crate) fn signal_for_caller(&mut self, policy: usize, now: Timestamp) -> Option<()> {
        let (from, members) = self.effect_of(policy)?;
        if from == members
            || self.is_updating()
            || self.is_scaling_stuck
            || self.is_cooling(now)
            || self.status == "UPDATE_FAILED"
        {
            return Some(());
        }
        let is_marked = self.group.members.iter().any(|member| member.status == "CHECK_FAILED");
        self.spills.extend(is_marked.then_some("replaced what its owner had marked unhealthy"));
        self.spills
            .extend(self.is_left_by_owner().then_some("carried on an update of its owner's"));
        self.spills.extend(
            self.would_remove_guarded(members).then_some("removed a locked or protected server"),
        );
        let seconds = match self.next_fate() {
            Fate::Completes(seconds) => seconds,
            Fate::Fails | Fate::FailsHalfway => 60,
            Fate::Sticks => TIMEOUT,
        };
        let (ends, cooldown) = (now.as_second() + seconds, self.policies[policy].cooldown);
        (self.scaling, self.scaled) =
            (Some(Scaling { members, ends, fate: self.next_fate(), cooldown }), now.as_second());
        Some(())
    }

    /// A scaling leaves the stack's own status as it is, however it ends.
    pub(super) fn end_scaling(&mut self, now: i64) {
        let Some(Scaling { members, ends, fate, cooldown }) =
            self.scaling.take_if(|one| one.ends <= now)
        else {
            return;
        };
        self.poll_until(ends);
        if fate != Fate::Fails {
            self.group.resize(self.kind, members, self.release, ends);
            let quota = if let Fate::Completes(_) = fate { self.quota.min(self.room) } else { 0 };
            if self.group.build(quota, self.release, ends) {
                self.cooled = Some(ends + cooldown);
            }
        }
    }
}
