//! A measure of quality, and the limit that it must keep to.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::BadSetting;

/// A measure that gets worse as it rises, such as latency or the share of calls rejected.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Objective {
    /// The measure's name.
    pub metric: String,
    /// The highest value that meets the objective.
    pub at_most: f64,
}

impl Objective {
    /// The objective that `metric` stays at or below a limit.
    pub fn new(metric: impl Into<String>, at_most: f64) -> Self {
        Self { metric: metric.into(), at_most }
    }

    /// Whether a reading of the measure meets it.
    pub fn is_met_by(&self, quality: f64) -> bool {
        quality <= self.at_most
    }

    pub(super) fn check(&self) -> Result<(), BadSetting> {
        BadSetting::unless_positive("objective.at_most", self.at_most)
    }
}

/// Reads `latency<=0.25`.
impl FromStr for Objective {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let parts = text.rsplit_once("<=").map(|(metric, limit)| (metric.trim(), limit.trim()));
        let (metric, limit) = parts.filter(|(metric, _)| !metric.is_empty()).ok_or(
            "write a measure that gets worse as it rises, then <= and its limit, as in latency<=0.25",
        )?;
        let at_most = limit.parse().map_err(|_| {
            format!("the limit must be a number in the unit of {metric:?}, not {limit:?}")
        })?;
        let objective = Self::new(metric, at_most);
        objective.check().map_err(|bad| format!("the limit {}", bad.problem))?;
        Ok(objective)
    }
}

impl fmt::Display for Objective {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} <= {}", self.metric, self.at_most)
    }
}
