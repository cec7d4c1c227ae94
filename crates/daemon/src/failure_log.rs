//! Logs a failure of repeated work when it begins, changes and ends, rather than every time.

use std::fmt::Display;

pub(crate) struct FailureLog {
    work: String,
    last: Option<String>,
}

impl FailureLog {
    pub(crate) fn new(work: impl Into<String>) -> Self {
        Self { work: work.into(), last: None }
    }

    pub(crate) fn report<T>(&mut self, outcome: Result<T, impl Display>) -> Option<T> {
        let now = outcome.as_ref().err().map(|error| format!("{error:#}"));
        match &now {
            _ if now == self.last => {}
            Some(error) => tracing::warn!("{} failed, and will be tried again: {error}", self.work),
            None => tracing::info!("{} works again", self.work),
        }
        self.last = now;
        outcome.ok()
    }
}
