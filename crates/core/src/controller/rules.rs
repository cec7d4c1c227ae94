//! The rules that always hold, whatever a policy proposes.

use super::budget::Change;
use super::{Constraint, Controller};
use crate::policy::Suggestion;
use crate::time::Slot;
use crate::{Decision, Limit, Reading, Reason};

/// How much more demand than it shows a saturated service is assumed to have.
const HIDDEN_DEMAND: f64 = 1.5;

impl Controller {
    /// Raises a proposal to what saturation, the calendar and the demand call for, and onto the ladder.
    pub(super) fn raise(&self, mut proposal: Suggestion, now: Slot, from: u32) -> Suggestion {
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
        Suggestion { size: self.settings.orderable(proposal.size, from), ..proposal }
    }

    /// Applies each rule in turn, so that a later one overrules an earlier.
    pub(super) fn apply_rules(&self, decision: &mut Decision) {
        let (from, settings) = (decision.from, &self.settings);
        let no_shrinking = match self.reading {
            Some(Reading::Exact(_)) if self.is_outage => Some(Limit::Outage),
            Some(Reading::Exact(_)) => self.monitor.freezes().then_some(Limit::Frozen),
            Some(Reading::Saturated(_)) => Some(Limit::Saturated),
            Some(Reading::Partial(_)) | None => Some(Limit::MissingData),
        };
        if let Some(limit) = no_shrinking {
            Constraint::at_least(from, limit).apply(decision);
        }
        if !self.budget.allows(self.change(decision), settings) {
            Constraint::exactly(from, Limit::Budget).apply(decision);
        }
        let lowest = from.saturating_sub(settings.max_shrink.unwrap_or(from));
        if decision.size < lowest {
            Constraint::exactly(settings.rung_for(lowest).min(from), Limit::MaxShrink)
                .apply(decision);
        }
        if decision.size < settings.min_size {
            Constraint::at_least(settings.bounded(decision.size), Limit::MinSize).apply(decision);
        }
        if decision.size > settings.max_size {
            Constraint::at_most(settings.bounded(decision.size), Limit::MaxSize).apply(decision);
        }
    }

    pub(super) fn change(&self, decision: &Decision) -> Change {
        let demand = decision.expected.map(|e| e.value).or(decision.reading.map(Reading::value));
        let short = demand.is_some_and(|demand| self.settings.size_for(demand) > decision.from);
        let forced = matches!(decision.reason, Reason::Scheduled(_))
            || matches!(decision.reading, Some(Reading::Saturated(_)));
        Change { from: decision.from, to: decision.size, against_shortfall: short || forced }
    }
}
