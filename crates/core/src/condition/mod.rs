//! A problem or a warning, as one typed value. `status`, `check`, the page, events and metrics
//! all render it.

mod code;

use std::fmt;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

pub use self::code::Code;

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
impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}
