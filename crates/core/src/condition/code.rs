//! The kinds of condition. `docs/troubleshooting.md` has an entry for each.

use std::fmt;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Severity;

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

    /// A few words that name this kind of condition, as in a heading.
    pub fn title(self) -> &'static str {
        match self {
            Self::CannotRun => "Cannot run",
            Self::ReadingMissing => "Missing reading",
            Self::ReadingPartial => "Incomplete reading",
            Self::ReadingStuck => "Stuck reading",
            Self::SaturationHidden => "Saturation cannot be seen",
            Self::TargetUnreadable => "Target cannot be read",
            Self::TargetBlocked => "Target is blocked",
            Self::NotScalable => "No way to scale",
            Self::ChangeWouldFail => "A change would fail",
            Self::ChangeWouldHarm => "A change would do harm",
            Self::RequestUnanswered => "Request without an answer",
            Self::ChangeOverdue => "Overdue change",
            Self::ChangeFailed => "Failed change",
            Self::MembersDown => "Servers are down",
            Self::ShortAtMaximum => "Too few instances at the maximum size",
            Self::ShortOfQuota => "Too few instances within the quota",
            Self::ShortWhileBusy => "Too few instances while the target is busy",
            Self::ShortUntilRetry => "Too few instances after a failed change",
            Self::ShortWhilePaused => "Too few instances during a pause",
            Self::ShortOfSafeChange => "Too few instances, and no safe change",
            Self::ShortWhileFrozen => "Too few instances in a freeze window",
            Self::ShortOfServers => "Too few servers in the pool",
            Self::ObjectiveBroken => "Objective is not met",
            Self::QuotaReached => "Quota is reached",
            Self::SizeNotAllowed => "Size is not allowed",
            Self::ServerProtected => "Protected server",
            Self::TargetBusy => "Target is busy",
            Self::HeldByPause => "Change held back by the pause",
            Self::SideEffect => "A change has a side effect",
            Self::NotChecked => "Incomplete check",
            Self::UpdateResetsSize => "A stack update will reset the size",
            Self::ShrinkingAlarmEnabled => "An alarm can shrink the group",
            Self::SlowGrowth => "Slow growth",
            Self::StoppedActing => "No longer acting",
            Self::PropertyNotMet => "A property cannot be followed",
            Self::AwaitingReadings => "Waiting for the first reading",
            Self::HistorySkipped => "Gap in the history",
            Self::TrustRefused => "Trust is refused",
            Self::ServersStarved => "Servers wait for CPU",
            Self::Draining => "Draining",
            Self::LoadBalancerFailed => "Load balancer failed",
            Self::Repairing => "Repair of a member",
            Self::Other => "Other warning",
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

/// Its name in JSON.
impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}
