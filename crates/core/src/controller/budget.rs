//! The count of changes against the budget, and the two kinds that a spent budget lets through.

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use crate::Settings;

/// The most days' worth of changes that can be saved up or owed.
const CARRIED_DAYS: i64 = 7;

#[derive(Clone, Copy)]
pub(super) struct Change {
    pub(super) from: u32,
    pub(super) to: u32,
    /// Whether demand is expected to exceed the capacity of `from` for longer than a boot.
    pub(super) against_shortfall: bool,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Budget {
    today: Option<Date>,
    spent_today: i64,
    read_today: bool,
    /// Changes saved on earlier days, or owed.
    carried: i64,
    /// The size before growth against a shortfall, until the service is back there.
    before_surge: Option<u32>,
}

impl Budget {
    /// Closes the previous day if `date` is a new one. A day without readings earns nothing.
    pub(super) fn turn_to(&mut self, date: Date, settings: &Settings) {
        if self.today < Some(date) {
            let per_day = i64::from(settings.changes_per_day);
            let earned = if self.read_today { per_day } else { 0 };
            let most = if settings.strict { 0 } else { CARRIED_DAYS * per_day };
            self.carried = (self.carried + earned - self.spent_today).clamp(-most, most);
            (self.today, self.spent_today, self.read_today) = (Some(date), 0, false);
        }
    }

    pub(super) fn note_reading(&mut self) {
        self.read_today = true;
    }

    pub(super) fn left(&self, settings: &Settings) -> i64 {
        i64::from(settings.changes_per_day) + self.carried - self.spent_today
    }

    /// Past the budget, shrinking back must give up at least half of the surge each time, so that
    /// it takes few changes.
    pub(super) fn allows(&self, change: Change, settings: &Settings) -> bool {
        let Change { from, to, against_shortfall } = change;
        let shrinks_back = |before: u32| from > before && to <= before + (from - before) / 2;
        self.left(settings) > 0
            || (to > from && against_shortfall)
            || self.before_surge.is_some_and(shrinks_back)
    }

    pub(super) fn spend(&mut self, Change { from, to, against_shortfall }: Change) {
        self.spent_today += 1;
        if to > from && against_shortfall {
            self.before_surge.get_or_insert(from);
        }
        self.before_surge = self.before_surge.filter(|&before| to > before);
    }
}
