//! A mean that forgets.

use serde::{Deserialize, Serialize};

/// The plain mean of the first `span` values, and an exponential one from then on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Mean {
    pub(super) value: f64,
    /// The values taken in, up to the span.
    pub(super) count: usize,
}

impl Mean {
    /// Takes in a value and gives the new mean.
    pub(super) fn add(&mut self, value: f64, span: usize) -> f64 {
        self.count = span.min(self.count + 1);
        self.value += (value - self.value) / self.count as f64;
        self.value
    }
}
