//! How an operation ended, in words.

use std::fmt;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// How an operation ended.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Outcome {
    /// The target has the sizes ordered.
    Done,
    /// It was refused, lost or failed, for this reason.
    Failed(String),
    /// It was still running at its deadline.
    TimedOut,
}

impl Outcome {
    /// Its name in JSON, events and metrics.
    pub fn code(&self) -> &'static str {
        match self {
            Self::Done => "done",
            Self::Failed(_) => "failed",
            Self::TimedOut => "timed_out",
        }
    }
}

/// An operation that has ended.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[allow(missing_docs, reason = "as in Operation")]
pub struct Finished {
    pub started: Timestamp,
    pub ended: Timestamp,
    pub from: Vec<u32>,
    pub goal: Vec<u32>,
    pub outcome: Outcome,
}

impl fmt::Display for Finished {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.from == self.goal {
            write!(f, "the clean-up at {} ", Sizes(&self.goal))?;
        } else {
            write!(f, "the change from {} to {} ", Sizes(&self.from), Sizes(&self.goal))?;
        }
        let seconds = self.ended.duration_since(self.started).as_secs();
        match &self.outcome {
            Outcome::Done => write!(f, "was done within {seconds}s"),
            Outcome::Failed(reason) => write!(f, "failed: {reason}"),
            Outcome::TimedOut => {
                write!(f, "is stuck after {seconds}s, and the next change will replace it")
            }
        }
    }
}

/// Shows the sizes of a service's tiers, as `3` or `3+2`.
pub struct Sizes<'a>(pub &'a [u32]);

impl fmt::Display for Sizes<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.iter().map(u32::to_string).collect::<Vec<_>>().join("+"))
    }
}
