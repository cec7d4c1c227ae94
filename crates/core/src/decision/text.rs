//! A decision in words: what happens to the size, and why.

use std::cmp::Ordering;
use std::fmt;

use super::{Decision, Learning, Limit, Reason, TierSizes, Unmet};
use crate::forecast::Estimate;
use crate::time::format_duration;
use crate::{Amount, OUTAGE_HELD, Reading, counted};

impl Decision {
    /// The size that a step of the plan orders. For a chain, it names each tier.
    pub fn planned_size(&self, step: usize) -> String {
        let size = self.plan.get(step).map_or(self.size, |step| step.size);
        self.by_tier(size, |tier| tier.plan.get(step).unwrap_or(&tier.size).to_string())
    }

    /// What it does, such as `holding at 3, needs 7`, or `would hold at 3` if it `is_simulated`.
    pub fn action(&self, is_simulated: bool) -> String {
        let (Self { from, size, wanted, .. }, is_chain) = (self, !self.tiers.is_empty());
        let verbs = match size.cmp(from) {
            Ordering::Greater => ["growing", "would grow"],
            Ordering::Less => ["shrinking", "would shrink"],
            _ if self.tiers.iter().any(|tier| tier.from != tier.size) => {
                ["changing", "would change"]
            }
            Ordering::Equal => ["holding at", "would hold at"],
        };
        let verb = verbs[usize::from(is_simulated)];
        let sizes = if self.changes() && !is_chain {
            format!("from {from} to {size}")
        } else {
            self.by_tier(*size, change_of)
        };
        // A limit that forces growth says enough by itself.
        if self.limit.is_none() || size == wanted || size > from.max(wanted) {
            return format!("{verb} {sizes}");
        }
        let (comma, only) =
            (if is_chain { ";" } else { "," }, if wanted < size { " only" } else { "" });
        let needed = self.by_tier(*wanted, |tier| tier.wanted.to_string());
        format!("{verb} {sizes}{comma} needs{only} {needed}")
    }

    /// Its reason, and with several metrics the one that decided.
    pub fn reason_text(&self) -> String {
        let metric = self.metric.as_ref().map(|name| format!("for {name}, "));
        format!("{}{}", metric.unwrap_or_default(), self.reason)
    }

    /// What kept the size from being the one wanted, as exactly as that is known.
    pub fn limit_text(&self) -> Option<String> {
        let state = match (self.limit?, self.reading) {
            _ if self.limit_detail.is_some() => return self.limit_detail.clone(),
            (Limit::MissingData, Some(Reading::Partial(_))) => "incomplete",
            (Limit::MissingData, None) => "missing",
            (limit, _) => return Some(limit.to_string()),
        };
        Some(format!("the latest reading is {state}, so no instance is removed"))
    }

    /// What remains of the budget.
    pub fn budget_text(&self) -> String {
        let (count, about) = (self.changes_left.unsigned_abs(), self.about_changes_left());
        let state = if self.changes_left < 0 { "too many" } else { "left" };
        format!("{} {state}, {about}", counted(count as usize, "change"))
    }

    /// The action and its cause in one line.
    pub fn describe(&self, is_simulated: bool) -> String {
        let cause = self.limit_text().unwrap_or_else(|| {
            let deciding = self.metrics.iter().find(|one| Some(&one.name) == self.metric.as_ref());
            let expected = deciding.map_or(self.expected, |need| need.expected);
            let forecast = expected.map(|expected| format!(" (forecast {expected})"));
            self.reason_text() + &forecast.unwrap_or_default()
        });
        let budget = if self.over_budget { "; this change is over the budget" } else { "" };
        format!("{}: {cause}{budget}", self.action(is_simulated))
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
        f.write_str(&self.describe(false))
    }
}

