//! Keeps the rows of one incident together, and decides when it is over.

use std::time::Duration;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::kind::Level;
use super::{End, Ending, Notification};
use crate::time::Grid;

/// How long nothing must stand out for an incident to be over, and the fewest rows that is.
const CALM: (Duration, usize) = (Duration::from_hours(1), 3);
/// How long an incident may last, and the fewest slots that is.
const LONGEST: (Duration, u32) = (Duration::from_hours(6), 6);
/// An expired incident stays silent until this many times the longest duration, which is time to
/// learn the change at every hour of the day.
const SILENT_UNTIL: u32 = 6;
/// The rows in a run for which a level must move in a new way to start another incident.
const ROWS_TO_REPLACE: usize = 2;

/// What a row shows.
#[derive(Clone, Copy, Debug)]
pub(super) enum RowVerdict {
    /// It has no readings.
    Blank,
    Ordinary,
    /// The resource and service levels, each moved only if it is unusual in its own right.
    Unusual([Level; 2]),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Incident {
    began: Timestamp,
    /// `None` once it has expired. The rest of the change is then passed over in silence.
    notification: Option<Notification>,
    levels: [Level; 2],
    kept_from_learning: bool,
    calm_rows: usize,
    contrary_rows: usize,
}

impl Incident {
    pub(super) fn new(
        notification: Notification,
        levels: [Level; 2],
        kept_from_learning: bool,
    ) -> Self {
        let (began, notification) = (notification.time, Some(notification));
        Self { began, notification, levels, kept_from_learning, calm_rows: 0, contrary_rows: 0 }
    }

    pub(super) fn notification(&self) -> Option<&Notification> {
        self.notification.as_ref()
    }

    pub(super) fn is_kept_from_learning(&self) -> bool {
        self.kept_from_learning && self.notification.is_some()
    }

    /// Takes in a row. Gives the end, if this row brings it, and the incident unless it is over.
    pub(super) fn advance(
        mut self,
        time: Timestamp,
        sight: RowVerdict,
        grid: Grid,
    ) -> (Option<End>, Option<Self>) {
        match sight {
            RowVerdict::Blank => {}
            RowVerdict::Ordinary => (self.calm_rows, self.contrary_rows) = (self.calm_rows + 1, 0),
            RowVerdict::Unusual(levels) => {
                let is_new = |(now, then)| matches!(now, Level::Moved(_)) && now != then;
                let contrary = levels.into_iter().zip(self.levels).any(is_new);
                self.contrary_rows = if contrary { self.contrary_rows + 1 } else { 0 };
                self.calm_rows = 0;
            }
        }
        let longest = LONGEST.0.max(grid.step() * LONGEST.1);
        let age = time.duration_since(self.began).unsigned_abs();
        let relearning = self.kept_from_learning && self.notification.is_none();
        if self.calm_rows >= grid.slots_in(CALM.0).max(CALM.1) && !relearning {
            (self.end(time, Ending::Settled), None)
        } else if self.contrary_rows >= ROWS_TO_REPLACE {
            (self.end(time, Ending::Replaced), None)
        } else if age >= longest {
            (self.end(time, Ending::Expired), (age < longest * SILENT_UNTIL).then_some(self))
        } else {
            (None, Some(self))
        }
    }

    fn end(&mut self, time: Timestamp, ending: Ending) -> Option<End> {
        self.notification.take().map(|notification| End { time, ending, notification })
    }
}
