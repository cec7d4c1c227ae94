//! The rules that always hold, whatever a policy proposes.

use super::budget::Change;
use super::{Controller, Restraint};
use crate::policy::Proposal;
use crate::time::Slot;
use crate::{Decision, Limit, Reading, Reason};

/// How much more demand than it shows a saturated service is assumed to have.
const HIDDEN_DEMAND: f64 = 1.5;

impl Controller {
    /// Raises a proposal to what saturation, the calendar and the demand call for, and onto the ladder.
    pub(super) fn raise(&self, mut proposal: Proposal, now: Slot, from: u32) -> Proposal {
        if let Some(Reading::Saturated(seen)) = self.reading {
            let size = self.settings.size_for(seen * HIDDEN_DEMAND);
            if size > proposal.size {
                proposal.size = size;
                if !matches!(proposal.reason, Reason::Allocation(_)) {
                    proposal.reason = Reason::Saturated;
                }
            }
        }
        if let Some((size, tag)) =
            self.settings.scheduled(now).filter(|&(size, _)| size > proposal.size)
        {
            (proposal.size, proposal.reason) = (size, Reason::Scheduled(tag.to_owned()));
        }
        // A policy keeps to the maximum, which would then never be named as the cause of a shortfall.
        let needed = proposal.expected.map_or(0, |expected| self.settings.size_for(expected.value));
        if proposal.size >= self.settings.max_size {
            proposal.size = proposal.size.max(needed);
        }
        Proposal { size: self.orderable(proposal.size, from), ..proposal }
    }

    /// Applies each rule in turn, so that a later one overrules an earlier.
    pub(super) fn limit(&self, decision: &mut Decision, restraint: Option<Restraint>) {
        let (from, settings) = (decision.from, &self.settings);
        let impose = |decision: &mut Decision, size: u32, limit: Limit| {
            if size != decision.size {
                (decision.size, decision.limit) = (size, Some(limit));
            }
        };
        let no_shrinking = match self.reading {
            Some(Reading::Exact(_)) if self.is_outage => Some(Limit::Outage),
            Some(Reading::Exact(_)) => self.lookout.freezes().then_some(Limit::Frozen),
            Some(Reading::Saturated(_)) => Some(Limit::Saturated),
            Some(Reading::Partial(_)) | None => Some(Limit::MissingData),
        };
        if let Some(limit) = no_shrinking {
            impose(decision, decision.size.max(from), limit);
        }
        if !self.budget.allows(self.change(decision), settings) {
            impose(decision, from, Limit::Budget);
        }
        let lowest = from.saturating_sub(settings.max_shrink.unwrap_or(from));
        if decision.size < lowest {
            impose(decision, settings.rung_for(lowest).min(from), Limit::MaxShrink);
        }
        if let Some(Restraint::Paused(size)) = restraint {
            impose(decision, self.orderable(size.unwrap_or(from), from), Limit::Paused);
        }
        if decision.size < settings.min_size {
            impose(decision, settings.bounded(decision.size), Limit::MinSize);
        }
        if decision.size > settings.max_size {
            impose(decision, settings.bounded(decision.size), Limit::MaxSize);
        }
        match restraint {
            Some(Restraint::Busy) => impose(decision, from, Limit::Busy),
            Some(Restraint::Confined(size, limit)) => {
                (decision.size, decision.limit) = (size, Some(limit))
            }
            _ => {}
        }
    }

    /// A service that was found between two rungs may stay there, as that takes no restart.
    fn orderable(&self, size: u32, from: u32) -> u32 {
        let rung = self.settings.rung_for(size);
        if size.cmp(&from) == rung.cmp(&from) { rung } else { from }
    }

    pub(super) fn change(&self, decision: &Decision) -> Change {
        let demand = decision.expected.map(|e| e.value).or(decision.reading.map(Reading::value));
        let short = demand.is_some_and(|demand| self.settings.size_for(demand) > decision.from);
        let forced = matches!(decision.reason, Reason::Scheduled(_))
            || matches!(decision.reading, Some(Reading::Saturated(_)));
        Change { from: decision.from, to: decision.size, against_shortfall: short || forced }
    }
}
