//! The rules that always hold, whatever a policy proposes.

use super::budget::Change;
use super::{Constraint, Controller};
use crate::policy::Suggestion;
use crate::time::Slot;
use crate::{Decision, Limit, Reading, Reason};

/// How much more demand than it shows a saturated service is assumed to have.
const HIDDEN_DEMAND: f64 = 1.5;

impl Controller {
    /// Raises a proposal to what saturation, the objective, the calendar and the demand call for,
    /// and onto the ladder.
    pub(super) fn raise(&mut self, mut proposal: Suggestion, now: Slot, from: u32) -> Suggestion {
        let has_capacity = proposal.reason != Reason::CapacityUnknown;
        if let Some(Reading::Saturated(seen)) = self.reading {
            let size = if has_capacity {
                self.settings.size_for(seen * HIDDEN_DEMAND)
            } else {
                (f64::from(self.calibration.serving().unwrap_or(from)) * HIDDEN_DEMAND).ceil()
                    as u32
            };
            if size > proposal.size {
                proposal.size = size;
                if !matches!(proposal.reason, Reason::Allocation(_)) {
                    proposal.reason = Reason::Saturated;
                }
            }
        }
        let floors = [
            self.calibration.size_to_try(&self.settings).map(|size| (size, Reason::Objective)),
            self.settings
                .scheduled(now)
                .map(|(size, tag)| (size, Reason::Scheduled(tag.to_owned()))),
            self.before_freeze(now, &proposal).map(|(size, tag)| (size, Reason::BeforeFreeze(tag))),
        ];
        for (size, reason) in floors.into_iter().flatten() {
            if size > proposal.size {
                (proposal.size, proposal.reason) = (size, reason);
            }
        }
        // A policy keeps to the maximum, which would then never be named as the cause of a shortfall.
        let needed = proposal.expected.map_or(0, |expected| self.settings.size_for(expected.value));
        if proposal.size >= self.settings.bounded(u32::MAX) {
            proposal.size = proposal.size.max(needed);
        }
        Suggestion { size: self.settings.orderable(proposal.size, from), ..proposal }
    }

    /// Applies each rule in turn, so that a later one overrules an earlier.
    pub(super) fn apply_rules(&self, decision: &mut Decision) {
        let (from, settings) = (decision.from, &self.settings);
        self.with_further()
            .filter_map(|one| one.floor(from))
            .for_each(|floor| floor.apply(decision));
        if !self.budget.allows(self.change(decision), settings) {
            Constraint::exactly(from, Limit::Budget).apply(decision);
        }
        let lowest = from.saturating_sub(settings.max_shrink.unwrap_or(from));
        if decision.size < lowest {
            Constraint::exactly(settings.rung_for(lowest).min(from), Limit::MaxShrink)
                .apply(decision);
        }
        if decision.size < settings.least_size() {
            Constraint::at_least(settings.bounded(decision.size), Limit::MinSize).apply(decision);
        }
        if decision.size > settings.max_size {
            Constraint::at_most(settings.bounded(decision.size), Limit::MaxSize).apply(decision);
        }
        if settings.freeze_at(settings.clock.grid.slot_at(decision.at)).is_some() {
            Constraint::exactly(from, Limit::FreezeWindow).apply(decision);
        }
    }

    /// What its own latest reading says against shrinking.
    fn floor(&self, from: u32) -> Option<Constraint> {
        let limit = match self.reading {
            Some(Reading::Exact(_)) if self.is_outage => Limit::Outage,
            Some(Reading::Exact(_)) if self.monitor.freezes() => Limit::Frozen,
            Some(Reading::Exact(demand)) => {
                return self.calibration.floor(&self.settings, from, demand);
            }
            Some(Reading::Saturated(_)) => Limit::Saturated,
            Some(Reading::Partial(_)) | None => Limit::MissingData,
        };
        Some(Constraint::at_least(from, limit))
    }

    pub(super) fn change(&self, decision: &Decision) -> Change {
        let further = decision.metrics.iter().skip(1).map(|need| (need.reading, need.expected));
        let mut demands = self
            .with_further()
            .zip([(decision.reading, decision.expected)].into_iter().chain(further));
        let short = demands.any(|(controller, (reading, expected))| {
            let demand = expected.map(|e| e.value).or(reading.map(Reading::value));
            matches!(reading, Some(Reading::Saturated(_)))
                || demand.is_some_and(|demand| controller.settings.size_for(demand) > decision.from)
        });
        let forced = matches!(
            decision.reason,
            Reason::Scheduled(_) | Reason::BeforeFreeze(_) | Reason::Objective
        );
        Change { from: decision.from, to: decision.size, against_shortfall: short || forced }
    }
}
