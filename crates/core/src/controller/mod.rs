//! The controller of one service: a policy proposes a size, and the rules that always hold have
//! the last word.

mod budget;

use serde::{Deserialize, Serialize};

use self::budget::{Budget, Change};
use crate::plan::Step;
use crate::policy::{AnyPolicy, Proposal, Situation};
use crate::time::Slot;
use crate::{BadSetting, Decision, Learning, Limit, Reading, Reason, Settings};

/// How much more demand than it shows a saturated service is assumed to have.
const HIDDEN_DEMAND: f64 = 1.5;

/// Something outside the controller that settles the size for now.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Restraint {
    /// An operation is in flight, or a failed one is being waited out.
    Busy,
    /// The owner paused the service, at this size or else as it is.
    Paused(Option<u32>),
}

/// Learns from one service's readings and decides its size.
///
/// Its serialised form is a cache for the same build: history can always rebuild it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Controller {
    settings: Settings,
    policy: AnyPolicy,
    budget: Budget,
    /// The slot after the last one observed.
    next: Option<Slot>,
    /// The reading of the slot before `next`.
    reading: Option<Reading>,
    /// The last demand seen, however long ago.
    last_demand: Option<f64>,
    /// The first slot that had a reading.
    first_read: Option<Slot>,
}

impl Controller {
    /// A controller that knows nothing yet.
    pub fn new(settings: Settings) -> Result<Self, BadSetting> {
        settings.check()?;
        Ok(Self {
            policy: AnyPolicy::new(&settings),
            budget: Budget::default(),
            settings,
            next: None,
            reading: None,
            last_demand: None,
            first_read: None,
        })
    }

    /// The settings that it was made with.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// The slot whose reading is due next, once there has been one.
    pub fn next_slot(&self) -> Option<Slot> {
        self.next
    }

    /// Takes in a slot that has ended. Slots skipped since the last call are missing, and a slot
    /// that was already passed is ignored.
    pub fn observe(&mut self, slot: Slot, reading: Option<Reading>) {
        self.skip_to(slot);
        if self.next == Some(slot) {
            self.take(slot, reading);
        }
    }

    /// Decides the size from the start of `now` on, for a service that has `size` instances.
    pub fn decide(&mut self, now: Slot, size: u32, restraint: Option<Restraint>) -> Decision {
        self.skip_to(now);
        let local = self.settings.clock.local(now);
        self.budget.turn_to(local.date, &self.settings);
        let changes_left = self.budget.left(&self.settings);
        let situation = Situation { settings: &self.settings, now: local, size, changes_left };
        let proposal = match self.last_demand {
            Some(_) => self.policy.as_mut().propose(&situation),
            None => Proposal::hold(size, Reason::NoReadings),
        };
        let Proposal { size: wanted, reason, expected, pattern, plan } = self.raise(proposal, now);
        let mut decision = Decision {
            at: self.settings.clock.grid.start_of(now),
            from: size,
            size: wanted,
            wanted,
            reason,
            limit: None,
            reading: self.reading,
            expected,
            pattern,
            plan,
            changes_left,
            over_budget: false,
            learning: self.learning(now),
        };
        self.limit(&mut decision, restraint);
        decision.over_budget = decision.changes() && changes_left <= 0;
        self.recall(&decision);
        decision.changes_left = self.budget.left(&self.settings);
        decision
    }

    /// Counts a decision that was made before a restart against the budget.
    pub fn recall(&mut self, decision: &Decision) {
        if decision.changes() {
            let date = self.settings.clock.zone.to_datetime(decision.at).date();
            self.budget.turn_to(date, &self.settings);
            self.budget.spend(self.change(decision));
            self.policy.as_mut().note_change(&self.settings);
        }
    }

    /// The sizes intended for the local day that starts with `first`, as far as can be told now.
    pub fn plan_day(&self, first: Slot) -> Option<Vec<Step>> {
        let mut ahead = self.clone();
        ahead.skip_to(first);
        let mut demand = ahead.policy.as_mut().day_cover(&self.settings, first)?;
        for (slot, need) in first.until(first + demand.len()).zip(&mut demand) {
            *need = self
                .settings
                .bounded((*need).max(self.scheduled(slot).map_or(0, |(size, _)| size)));
        }
        let sizes =
            crate::plan::cheapest_cover(&demand, None, self.settings.changes_per_day as usize);
        Some(Step::all(self.settings.clock.grid, first, &sizes, None))
    }

