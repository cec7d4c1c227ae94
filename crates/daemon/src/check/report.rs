//! What a check found. Its JSON is an interface.

use std::fmt;

use serde::Serialize;
use tideline_core::Condition;

/// What was tried, in order.
#[derive(Default, Serialize)]
pub struct Report {
    /// One for each part.
    pub findings: Vec<Finding>,
}

/// How one part fared.
#[derive(Serialize)]
pub struct Finding {
    /// The part.
    pub subject: String,
    /// Whether it works.
    pub ok: bool,
    /// Whether it is something to know or to do, though nothing fails.
    pub warning: bool,
    /// The same, in more detail.
    pub level: Level,
    /// What was found, and how to fix it.
    pub message: String,
    /// The same as a typed value, where `status` would have one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub condition: Option<Condition>,
}

/// What a finding asks of the operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Level {
    /// Nothing: it was tried, and works.
    Ok,
    /// Nothing: it is only information.
    Info,
    /// A step of the set-up is still to be done.
    Todo,
    /// It works, but may not do what was meant.
    Warning,
    /// It must be fixed.
    Failed,
}

impl Report {
    pub(super) fn push(
        &mut self,
        subject: &str,
        level: Level,
        message: impl ToString,
    ) -> &mut Finding {
        self.findings.push_mut(Finding {
            subject: subject.to_owned(),
            ok: level != Level::Failed,
            warning: matches!(level, Level::Todo | Level::Warning),
            level,
            message: message.to_string(),
            condition: None,
        })
    }

    pub(super) fn add(&mut self, subject: &str, outcome: Result<String, impl fmt::Display>) {
        match outcome {
            Ok(message) => self.push(subject, Level::Ok, message),
            Err(error) => self.push(subject, Level::Failed, format!("{error:#}")),
        };
    }

    pub(super) fn note(&mut self, subject: &str, condition: Condition) {
        let level = if condition.is_problem() { Level::Failed } else { Level::Warning };
        self.push(subject, level, condition.to_string()).condition = Some(condition.clone());
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let level = match self.level {
            Level::Ok => "ok",
            Level::Info => "info",
            Level::Todo => "to do",
            Level::Warning => "warn",
            Level::Failed => "FAILED",
        };
        write!(f, "{level:6} {}: {}", self.subject, self.message)?;
        self.condition.iter().try_for_each(|condition| write!(f, " [{}]", condition.code))
    }
}
