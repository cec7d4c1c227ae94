//! A decision is data: a size, why, and the numbers behind it. Everything that explains one
//! renders this value.

mod text;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::Reading;
use crate::forecast::{Estimate, Method};
use crate::plan::Step;
use crate::watch::{CoreReason, Kind};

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
    /// That limit in more exact words, where the target has given them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub limit_detail: Option<String>,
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
    /// With several metrics, the one that called for the largest size.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub metric: Option<String>,
    /// With several metrics, what each called for. The first is the one of `reading` and `expected`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub metrics: Vec<MetricNeed>,
    /// For a chain, each tier's sizes. The other sizes here are those of its finest tier.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub tiers: Vec<TierSizes>,
}

/// One metric's part in a decision.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct MetricNeed {
    /// The metric.
    pub name: String,
    /// The size that it called for.
    pub wanted: u32,
    /// Its latest reading.
    pub reading: Option<Reading>,
    /// Its forecast.
    pub expected: Option<Estimate>,
}

/// One tier's part in a decision.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct TierSizes {
    /// The tier.
    pub name: String,
    /// Its size before.
    pub from: u32,
    /// Its size ordered.
    pub size: u32,
    /// What it would need without any limit.
    pub wanted: u32,
    /// Whether it may have no more.
    pub at_maximum: bool,
    /// Its size in each step of the plan.
    pub plan: Vec<u32>,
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
    /// A freeze window, named by its tag, is about to begin, and its peak needs this size.
    BeforeFreeze(String),
    /// The objective is broken, and more instances are tried.
    Objective,
    /// The capacity is neither given nor learned yet.
    CapacityUnknown,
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
    /// The objective is broken, or the quality gets worse while the load falls.
    Objective,
    /// The capacity is only assumed, and no smaller size has carried this demand.
    UntriedSize,
    /// The calendar has a freeze window now.
    FreezeWindow,
    /// The servers that are to go have not finished draining.
    Draining,
    /// A server that is to stay does not answer the load balancer yet.
    Booting,
    /// The pool has no more servers that may be started.
    NoSpareServer,
    /// The servers wait for their hosts' CPUs, so their use of CPU is less than the demand.
    Starved,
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
            "to be taken from the budget of the next days"
        } else {
            "including those saved earlier in the week"
        }
    }
}
