//! One local day, as it is remembered.

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::DayLevels;
use super::bins::day_number;

/// A level is the root of a demand, in any unit.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Day {
    pub(crate) date: Date,
    pub(crate) tags: Vec<String>,
    /// Whether the day before had one of these tags, as when an event lasts past midnight.
    pub(crate) continues: bool,
    pub(crate) levels: DayLevels,
    /// The mean demand of an ordinary day in its place, once there have been weeks enough to tell.
    pub(crate) usual: Option<f32>,
}

impl Day {
    pub(crate) fn new(date: Date, tags: Vec<String>, levels: &[f32]) -> Self {
        Self { date, tags, continues: false, levels: DayLevels::new(levels), usual: None }
    }

    pub(crate) fn has_any(&self, tags: &[String]) -> bool {
        self.tags.iter().any(|tag| tags.contains(tag))
    }

    /// Whether a `date` with these `tags` would continue this day's event.
    pub(crate) fn leads_into(&self, date: Date, tags: &[String]) -> bool {
        self.has_any(tags) && self.date.tomorrow().ok() == Some(date)
    }

    pub(super) fn number(&self) -> i64 {
        day_number(self.date)
    }

    /// NaN where there was no reading.
    pub(super) fn demand(&self) -> Vec<f32> {
        self.levels.all().map(|level| level * level).collect()
    }
}

/// The mean of the values that are not NaN.
pub(super) fn known_mean(values: impl IntoIterator<Item = f32>) -> Option<f32> {
    let known = values.into_iter().filter(|value| !value.is_nan());
    crate::stats::mean(known.map(f64::from)).map(|mean| mean as f32)
}

/// The median of the values that are not NaN.
pub(super) fn known_median(values: impl IntoIterator<Item = f32>) -> Option<f32> {
    let known = values.into_iter().filter(|value| !value.is_nan());
    crate::stats::median(&mut Vec::from_iter(known.map(f64::from))).map(|median| median as f32)
}
