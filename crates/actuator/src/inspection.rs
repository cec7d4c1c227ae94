//! What is found out before acting.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};
use tideline_core::Condition;

use crate::plan::{AllowedValues, Quota};

/// What is found out before acting.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Inspection {
    /// What was found. While any is a problem, no change is sent.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub conditions: Vec<Condition>,
    /// The problems among them, as text.
    pub obstacles: Vec<String>,
    /// The others, as text.
    pub warnings: Vec<String>,
    /// For each tier, the orders that the target accepts. Without an entry, any.
    pub bounds: Vec<RangeInclusive<u32>>,
    /// Whether someone else's change is under way, which must not be overtaken however slow it is.
    pub is_in_other_hands: bool,
    /// Whether its owner's alarms may be changing its size too.
    pub has_policies: bool,
    /// For a stack, what `heat::Listed::revision` would give now.
    pub listed_as: Option<String>,
    /// What the target was, in a form by which it can later tell whether a failure is ours.
    pub baseline: Baseline,
    /// For each tier, what the constraints of its parameter allow within the bounds.
    #[serde(skip)]
    pub(crate) allowed: Vec<AllowedValues>,
    #[serde(skip)]
    pub(crate) quota: Option<Quota>,
}

impl Inspection {
    /// Whether it found a reason to send no change.
    pub fn has_obstacle(&self) -> bool {
        self.conditions.iter().any(Condition::is_problem)
    }

    pub(crate) fn add(&mut self, condition: Condition) {
        if !self.conditions.contains(&condition) {
            let texts =
                if condition.is_problem() { &mut self.obstacles } else { &mut self.warnings };
            texts.push(condition.to_string());
            self.conditions.push(condition);
        }
    }
}

impl Extend<Condition> for Inspection {
    fn extend<T: IntoIterator<Item = Condition>>(&mut self, conditions: T) {
        conditions.into_iter().for_each(|condition| self.add(condition));
    }
}

/// A target as it was before a change.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Baseline {
    /// When it was last changed, in seconds by the cloud's clock.
    pub(crate) changed: i64,
    /// A digest of all that defines it, but for what Tideline sets.
    pub(crate) definition: u64,
}

/// A change of ours that may have reached the target.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Attempt {
    pub(crate) baseline: Baseline,
    pub(crate) order: Vec<u32>,
    /// Whether the cloud said that it had taken the request.
    #[serde(default)]
    pub(crate) is_accepted: bool,
}
