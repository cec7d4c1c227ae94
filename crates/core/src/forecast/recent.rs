//! The sliding window that short-term methods work on.

use serde::{Deserialize, Serialize};

use super::Fallback;

/// The latest `SLOTS` slots, oldest first. A missing slot repeats the reading before it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Recent<const SLOTS: usize>(Vec<f64>);

impl<const SLOTS: usize> Recent<SLOTS> {
    pub(super) fn push(&mut self, reading: Option<f64>) {
        let Some(value) = reading.or(self.0.last().copied()) else { return };
        if self.0.len() == SLOTS {
            self.0.remove(0);
        }
        self.0.push(value);
    }

    /// The latest `slots` values, or all if there are fewer.
    pub(super) fn up_to(&self, slots: usize) -> &[f64] {
        &self.0[self.0.len().saturating_sub(slots)..]
    }

    /// The latest `slots` values.
    pub(super) fn latest(&self, slots: usize) -> Result<&[f64], Fallback> {
        let start = self.0.len().checked_sub(slots).ok_or(Fallback::NeedsReadings(slots))?;
        Ok(&self.0[start..])
    }
}