impl fmt::Display for Estimate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [value, low, high] = [self.value, self.low, self.high].map(Amount);
        write!(f, "{value}, range {low} to {high}")
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NoReadings => "there are no readings to decide from yet",
            Self::Reacting => {
                "there is less than a day of history, so the size follows the recent peak"
            }
            Self::Rising => "the expected demand needs more instances",
            Self::Falling => "the expected demand needs fewer instances",
            Self::Fits => "this size fits the expected demand",
            Self::NotWorthAChange => "another size would gain too little to be worth a change",
            Self::Plan => "the plan for the day has this size",
            Self::Rematched => {
                "today is not the kind of day that was expected, so it was planned again"
            }
            Self::Forecast => {
                "today is unlike any known kind of day, so the size follows the recent demand"
            }
            Self::Forecaster(method) => return write!(f, "the {method} forecast needs this size"),
            Self::Cores(reason) => return write!(f, "by the rule for cores, {reason}"),
            Self::Allocation(kind) => return write!(f, "an anomaly needs more instances: {kind}"),
            Self::Release(kind) => return write!(f, "an anomaly allows fewer instances: {kind}"),
            Self::Saturated => {
                "the instances are saturated, so the demand is higher than the reading"
            }
            Self::Scheduled(tag) => {
                return write!(f, "the calendar event {tag:?} sets a minimum size");
            }
            Self::BeforeFreeze(tag) => {
                return write!(f, "the peak expected in the freeze window {tag:?} needs this size");
            }
            Self::Objective => "the objective is not met, so more instances are tried",
            Self::CapacityUnknown => "the capacity of an instance has not been learned yet",
        })
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::MissingData => "a reading is missing or incomplete, so no instance is removed",
            Self::Saturated => "the instances are saturated, so none is removed",
            Self::Frozen => "demand and resource use disagree, so no instance is removed until they agree again",
            Self::Budget => "the budget of changes is used up",
            Self::MaxShrink => "max_shrink limits how many instances one change removes",
            Self::MinSize => "this is the minimum size",
            Self::MaxSize => "this is the maximum size",
            Self::Busy => "the target cannot accept a change now",
            Self::Paused => "the service is paused at this size",
            Self::GroupMinimum => "this is the group's own minimum size",
            Self::GroupMaximum => "this is the group's own maximum size",
            Self::WouldHarm => "the change would make the cloud remove instances that are needed",
            Self::LastInstance => "the demand is measured on the instances, so one must run",
            Self::Relearning => "Tideline is still learning the history, and removes no instance until then",
            Self::Policies => "the group's scaling policies cannot reach a closer size",
            Self::GrownByOthers => "an alarm or a person grew the group recently, and Tideline does not undo that yet",
            Self::Quota => "the project's quota allows no more",
            Self::AllowedSizes => "the constraints of the size parameter allow no closer size",
            Self::Protected => "the next server to remove is locked or protected",
            Self::Objective => "the objective is not met or is at risk, so no instance is removed",
            Self::UntriedSize => "the capacity is only assumed, so smaller sizes are tried in steps",
            Self::FreezeWindow => "the calendar has a freeze window now",
            Self::Draining => "the servers to remove are still draining",
            Self::Booting => "a new server does not answer yet, so no other is removed",
            Self::NoSpareServer => "the pool has no more servers to start",
            Self::Starved => "the servers wait for their hosts' CPUs, so none is removed",
            Self::Outage => {
                let held = format_duration(OUTAGE_HELD);
                return write!(
                    f,
                    "the demand dropped suddenly, which may be an outage upstream, so the size is kept for up to {held}"
                );
            }
        })
    }
}

impl fmt::Display for Unmet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Maximum => "too much of the demand is above what max_size can serve",
            Self::Surges => {
                "too much demand comes in surges that end before an instance has booted"
            }
        })
    }
}

impl fmt::Display for Learning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Day => {
                "less than a day, so the size follows the demand until the daily pattern is known"
            }
            Self::Week => "less than a week, so the differences between weekdays are not known yet",
        })
    }
}
