//! How much of an error to believe once it would set a record.
//!
//! Some demand has a top that it never passes, however wrong the forecast, and some keeps
//! growing. So what was seen beyond the record is set against what the errors alone foretold.

use serde::{Deserialize, Serialize};

use super::tail::Tail;
use super::uncertain_level::UncertainLevel;

/// The share that is believed before anything is seen, and the least.
pub(crate) const ASSUMED_PAST_RECORD: f32 = 0.3;
const LEAST: f32 = 0.02;
/// Both sums fall by a factor of e over so many days.
const DAYS_REMEMBERED: f32 = 28.0;

/// Both sums are of shares of the record, and the assumption weighs as much as one whole record.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct RecordBreaking {
    seen: f32,
    foretold: f32,
    /// The share of each sum that a slot leaves.
    kept: f32,
}

impl RecordBreaking {
    pub(super) fn new(slots_per_day: f32) -> Self {
        Self { seen: 0.0, foretold: 0.0, kept: 1.0 - 1.0 / (DAYS_REMEMBERED * slots_per_day) }
    }

    pub(super) fn believed(&self) -> f32 {
        ((self.seen + ASSUMED_PAST_RECORD) / (self.foretold + 1.0)).clamp(LEAST, 1.0)
    }

    /// Takes in a forecast, and the level that came true.
    pub(super) fn learn(&mut self, forecast: UncertainLevel, tail: &Tail, level: f32) {
        let top = forecast.top().max(0.1);
        let foretold = tail.shortfall(UncertainLevel { past_record: 1.0, ..forecast })(top);
        let share = |demand: f32| (demand / (top * top)).clamp(0.0, 1.0);
        self.seen = self.seen * self.kept + share(level * level - top * top);
        self.foretold = self.foretold * self.kept + share(foretold);
    }
}
