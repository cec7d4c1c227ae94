//! Stands in for the policy while that is rebuilt. A policy without its history keeps a wide
//! margin, so a whole region would grow at an upgrade.

use std::time::Duration;

use super::Controller;
use super::parts::Part;
use crate::capacity::Capacity;
use crate::forecast::Estimate;
use crate::plan::Step;
use crate::policy::Suggestion;
use crate::time::Slot;
use crate::{Decision, Reason, Settings};

/// A planned change that could not be made at its time is still wanted for this long.
const WANTED_FOR: Duration = Duration::from_hours(1);
/// The range around a demand of almost nothing is no guide to a larger one.
const WIDEST_MARGIN: f64 = 1.5;

/// The plan and the margin of the last decision that knew the history.
#[derive(Clone, Debug)]
pub(super) struct LastPlan {
    /// They have the capacity that was learned then.
    settings: Settings,
    /// Those that are still to be made. At first, they begin with the decision itself.
    steps: Vec<Step>,
    /// The top of the forecast's range, as a multiple of the forecast.
    margin: f64,
    /// The part of that margin which the size had in fact. With less, the service grows.
    least_margin: f64,
}

impl LastPlan {
    fn new(settings: Settings, last: &Decision, Estimate { value, high, .. }: Estimate) -> Self {
        let ratio = |above: f64, below: f64, most: f64| (above / below).min(most).max(1.0);
        let margin = ratio(high, value, WIDEST_MARGIN);
        let least_margin = ratio(settings.capacity_without_spares(last.size), high, margin);
        let first = Step { at: last.at, size: last.size };
        let steps = [first].into_iter().chain(last.plan.iter().copied()).collect();
        Self { settings, steps, margin, least_margin }
    }

    /// The planned size, or a larger one if the `demand` has outgrown that. A step is forgotten once
    /// it has been made, so that a shrink does not alternate with growth.
    pub(super) fn propose(&mut self, now: Slot, size: u32, demand: f64) -> Suggestion {
        let (settings, grid) = (&self.settings, self.settings.clock.grid);
        let later =
            self.steps.split_off(self.steps.partition_point(|step| step.at <= grid.start_of(now)));
        let is_wanted = |step: &Step| {
            step.size != size && now.since(grid.slot_at(step.at)) <= grid.slots_in(WANTED_FOR)
        };
        let due = self.steps.pop().filter(is_wanted);
        self.steps = due.into_iter().chain(later.iter().copied()).collect();
        let planned = due.map_or(size, |step| step.size);
        let (size, reason) = match settings.size_for(demand * self.margin) {
            _ if settings.size_for(demand * self.least_margin) <= planned => {
                (planned, Reason::Plan)
            }
            needed if planned < size && needed <= size => (size, Reason::Fits),
            needed => (needed, Reason::Rising),
        };
        let (low, high) = (demand / self.margin, demand * self.margin);
        let expected = Some(Estimate { value: demand, low, high });
        Suggestion { size, reason, expected, pattern: None, plan: later }
    }
}

impl Controller {
    /// If [`Self::restore`] has lost the policy or the capacity, follows the plan and the margin of
    /// the `last` decision until it is rebuilt. `capacity` is the one that this was made with.
    pub fn keep_last_plan(&mut self, last: &Decision, capacity: Option<&Capacity>) {
        let own = last.metrics.iter().find(|need| need.name == self.settings.model.demand_name);
        let expected = own.map_or(last.expected, |need| need.expected);
        if self.has_lost(Part::Policy) || self.has_lost(Part::Capacity) {
            let settings =
                capacity.map_or(self.settings.clone(), |known| self.settings.with_capacity(known));
            self.last_plan = expected.map(|range| LastPlan::new(settings, last, range).into());
        }
        self.further.iter_mut().for_each(|further| further.keep_last_plan(last, None));
    }

    /// Whether it may shrink although it needs rebuilding: it follows its last plan, and all the
    /// parts that guard a shrink are sound.
    pub fn may_shrink_by_last_plan(&self) -> bool {
        self.with_further().all(|one| {
            one.defects.keys().all(|&part| part == Part::Policy && one.last_plan.is_some())
        })
    }
}
