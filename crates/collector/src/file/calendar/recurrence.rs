//! The dates on which an iCalendar `RRULE` repeats an event.

use std::str::FromStr;

use jiff::ToSpan;
use jiff::civil::{Date, Weekday};

use super::{Fault, excerpt};

const WEEKDAYS: [&str; 7] = ["MO", "TU", "WE", "TH", "FR", "SA", "SU"];

#[derive(Clone, Copy, PartialEq)]
enum Period {
    Day,
    Week,
    Month,
    Year,
}

pub(super) struct Rule {
    period: Period,
    interval: u32,
    count: usize,
    /// As written, since its zone is the event's.
    pub(super) until: Option<String>,
    week_start: Weekday,
    months: Vec<i8>,
    /// From the month's end if negative.
    month_days: Vec<i8>,
    /// Each with its number in the month or year: from the end if negative, and any if zero.
    weekdays: Vec<(i16, Weekday)>,
}

impl FromStr for Rule {
    type Err = Fault;

    fn from_str(text: &str) -> Result<Self, Fault> {
        let mut rule = Self {
            period: Period::Day,
            interval: 1,
            count: usize::MAX,
            until: None,
            week_start: Weekday::Monday,
            months: Vec::new(),
            month_days: Vec::new(),
            weekdays: Vec::new(),
        };
        let text = text.to_ascii_uppercase();
        for part in text.split(';').filter(|part| !part.is_empty()) {
            rule.set(part).ok_or_else(|| Fault::Rule(excerpt(part)))?;
        }
        if text.contains("FREQ=") { Ok(rule) } else { Err(Fault::Rule(excerpt(&text))) }
    }
}

impl Rule {
    fn set(&mut self, part: &str) -> Option<()> {
        let numbers = |list: &str, most: u8| -> Option<Vec<i8>> {
            let within = |number: &i8| (1..=most).contains(&number.unsigned_abs());
            list.split(',').map(|text| text.parse().ok().filter(within)).collect()
        };
        match part.split_once('=')? {
            ("FREQ", "DAILY") => self.period = Period::Day,
            ("FREQ", "WEEKLY") => self.period = Period::Week,
            ("FREQ", "MONTHLY") => self.period = Period::Month,
            ("FREQ", "YEARLY") => self.period = Period::Year,
            ("INTERVAL", text) => self.interval = text.parse().ok().filter(|&n| n > 0)?,
            ("COUNT", text) => self.count = text.parse().ok().filter(|&n| n > 0)?,
            ("UNTIL", text) => self.until = Some(text.to_owned()),
            ("WKST", text) => self.week_start = weekday(text)?.1,
            ("BYMONTH", list) => self.months = numbers(list, 12)?,
            ("BYMONTHDAY", list) => self.month_days = numbers(list, 31)?,
            ("BYDAY", list) => {
                self.weekdays = list.split(',').map(weekday).collect::<Option<_>>()?
            }
            _ => return None,
        }
        Some(())
    }

    /// The repeats of an event that first takes place on `first`, up to `horizon`.
    pub(super) fn after(&self, first: Date, horizon: Date) -> impl Iterator<Item = Date> {
        let dates = first.series(1.day()).skip(1).take_while(move |&date| date <= horizon);
        let due = move |&date: &Date| {
            self.periods_between(first, date) % i64::from(self.interval) == 0
                && self.picks(date, first)
        };
        dates.filter(due).take(self.count - 1)
    }

    fn periods_between(&self, first: Date, date: Date) -> i64 {
        let days = date.duration_since(first).as_hours() / 24;
        let years = i64::from(date.year() - first.year());
        match self.period {
            Period::Day => days,
            Period::Week => (days + i64::from(first.weekday().since(self.week_start))) / 7,
            Period::Month => 12 * years + i64::from(date.month() - first.month()),
            Period::Year => years,
        }
    }

    /// What the rule leaves open within its period is taken from the first date.
    fn picks(&self, date: Date, first: Date) -> bool {
        let (day, days) = if self.period == Period::Year && self.months.is_empty() {
            (date.day_of_year(), date.days_in_year())
        } else {
            (date.day().into(), date.days_in_month().into())
        };
        let on_weekday = |&(number, weekday): &(i16, Weekday)| {
            weekday == date.weekday() && [0, (day + 6) / 7, (day - days - 7) / 7].contains(&number)
        };
        let on_day = |day: &i8| [date.day(), date.day() - date.days_in_month() - 1].contains(day);
        let like_first = match self.period {
            _ if !self.weekdays.is_empty() || !self.month_days.is_empty() => true,
            Period::Day => true,
            Period::Week => date.weekday() == first.weekday(),
            Period::Year if self.months.is_empty() => {
                (date.month(), date.day()) == (first.month(), first.day())
            }
            Period::Month | Period::Year => date.day() == first.day(),
        };
        like_first
            && (self.months.is_empty() || self.months.contains(&date.month()))
            && (self.month_days.is_empty() || self.month_days.iter().any(on_day))
            && (self.weekdays.is_empty() || self.weekdays.iter().any(on_weekday))
    }
}

/// Reads `MO`, `4TH` or `-1SU`.
fn weekday(text: &str) -> Option<(i16, Weekday)> {
    let mut days = WEEKDAYS.into_iter().zip(Weekday::Monday.cycle_forward());
    let (number, day) = days.find_map(|(name, day)| Some((text.strip_suffix(name)?, day)))?;
    Some((if number.is_empty() { 0 } else { number.parse().ok()? }, day))
}
