//! Marks a dead member, if the service asks for repairs. The next change then replaces it.

use tideline_actuator::{Depth, Phase, Repair, Sent, Snapshot};
use tideline_core::{Code, Condition};

use super::Reconciler;
use super::schedule::POLLS;
use crate::later;
use crate::pending_writes::PendingWrites;

impl Reconciler {
    fn next_repair(&self) -> Option<Repair> {
        let after = self.spec.members.repair_after?;
        self.progress.memory.repairs.next(self.snapshot()?, after, self.now())
    }

    /// Plans the mark that is due. As for any change, the target must be at rest, and an inspection
    /// must show that it still has `revision` and that the update would do no harm.
    pub(crate) async fn repair(&mut self, revision: &str, writes: &mut PendingWrites) {
        let due = |this: &Self| {
            let is_at_rest = this.is_open() && this.state()?.phase == Phase::Idle;
            this.next_repair()?.request.filter(|_| is_at_rest)
        };
        self.failed_mark = None;
        if due(self).is_some() {
            self.observe(&[], Depth::BeforeChange, writes).await;
            self.outgoing_mark = due(self).filter(|_| self.is_clear(revision));
        }
    }

    /// Plans to take off a mark whose member has come back to life, or has been protected.
    pub(crate) fn withdraw_repair(&mut self) {
        let snapshot = self.snapshot().filter(|_| self.progress.operation.is_none());
        let withdrawal = snapshot.and_then(Snapshot::withdrawal_of_repair);
        self.outgoing_mark = withdrawal.or(self.outgoing_mark.take());
    }

    /// Sends the mark that has just been planned, and says whether there was one.
    pub(super) async fn send_mark(&mut self) -> bool {
        let Some(request) = self.outgoing_mark.take() else { return false };
        match self.driver.send(&request, self.time_left()).await {
            Sent::Accepted => self.review_at = Some(later(self.now(), POLLS.0)),
            Sent::Refused(error) | Sent::Unknown(error) => {
                self.failed_mark = Some(error.to_string())
            }
            _ => {}
        }
        true
    }

    pub(super) fn repair_condition(&self) -> Option<Condition> {
        let Repair { condition, .. } = self.next_repair()?;
        let failed = |why| Condition::new(Code::Repairing, format!("{condition}, but {why}"));
        Some(self.failed_mark.as_ref().map(failed).unwrap_or(condition))
    }
}
