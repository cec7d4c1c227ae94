//! What a service's journal records. Its JSON is a format: add fields, and keep the old ones.

use std::fmt;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use tideline_actuator::{Finished, Sizes};
use tideline_core::{Decision, watch};
use utoipa::ToSchema;

use crate::Problems;
use crate::declaration::Mode;

/// One line of a service's journal.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Entry {
    /// When it happened.
    pub at: Timestamp,
    /// Beside the time, an entry has one of these.
    #[serde(flatten)]
    pub what: JournalEntry,
}

/// What a journal records.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = Happening)]
pub enum JournalEntry {
    /// A change, or the start or end of a limit on one.
    Decision {
        /// Whether it was to be carried out.
        mode: Mode,
        /// The decision, with the start of its plan.
        decision: Box<Decision>,
    },
    /// A change of ours ended.
    Operation(Finished),
    /// The size changed with no operation of ours in flight.
    Drift {
        /// The sizes before.
        from: Vec<u32>,
        /// The sizes found.
        to: Vec<u32>,
    },
    /// Unusual behaviour began or ended.
    Notification(watch::Event),
    /// The problems or warnings changed.
    Health(Problems),
}

impl fmt::Display for JournalEntry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Decision { mode, decision } => f.write_str(&mode.describe(decision)),
            Self::Operation(finished) => finished.fmt(f),
            Self::Drift { from, to } => write!(
                f,
                "the size was changed from {} to {} by someone else",
                Sizes(from),
                Sizes(to)
            ),
            Self::Notification(watch::Event::Began(began)) => write!(f, "anomaly: {began}"),
            Self::Notification(watch::Event::Ended(end)) => end.fmt(f),
            Self::Health(problems) => problems.fmt(f),
        }
    }
}
