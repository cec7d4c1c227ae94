//! A problem or a warning, as one typed value. `status`, `check`, the page, events and metrics
//! all render it.

use std::fmt;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// Something about a service that its owner should know.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Condition {
    /// What kind of thing it is. A code never changes its meaning.
    pub code: Code,
    /// How much it matters.
    pub severity: Severity,
    /// Since when the service has had a condition with this code, once that is stored.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub since: Option<Timestamp>,
    /// What is the case.
    pub fact: String,
    /// What to do about it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub remedy: Option<String>,
}

/// How much a condition matters, from least to most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Severity {
    /// Nothing is failing.
    Warning,
    /// The service is `degraded`.
    Error,
    /// The service is `broken`.
    Critical,
}

/// The kinds of condition.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Code {
    /// The service cannot run as it is declared.
    CannotRun,
    /// The reading that is due is missing.
    ReadingMissing,
    /// Only a part of the demand is reported.
    ReadingPartial,
    /// A reading that used to vary has stopped changing, and is treated as missing.
    ReadingStuck,
    /// The readings have no known ceiling, so they cannot show saturation.
    SaturationHidden,
    /// The target cannot be read.
    TargetUnreadable,
    /// The target takes no change until someone acts.
    TargetBlocked,
    /// The template or the properties give Tideline no way to change the size.
    NotScalable,
    /// The cloud would refuse a change, or fail to make it.
    ChangeWouldFail,
    /// A change would replace, restart or alter more than it should.
    ChangeWouldHarm,
    /// It is not known whether a request arrived.
    RequestUnanswered,
    /// A change is past its `operation_timeout`.
    ChangeOverdue,
    /// The last change failed.
    ChangeFailed,
    /// Some members do not serve.
    MembersDown,
    /// The service needs more than its maximum.
    ShortAtMaximum,
    /// It needs more than the quota allows.
    ShortOfQuota,
    /// It needs more, and its target stays busy.
    ShortWhileBusy,
    /// It needs more, and is waiting to retry a change that failed.
    ShortUntilRetry,
    /// It needs more, and is paused.
    ShortWhilePaused,
    /// It needs more, and no safe change leads there.
    ShortOfSafeChange,
    /// It needs more, and is in a freeze window.
    ShortWhileFrozen,
    /// The objective is broken, and more instances did not help.
    ObjectiveBroken,
    /// The quota limits a change.
    QuotaReached,
    /// The constraints of a parameter, or the bounds of a group, limit a change.
    SizeNotAllowed,
    /// A locked or protected server limits a change.
    ServerProtected,
    /// The target is in the middle of a change.
    TargetBusy,
    /// A pause holds a change back.
    HeldByPause,
    /// A change also has an effect on something else.
    SideEffect,
    /// Something could not be checked before acting.
    NotChecked,
    /// The owner's next update of the stack will reset the size.
    UpdateResetsSize,
    /// An alarm that shrinks the group is enabled while Tideline acts.
    ShrinkingAlarmEnabled,
    /// Growing takes longer than `boot_time`.
    SlowGrowth,
    /// The mode fell from `act` to `observe`.
    StoppedActing,
    /// The service cannot do all that its properties ask for.
    PropertyNotMet,
    /// The servers are too new to have been measured.
    AwaitingReadings,
    /// Some history could not be read.
    HistorySkipped,
    /// Keystone no longer accepts the trust that the service acts through.
    TrustRefused,
    /// The servers wait for their hosts' CPUs.
    ServersStarved,
    /// The service needs more, and its pool has no server left that may be started.
    ShortOfServers,
    /// Some servers get no new connections, because they are about to go.
    Draining,
    /// The load balancer's pools cannot be read or changed.
    LoadBalancerFailed,
    /// A dead member is being replaced, or is waiting to be.
    Repairing,
    /// A warning that another release of Tideline stored.
    #[serde(other)]
    Other,
}

impl Code {
    /// The severity that a condition of this kind has.
    pub fn severity(self) -> Severity {
        match self {
            Self::CannotRun | Self::TrustRefused => Severity::Critical,
            Self::QuotaReached
            | Self::SizeNotAllowed
            | Self::ServerProtected
            | Self::TargetBusy
            | Self::HeldByPause
            | Self::SideEffect
            | Self::NotChecked
            | Self::UpdateResetsSize
            | Self::ShrinkingAlarmEnabled
            | Self::SlowGrowth
            | Self::StoppedActing
            | Self::PropertyNotMet
            | Self::AwaitingReadings
            | Self::HistorySkipped
            | Self::ServersStarved
            | Self::Draining
            | Self::Repairing
            | Self::Other => Severity::Warning,
            _ => Severity::Error,
        }
    }

    /// Whether it says that the service has needed more than it has for longer than a boot.
    pub fn is_shortage(self) -> bool {
        matches!(
            self,
            Self::ShortAtMaximum
                | Self::ShortOfQuota
                | Self::ShortWhileBusy
                | Self::ShortUntilRetry
                | Self::ShortWhilePaused
                | Self::ShortWhileFrozen
                | Self::ShortOfSafeChange
                | Self::ShortOfServers
        )
    }
}

impl Condition {
    /// A condition without a remedy.
    pub fn new(code: Code, fact: impl Into<String>) -> Self {
        // A cloud's own words may have several lines.
        let fact = fact.into().replace(char::is_control, " ");
        Self { code, severity: code.severity(), since: None, fact, remedy: None }
    }

    /// Adds what to do about it.
    #[must_use]
    pub fn remedy(self, remedy: impl Into<String>) -> Self {
        Self { remedy: Some(remedy.into()), ..self }
    }

    /// Whether it is more than a warning.
    pub fn is_problem(&self) -> bool {
        self.severity > Severity::Warning
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.fact)?;
        self.remedy.iter().try_for_each(|remedy| write!(f, ": {remedy}"))
    }
}

/// Its name in JSON.
impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

/// Its name in JSON.
impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}
