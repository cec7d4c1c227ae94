//! What the user may say about a file that the file does not say itself.

use std::time::Duration;

use jiff::tz::TimeZone;

/// How to read a file. What is `None` is worked out from its content.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The zone of times written without an offset.
    pub zone: TimeZone,
    /// The column that matters most: series at other times are brought to its step.
    pub column: Option<String>,
    /// The order in dates such as 01/02/2024.
    pub date_order: Option<DateOrder>,
    /// The mark before the fraction in numbers such as 1,234.
    pub decimal: Option<DecimalMark>,
    /// Whether the columns are cumulative counters.
    pub counter: Option<bool>,
    /// Which of Gnocchi's granularities to keep, in place of the finest.
    pub granularity: Option<Duration>,
    /// Takes each row for one call or request, and counts them in steps of this length.
    pub count_rows: Option<Duration>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            zone: TimeZone::UTC,
            column: None,
            date_order: None,
            decimal: None,
            counter: None,
            granularity: None,
            count_rows: None,
        }
    }
}

/// What comes first in a date of three numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DateOrder {
    /// 31/01/24
    DayFirst,
    /// 01/31/24
    MonthFirst,
    /// 24/01/31
    YearFirst,
}

impl DateOrder {
    pub(crate) const ALL: [Self; 3] = [Self::DayFirst, Self::MonthFirst, Self::YearFirst];
}

/// The mark before a number's fraction. The other one may separate thousands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DecimalMark {
    /// 1,234.5
    Point,
    /// 1.234,5
    Comma,
}
