//! What a watch says: that an incident began, with the evidence, and that it ended.

use std::fmt;
use std::time::Duration;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Direction, Kind};
use crate::Amount;
use crate::time::format_duration;

/// More metrics than this would not fit on a line.
const METRICS_SHOWN: usize = 3;

/// How soon someone should look.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Priority {
    /// The paper's priority 1.
    High,
    /// The paper's priority 2.
    Low,
}

/// What a controller should do while an incident lasts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Effect {
    /// Replan at once.
    Allocate,
    /// Shrink early if that is cheaper.
    Release,
    /// The levels disagree: do not shrink, and do not learn from these readings.
    Freeze,
    /// Carry on.
    None,
}

/// One metric that stood out.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Evidence {
    /// Its name.
    pub metric: String,
    /// Which way it went.
    pub direction: Direction,
    /// What was read.
    pub value: f64,
    /// What the detector expected.
    pub expected: f64,
}

/// The start of an incident.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Notification {
    /// The time of the row that revealed it.
    pub time: Timestamp,
    /// The type of change.
    pub kind: Kind,
    /// Its priority after the filter.
    pub priority: Priority,
    /// What it means for scaling.
    pub effect: Effect,
    /// The metrics that stood out, the most unusual first.
    pub evidence: Vec<Evidence>,
    /// How often a [`Kind::Periodic`] job runs.
    pub period_seconds: Option<u64>,
}

/// Why an incident ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Ending {
    /// The readings no longer stand out.
    Settled,
    /// It reached the longest duration, and is learned from now on.
    Expired,
    /// A level moved in a new way, and another notification takes over.
    Replaced,
}

/// The end of an incident.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct End {
    /// The time of the row that ended it.
    pub time: Timestamp,
    /// Why it ended.
    pub ending: Ending,
    /// How it began.
    pub notification: Notification,
}

/// What a row can cause. At most one incident is open, so beginnings and ends alternate.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Event {
    /// An incident began.
    Began(Notification),
    /// The open incident ended.
    Ended(End),
}

impl fmt::Display for Evidence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { metric, value, expected, .. } = self;
        write!(f, "{metric} is {}, expected {}", Amount(*value), Amount(*expected))
    }
}

impl fmt::Display for Notification {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.kind)?;
        if let Some(seconds) = self.period_seconds {
            write!(f, ", every {}", format_duration(Duration::from_secs(seconds)))?;
        }
        let mut parts: Vec<_> =
            self.evidence.iter().take(METRICS_SHOWN).map(Evidence::to_string).collect();
        if self.evidence.len() > METRICS_SHOWN {
            parts.push(format!("{} more", self.evidence.len() - METRICS_SHOWN));
        }
        write!(f, " ({})", parts.join("; "))?;
        f.write_str(match self.effect {
            Effect::Allocate => ", so the size is planned again",
            Effect::Release => ", so the service may shrink early",
            Effect::Freeze => ", so the service does not shrink",
            Effect::None => "",
        })
    }
}

impl fmt::Display for End {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let how = match self.ending {
            Ending::Settled => "the readings are normal again",
            Ending::Expired => "it has lasted so long that it now counts as normal",
            Ending::Replaced => "a different anomaly began",
        };
        let lasted = self.time.duration_since(self.notification.time).unsigned_abs();
        let (kind, lasted) = (self.notification.kind, format_duration(lasted));
        write!(f, "the anomaly ({kind}) ended after {lasted}: {how}")
    }
}
