//! From the way each level moved to the type of change (Benmakrelouf, Table 3.3).

use std::fmt;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// Which way a metric left what was expected.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Direction {
    /// Above it.
    Up,
    /// Below it.
    Down,
}

/// What one level did in a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Level {
    Unread,
    Steady,
    Moved(Direction),
}

/// The type of an unusual change. The first eight are the paper's, in its order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    /// Both levels rose: a true surge.
    BothUp,
    /// Both levels fell: a true lull.
    BothDown,
    /// More is consumed for less work, as when a service thrashes.
    ResourceUpServiceDown,
    /// Less is consumed for more work, as when requests fail fast.
    ResourceDownServiceUp,
    /// The work fell and the consumption did not.
    ServiceDown,
    /// The consumption fell and the work did not.
    ResourceDown,
    /// The work rose and the consumption did not.
    ServiceUp,
    /// The consumption rose and the work did not, as with a runaway process or a leak.
    ResourceUp,
    /// The consumption rose alone, as it has at even intervals before: a scheduled job.
    Periodic,
    /// The work rose, and there is no resource reading to compare it with.
    DemandUp,
    /// The work fell, and there is no resource reading to compare it with.
    DemandDown,
    /// Something stands out that says nothing about the size.
    Unusual,
}

impl Kind {
    pub(super) fn of(resource: Level, service: Level) -> Self {
        use Direction::{Down, Up};
        use Level::{Moved, Steady, Unread};
        match (resource, service) {
            (Moved(Up), Moved(Up)) => Self::BothUp,
            (Moved(Down), Moved(Down)) => Self::BothDown,
            (Moved(Up), Moved(Down)) => Self::ResourceUpServiceDown,
            (Moved(Down), Moved(Up)) => Self::ResourceDownServiceUp,
            (Steady, Moved(Down)) => Self::ServiceDown,
            (Moved(Down), Steady) => Self::ResourceDown,
            (Steady, Moved(Up)) => Self::ServiceUp,
            (Moved(Up), Steady) => Self::ResourceUp,
            (Unread, Moved(Up)) => Self::DemandUp,
            (Unread, Moved(Down)) => Self::DemandDown,
            (_, Unread) | (Unread | Steady, Steady) => Self::Unusual,
        }
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::BothUp => "demand and resource use rose together",
            Self::BothDown => "demand and resource use fell together",
            Self::ResourceUpServiceDown => "resource use rose while demand fell",
            Self::ResourceDownServiceUp => "resource use fell while demand rose",
            Self::ServiceDown => "demand fell but resource use did not",
            Self::ResourceDown => "resource use fell but demand did not",
            Self::ServiceUp => "demand rose but resource use did not",
            Self::ResourceUp => "resource use rose but demand did not",
            Self::Periodic => "a periodic job is running",
            Self::DemandUp => "demand rose",
            Self::DemandDown => "demand fell",
            Self::Unusual => "unusual readings",
        })
    }
}
