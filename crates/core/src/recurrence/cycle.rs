//! The rules of the calendar that a surge may follow.

use std::fmt;

use jiff::civil::{Date, Weekday};
use serde::{Deserialize, Serialize};

use super::bins::{date_of, day_number};

/// The longest fixed period. A week is left out, since ordinary days have what happens every week.
const LONGEST_PERIOD: i64 = 63;
/// The rules that go by the month: 31 days, the last day, two working days, and five of each weekday.
const MONTHLY_RULES: f64 = 69.0;
/// Rules go by the month, by whole weeks or by days.
const FAMILIES: f64 = 3.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Cycle {
    DayOfMonth(i8),
    LastDayOfMonth,
    /// Working days are Monday to Friday.
    FirstWorkingDay,
    LastWorkingDay,
    /// `nth` counts from 0, and `weekday` from Monday as 0.
    NthWeekday {
        nth: i8,
        weekday: i8,
    },
    LastWeekday {
        weekday: i8,
    },
    /// `phase` is what remains of a day's number after dividing it by `days`.
    Every {
        days: i64,
        phase: i64,
    },
}

impl Cycle {
    /// Every cycle that has this day.
    pub(super) fn through(date: Date) -> impl Iterator<Item = Self> {
        let (number, weekday) = (day_number(date), date.weekday().to_monday_zero_offset());
        let nth = (date.day() - 1) / 7;
        let monthly = [
            Self::DayOfMonth(date.day()),
            Self::LastDayOfMonth,
            Self::FirstWorkingDay,
            Self::LastWorkingDay,
            Self::NthWeekday { nth: nth.min(3), weekday },
            Self::LastWeekday { weekday },
        ];
        let periods = (2..=LONGEST_PERIOD).filter(|&days| days != 7);
        let fixed = periods.map(move |days| Self::Every { days, phase: number.rem_euclid(days) });
        monthly.into_iter().filter(move |cycle| cycle.has(number)).chain(fixed)
    }

    /// Whether it has the day with this number.
    pub(super) fn has(self, number: i64) -> bool {
        if let Self::Every { days, phase } = self {
            return number.rem_euclid(days) == phase;
        }
        let date = date_of(number);
        let (day, own) = (date.day(), date.weekday().to_monday_zero_offset());
        let days_left = date.days_in_month() - day;
        match self {
            Self::DayOfMonth(wanted) => day == wanted,
            Self::LastDayOfMonth => days_left == 0,
            Self::FirstWorkingDay => (own < 5 && day == 1) || (own == 0 && day <= 3),
            Self::LastWorkingDay => (own < 5 && days_left == 0) || (own == 4 && days_left <= 2),
            Self::NthWeekday { nth, weekday } => own == weekday && (day - 1) / 7 == nth,
            Self::LastWeekday { weekday } => own == weekday && days_left < 7,
            Self::Every { .. } => false,
        }
    }

    /// How many cycles as simple as this one were tried. Each is a chance to fit by accident.
    pub(super) fn rivals(self) -> f64 {
        let weekly_periods = (LONGEST_PERIOD / 7 - 1) as f64;
        FAMILIES
            * match self {
                Self::Every { days, .. } if days % 7 == 0 => days as f64 * weekly_periods,
                Self::Every { days, .. } => days as f64 * (LONGEST_PERIOD as f64 - weekly_periods),
                _ => MONTHLY_RULES,
            }
    }

    /// If it always falls on one weekday, the weeks from one of its days to the next.
    pub(super) fn weeks_apart(self) -> Option<f64> {
        match self {
            Self::NthWeekday { .. } | Self::LastWeekday { .. } => Some(365.25 / 12.0 / 7.0),
            Self::Every { days, .. } if days % 7 == 0 => Some(days as f64 / 7.0),
            _ => None,
        }
    }
}

impl fmt::Display for Cycle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = |weekday: i8| format!("{:?}", Weekday::Monday.wrapping_add(weekday));
        let day = match *self {
            Self::DayOfMonth(day) => format!("day {day}"),
            Self::LastDayOfMonth => "the last day".to_owned(),
            Self::FirstWorkingDay => "the first working day".to_owned(),
            Self::LastWorkingDay => "the last working day".to_owned(),
            Self::NthWeekday { nth, weekday } => {
                let nth = ["first", "second", "third"].get(nth as usize).unwrap_or(&"fourth");
                format!("the {nth} {}", name(weekday))
            }
            Self::LastWeekday { weekday } => format!("the last {}", name(weekday)),
            Self::Every { days, phase } if days % 7 == 0 => {
                return write!(f, "every {} weeks on {:?}", days / 7, date_of(phase).weekday());
            }
            Self::Every { days, .. } => return write!(f, "every {days} days"),
        };
        write!(f, "on {day} of each month")
    }
}