    fn skip_to(&mut self, end: Slot) {
        for slot in self.next.get_or_insert(end).until(end) {
            self.take(slot, None);
        }
    }

    fn take(&mut self, slot: Slot, reading: Option<Reading>) {
        // A partial sum that falls is most likely the missing part, but one that rises is news.
        let reading = reading.filter(|&reading| match reading {
            _ if !(0.0..=1e30).contains(&reading.value()) => false,
            Reading::Partial(value) => self.last_demand.is_none_or(|last| value >= last),
            _ => true,
        });
        let local = self.settings.clock.local(slot);
        self.budget.turn_to(local.date, &self.settings);
        if let Some(reading) = reading {
            self.budget.note_reading();
            self.last_demand = Some(reading.value());
            self.first_read.get_or_insert(slot);
        }
        self.policy.as_mut().observe(&self.settings, local, reading);
        (self.next, self.reading) = (Some(slot + 1), reading);
    }

    /// The calendar's minimum for `now`, early enough for the instances to boot.
    fn scheduled(&self, now: Slot) -> Option<(u32, &str)> {
        let (grid, ready) = (self.settings.clock.grid, now + self.settings.boot_slots());
        self.settings.calendar.minimum(grid.start_of(now), grid.start_of(ready + 1))
    }

    /// Raises a proposal to what saturation and the calendar call for.
    fn raise(&self, mut proposal: Proposal, now: Slot) -> Proposal {
        if let Some(Reading::Saturated(seen)) = self.reading {
            let size = self.settings.size_for(seen * HIDDEN_DEMAND);
            if size > proposal.size {
                (proposal.size, proposal.reason) = (size, Reason::Saturated);
            }
        }
        if let Some((size, tag)) = self.scheduled(now).filter(|&(size, _)| size > proposal.size) {
            (proposal.size, proposal.reason) = (size, Reason::Scheduled(tag.to_owned()));
        }
        proposal
    }

    /// Applies each rule in turn, so that a later one overrules an earlier.
    fn limit(&self, decision: &mut Decision, restraint: Option<Restraint>) {
        let (from, settings) = (decision.from, &self.settings);
        let impose = |decision: &mut Decision, size: u32, limit: Limit| {
            if size != decision.size {
                (decision.size, decision.limit) = (size, Some(limit));
            }
        };
        if !matches!(self.reading, Some(Reading::Exact(_))) {
            let limit = if self.is_saturated() { Limit::Saturated } else { Limit::MissingData };
            impose(decision, decision.size.max(from), limit);
        }
        if !self.budget.allows(self.change(decision), settings) {
            impose(decision, from, Limit::Budget);
        }
        let lowest = from.saturating_sub(settings.max_shrink.unwrap_or(from));
        impose(decision, decision.size.max(lowest), Limit::MaxShrink);
        if let Some(Restraint::Paused(size)) = restraint {
            impose(decision, size.unwrap_or(from), Limit::Paused);
        }
        impose(decision, decision.size.max(settings.min_size), Limit::MinSize);
        impose(decision, decision.size.min(settings.max_size), Limit::MaxSize);
        if restraint == Some(Restraint::Busy) {
            impose(decision, from, Limit::Busy);
        }
    }

    fn is_saturated(&self) -> bool {
        matches!(self.reading, Some(Reading::Saturated(_)))
    }

    fn change(&self, decision: &Decision) -> Change {
        let short =
            decision.expected.is_some_and(|e| self.settings.size_for(e.value) > decision.from);
        let forced = matches!(decision.reason, Reason::Scheduled(_))
            || matches!(decision.reading, Some(Reading::Saturated(_)));
        Change { from: decision.from, to: decision.size, against_shortfall: short || forced }
    }

    fn learning(&self, now: Slot) -> Option<Learning> {
        let slots = self.first_read.map_or(0, |first| now.since(first));
        match slots / self.settings.clock.grid.slots_per_day() {
            0 => Some(Learning::Day),
            1..7 => Some(Learning::Week),
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests;
