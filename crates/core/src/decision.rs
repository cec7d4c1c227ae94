//! A decision is data: a size, why, and the numbers behind it. Everything that explains one
//! renders this value.

use std::fmt;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::forecast::{Estimate, Method};
use crate::plan::Step;
use crate::time::format_duration;
use crate::watch::{CoreReason, Kind};
use crate::{Amount, OUTAGE_HELD, Reading};

/// What the controller chose at the start of a slot.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Decision {
    /// The start of the slot.
    pub at: Timestamp,
    /// The size before.
    pub from: u32,
    /// The size ordered. Holding still is a decision too.
    pub size: u32,
    /// The size that `reason` called for, before any `limit`.
    pub wanted: u32,
    /// Why that size was wanted.
    pub reason: Reason,
    /// What kept the size from being the one wanted.
    pub limit: Option<Limit>,
    /// The reading of the slot before.
    pub reading: Option<Reading>,
    /// The demand expected by the time that an instance ordered now would serve.
    pub expected: Option<Estimate>,
    /// The kind of day that is being followed.
    pub pattern: Option<String>,
    /// The changes intended after this one.
    pub plan: Vec<Step>,
    /// What remains of the budget after this decision. Below zero it is a debt.
    pub changes_left: i64,
    /// Whether this change was let past a spent budget.
    pub over_budget: bool,
    /// Whether this change repeats one that was already charged to the budget, and was not made.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub retry: bool,
    /// What there is not yet enough history to know.
    pub learning: Option<Learning>,
}

/// Why a size was wanted.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Reason {
    /// No reading has come yet.
    NoReadings,
    /// There is less than a day of history, so the size follows the recent peak.
    Reacting,
    /// Without more instances, a shortfall is likely enough to cost more than they do.
    Rising,
    /// Fewer instances will do for long enough to be worth a change.
    Falling,
    /// The size suits the demand expected.
    Fits,
    /// Another size would suit the moment better, but by too little or for too short a time.
    NotWorthAChange,
    /// The day's plan holds this size now.
    Plan,
    /// The day turned out to be of another kind, and was planned again.
    Rematched,
    /// No known kind of day fits, so the size follows the short-term forecast.
    Forecast,
    /// The forecast of this short-term method sets the size.
    #[schema(value_type = String)]
    Forecaster(Method),
    /// The verdict of the rule that adds or removes a core.
    Cores(CoreReason),
    /// A notification of this kind called for a new plan at once.
    Allocation(Kind),
    /// A notification of this kind permitted shrinking early.
    Release(Kind),
    /// The instances are at their ceiling, which hides the true demand.
    Saturated,
    /// A calendar event, named by its tag, sets a minimum.
    Scheduled(String),
}

/// What kept a size from being the one wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Limit {
    /// Missing or incomplete data never shrinks a service.
    MissingData,
    /// Saturated instances are never removed.
    Saturated,
    /// A notification says that demand and resource use disagree.
    Frozen,
    /// The budget of changes is spent.
    Budget,
    /// One change may remove only so many instances.
    MaxShrink,
    /// The smallest size allowed.
    MinSize,
    /// The largest size allowed.
    MaxSize,
    /// The target cannot take a change now.
    Busy,
    /// The owner paused the service.
    Paused,
    /// The group's own smallest size.
    GroupMinimum,
    /// The group's own largest size.
    GroupMaximum,
    /// The target would remove instances that serve, and keep others that do not.
    WouldHarm,
    /// The demand is measured on the instances, so without one it could never be seen again.
    LastInstance,
    /// The service's history has not all been learned yet.
    Relearning,
    /// The group's own scaling policies lead to no nearer size.
    Policies,
    /// Someone else, such as an alarm, has grown the group lately.
    GrownByOthers,
    /// Demand has vanished where much was expected, which is at first taken for a fault upstream.
    Outage,
    /// The project's quota allows no more.
    Quota,
    /// The constraints of the stack's parameter allow no nearer size.
    AllowedSizes,
    /// A server that would have to go is locked or protected.
    Protected,
}

/// Why no margin would have served the share of the demand that was asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unmet {
    /// Too much of the demand lay above the largest size.
    Maximum,
    /// Too much of it came in surges that nothing announced.
    Surges,
}

/// What there is not yet enough history to know.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Learning {
    /// Less than a day has been seen.
    Day,
    /// Less than a week has been seen.
    Week,
}

impl Decision {
    /// Whether the size is to change.
    pub fn changes(&self) -> bool {
        self.size != self.from
    }

    /// Whether it takes a change from the budget.
    pub fn is_charged(&self) -> bool {
        self.changes() && !self.retry
    }

    /// The same decision as a retry, which is free.
    #[must_use]
    pub fn as_retry(self) -> Self {
        let changes_left = self.changes_left + i64::from(self.is_charged());
        Self { retry: self.changes(), over_budget: false, changes_left, ..self }
    }

    /// What `changes_left` counts, in words.
    pub fn about_changes_left(&self) -> &'static str {
        if self.changes_left < 0 {
            "owed to the budget of later days"
        } else {
            "of today's budget and any saved this week"
        }
    }
}

impl fmt::Display for Decision {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { from, size, wanted, reason, .. } = self;
        match size.cmp(from) {
            std::cmp::Ordering::Greater => write!(f, "grow from {from} to {size}")?,
            std::cmp::Ordering::Less => write!(f, "shrink from {from} to {size}")?,
            std::cmp::Ordering::Equal => write!(f, "stay at {size}")?,
        }
        match self.limit {
            Some(limit) => write!(f, ", as {limit}; otherwise {wanted}: {reason}")?,
            None => write!(f, ": {reason}")?,
        }
        if let Some(Estimate { value, low, high }) = self.expected {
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
