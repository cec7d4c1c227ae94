//! Forms from earlier releases, as adapters over the present ones.
#![allow(deprecated)]

use crate::time::Slot;
use crate::{Constraint, Controller, Decision, Limit};

/// Something outside the controller that settles the size for now.
#[deprecated = "use Constraint"]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Restraint {
    /// An operation is in flight, or a failed one is being waited out.
    Busy,
    /// The owner paused the service, at this size or else as it is.
    Paused(Option<u32>),
    /// This is the nearest that the target can come to the size that would be decided.
    Confined(u32, Limit),
}

impl Controller {
    /// Proposes, constrains and commits in one call.
    #[deprecated = "use propose, constrain and commit"]
    pub fn decide(&mut self, now: Slot, size: u32, restraint: Option<Restraint>) -> Decision {
        let constraint = restraint.map(|restraint| match restraint {
            Restraint::Busy => Constraint::exactly(size, Limit::Busy),
            Restraint::Paused(named) => Constraint::pause(named, size, self.settings()),
            Restraint::Confined(size, limit) => Constraint::exactly(size, limit),
        });
        let proposal = self.propose(now, size);
        let mut decision = self.constrain(&proposal, constraint.as_slice());
        if let Some(Restraint::Confined(_, limit)) = restraint {
            decision.limit = Some(limit);
        }
        self.commit(&decision);
        decision
    }

    /// Counts a decision that was made before a restart against the budget.
    #[deprecated = "use commit"]
    pub fn recall(&mut self, decision: &Decision) {
        self.commit(decision);
    }
}
