//! Forms from earlier releases, as adapters over the present ones.
#![allow(deprecated)]

use jiff::civil::Date;

use crate::time::{Clock, Slot};
use crate::{Calendar, Constraint, Controller, Decision, Limit, Series, UnusualDay};

/// A past day's demand and tags.
#[deprecated = "use UnusualDay"]
#[derive(Clone, Debug, PartialEq)]
pub struct TaggedDay {
    /// Its local date.
    pub date: Date,
    /// The tags that the calendar gave it.
    pub tags: Vec<String>,
    /// The demand in equal parts of the day, and NaN where there was no reading.
    pub demand: Vec<f32>,
}

impl TaggedDay {
    /// The days with a tag and a reading in `demand`, which may have any grid, oldest first.
    pub fn all(demand: &Series, calendar: &Calendar, clock: &Clock) -> Vec<Self> {
        let days = UnusualDay::all(demand, calendar, &clock.zone).into_iter();
        days.filter(|day| !day.tags.is_empty()).map(Self::from).collect()
    }
}

impl From<UnusualDay> for TaggedDay {
    fn from(UnusualDay { date, tags, demand, .. }: UnusualDay) -> Self {
        Self { date, tags, demand }
    }
}

impl From<TaggedDay> for UnusualDay {
    fn from(TaggedDay { date, tags, demand }: TaggedDay) -> Self {
        Self::new(date, tags, demand)
    }
}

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

    /// Gives back a tagged day.
    #[deprecated = "use recall_unusual_day"]
    pub fn recall_day(&mut self, day: &TaggedDay) {
        self.recall_unusual_day(&day.clone().into());
    }

    /// Counts a decision that was made before a restart against the budget.
    #[deprecated = "use commit"]
    pub fn recall(&mut self, decision: &Decision) {
        self.commit(decision);
    }
}
