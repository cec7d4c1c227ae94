//! A decision in words.

use std::cmp::Ordering;
use std::fmt;

use super::{Decision, Learning, Limit, Reason, TierSizes, Unmet};
use crate::forecast::Estimate;
use crate::time::format_duration;
use crate::{Amount, OUTAGE_HELD};

impl Decision {
    /// The size that a step of the plan orders. For a chain, it names each tier.
    pub fn planned_size(&self, step: usize) -> String {
        let size = self.plan.get(step).map_or(self.size, |step| step.size);
        self.by_tier(size, |tier| tier.plan.get(step).unwrap_or(&tier.size).to_string())
    }

    /// A list with each tier's name and figure, or else `size`.
    fn by_tier(&self, size: u32, figure: impl Fn(&TierSizes) -> String) -> String {
        let tiers = self.tiers.iter().map(|tier| format!("{} {}", tier.name, figure(tier)));
        tiers.reduce(|all, tier| format!("{all}, {tier}")).unwrap_or(size.to_string())
    }
}

fn change_of(&TierSizes { from, size, at_maximum, .. }: &TierSizes) -> String {
    let change = if from == size { size.to_string() } else { format!("{from} → {size}") };
    if at_maximum { format!("{change} (at its maximum)") } else { change }
}

impl fmt::Display for Decision {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { from, size, wanted, reason, .. } = self;
        let is_chain = !self.tiers.is_empty();
        match size.cmp(from) {
            Ordering::Greater if is_chain => f.write_str("grow ")?,
            Ordering::Less if is_chain => f.write_str("shrink ")?,
            Ordering::Greater => write!(f, "grow from {from} to ")?,
            Ordering::Less => write!(f, "shrink from {from} to ")?,
            Ordering::Equal if self.tiers.iter().any(|tier| tier.from != tier.size) => {
                f.write_str("change ")?
            }
            Ordering::Equal => f.write_str("stay at ")?,
        }
        f.write_str(&self.by_tier(*size, change_of))?;
        if let Some(limit) = self.limit {
            let wanted = self.by_tier(*wanted, |tier| tier.wanted.to_string());
            write!(f, ", as {limit}; otherwise {wanted}")?;
        }
        let deciding = self.metrics.iter().find(|need| Some(&need.name) == self.metric.as_ref());
        match deciding {
            Some(need) => write!(f, ": for {}, {reason}", need.name)?,
            None => write!(f, ": {reason}")?,
        }
        if let Some(Estimate { value, low, high }) =
            deciding.map_or(self.expected, |need| need.expected)
        {
            write!(f, " (expecting {}, from {} to {})", Amount(value), Amount(low), Amount(high))?;
        }
        if self.over_budget { f.write_str(", past the budget") } else { Ok(()) }
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NoReadings => "there are no readings yet",
            Self::Reacting => "with under a day of history, the size follows the recent peak",
            Self::Rising => "the risk of a shortfall ahead outweighs the cost of more instances",
            Self::Falling => "fewer instances will do for long enough to be worth a change",
            Self::Fits => "this size suits the demand expected",
            Self::NotWorthAChange => "another size would gain too little to be worth a change",
            Self::Plan => "the day's plan calls for it",
            Self::Rematched => "today is of another kind than expected, and was planned again",
            Self::Forecast => "no known kind of day fits, so the size follows recent demand",
            Self::Forecaster(method) => return write!(f, "the {method} forecast calls for it"),
            Self::Cores(reason) => return write!(f, "by the rule for cores, {reason}"),
            Self::Allocation(kind) => return write!(f, "a notification calls for more, as {kind}"),
            Self::Release(kind) => return write!(f, "a notification permits less, as {kind}"),
            Self::Saturated => "the instances are saturated, so demand is higher than it reads",
            Self::Scheduled(tag) => return write!(f, "the event {tag:?} sets a minimum"),
            Self::BeforeFreeze(tag) => {
                return write!(f, "the peak expected in the freeze window {tag:?} needs it");
            }
            Self::Objective => "the objective is broken, so more instances are tried",
            Self::CapacityUnknown => "the capacity of an instance has not been learned yet",
        })
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::MissingData => "data is missing",
            Self::Saturated => "the instances are saturated",
            Self::Frozen => {
                "a notification that demand and resource use disagree freezes shrinking"
            }
            Self::Budget => "the budget of changes is spent",
            Self::MaxShrink => "one change may remove no more",
            Self::MinSize => "that is the minimum",
            Self::MaxSize => "that is the maximum",
            Self::Busy => "the target cannot take a change now",
            Self::Paused => "the service is paused",
            Self::GroupMinimum => "that is the group's own minimum",
            Self::GroupMaximum => "that is the group's own maximum",
            Self::WouldHarm => "the cloud would otherwise remove instances that serve",
            Self::LastInstance => "the demand is measured on the instances, so one must stay",
            Self::Relearning => "its history is still being learned",
            Self::Policies => "the group's scaling policies can come no nearer",
            Self::GrownByOthers => "an alarm or someone else has grown it lately",
            Self::Quota => "the project's quota allows no more",
            Self::AllowedSizes => "the parameter's constraints allow no nearer size",
            Self::Protected => "a server that would go is locked or protected",
            Self::Objective => "the objective is broken or at risk",
            Self::UntriedSize => {
                "the capacity is only assumed, so smaller sizes are tried in steps"
            }
            Self::FreezeWindow => "the calendar has a freeze window",
            Self::Draining => "the servers that are to go are still draining",
            Self::Booting => "a server that is to stay does not answer yet",
            Self::NoSpareServer => "the pool has no more servers to start",
            Self::Starved => "the servers are waiting for their hosts' CPUs",
            Self::Outage => {
                let held = format_duration(OUTAGE_HELD);
                return write!(
                    f,
                    "demand has vanished, which for {held} is taken for an outage upstream"
                );
            }
        })
    }
}

impl fmt::Display for Unmet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Maximum => "more demand than may go unserved lies above max_size",
            Self::Surges => {
                "too much demand comes in surges that are over before an instance has booted"
            }
        })
    }
}

impl fmt::Display for Learning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Day => "still learning the shape of the day, so reacting to demand",
            Self::Week => "still learning how the days of the week differ",
        })
    }
}
