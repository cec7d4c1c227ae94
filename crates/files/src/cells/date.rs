//! A date as people spell it, before the order of its numbers is known.

use jiff::civil::Date;

use super::is_among;
use crate::DateOrder;

/// How the months' names start in English, German, French, Spanish, Italian, Portuguese and Dutch.
const MONTHS: [&[&str]; 12] = [
    &["jan", "jän", "ene", "gen"],
    &["feb", "fév", "fev"],
    &["mar", "mär", "mrz", "maa", "mrt"],
    &["apr", "avr", "abr"],
    &["may", "mai", "mag", "mei"],
    &["jun", "juin", "giu"],
    &["jul", "juil", "lug"],
    &["aug", "aoû", "ago"],
    &["sep", "set"],
    &["oct", "okt", "ott", "out"],
    &["nov"],
    &["dec", "dez", "déc", "dic"],
];
/// Words that say nothing more about the date.
const FILLERS: &str = "t at of de st nd rd th uhr 年 月 日 mon tue tues wed thu thur thurs fri sat sun \
    monday tuesday wednesday thursday friday saturday sunday";

/// The numbers of a date in the order written, and its month if that has a name.
#[derive(Clone, Copy, Default)]
pub(super) struct Parts {
    numbers: [i16; 3],
    count: usize,
    month: Option<i16>,
    /// For a date that is written without one.
    year: Option<i16>,
}

impl Parts {
    pub(super) fn of(date: Date) -> Self {
        Self {
            numbers: [date.year(), date.month().into(), date.day().into()],
            count: 3,
            month: None,
            year: None,
        }
    }

    /// Takes in the numbers and words of `text`, or fails if one cannot belong to a date.
    pub(super) fn add(&mut self, text: &str) -> Option<()> {
        let mut rest = text;
        loop {
            rest = rest.trim_start_matches(|c: char| c.is_whitespace() || "-/.,:_@".contains(c));
            let Some(first) = rest.chars().next() else { return Some(()) };
            let same_kind: fn(char) -> bool =
                if first.is_ascii_digit() { |c| c.is_ascii_digit() } else { char::is_alphabetic };
            let (run, after) = rest.split_at(rest.find(|c| !same_kind(c)).unwrap_or(rest.len()));
            if first.is_ascii_digit() {
                let fits = matches!(run.len(), 1 | 2 | 4);
                *self.numbers.get_mut(self.count).filter(|_| fits)? = run.parse().ok()?;
                self.count += 1;
            } else if !is_among(run, FILLERS) {
                self.month = Some(month(run).filter(|_| self.month.is_none())?);
            }
            rest = after;
        }
    }

    /// Whether the date depends on the order in which it is read.
    pub(super) fn needs_order(self) -> bool {
        self.month.is_none() && self.numbers[0] < 100
    }

    pub(super) fn lacks_year(self) -> bool {
        self.count + usize::from(self.month.is_some()) == 2 && self.year.is_none()
    }

    pub(super) fn in_year(self, year: i16) -> Self {
        Self { year: Some(year), ..self }
    }

    /// One without a year is in a leap year, so that every day exists.
    pub(super) fn date(self, order: DateOrder) -> Option<Date> {
        let [a, b, c] = self.numbers;
        let given = self.year.unwrap_or(2000);
        let (year, month, day) = match (self.month, self.count, order) {
            (Some(month), 1, _) => (given, month, a),
            (None, 2, DateOrder::DayFirst) => (given, b, a),
            (None, 2, DateOrder::MonthFirst) => (given, a, b),
            (Some(month), 2, _) if a >= 100 => (a, month, b),
            (Some(month), 2, _) => (b, month, a),
            (None, 3, _) if a >= 100 => (a, b, c),
            (None, 3, DateOrder::YearFirst) => (a, b, c),
            (None, 3, DateOrder::DayFirst) => (c, b, a),
            (None, 3, DateOrder::MonthFirst) => (c, a, b),
            _ => return None,
        };
        // The century of a two-digit year is the one that POSIX gives it.
        let year = match year {
            0..69 => year + 2000,
            69..100 => year + 1900,
            _ => year,
        };
        let (month, day) = (i8::try_from(month).ok()?, i8::try_from(day).ok()?);
        Date::new(year, month, day).ok()
    }
}

fn month(word: &str) -> Option<i16> {
    let word = word.to_lowercase();
    let is_it = |starts: &[&str]| starts.iter().any(|start| word.starts_with(start));
    (1..).zip(MONTHS).find(|(_, starts)| is_it(starts)).map(|(month, _)| month)
}
