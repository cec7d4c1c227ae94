//! What one cell of a table says: a time, a number or nothing.

use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::TimeZone;

/// No metric is this large, and sums of squares of larger values overflow.
const LARGEST: f64 = 1e30;
/// Smaller numbers would be times before 1973, and are far more likely row numbers or dates.
const EARLIEST_EPOCH: f64 = 1e8;

/// Reads RFC 3339, a wall-clock time in `zone`, or an epoch in s, ms, µs or ns.
///
/// A wall-clock time in the hour that happens twice is taken as the second of the two when the
/// first would not come after `previous`.
pub(super) fn time(text: &str, zone: &TimeZone, previous: Option<Timestamp>) -> Option<Timestamp> {
    if let Ok(epoch) = text.parse::<f64>() {
        let mut seconds = [1.0, 1e3, 1e6, 1e9].into_iter().map(|per_second| epoch / per_second);
        let seconds = seconds.find(|s| (EARLIEST_EPOCH..EARLIEST_EPOCH * 1e3).contains(s))?;
        return Timestamp::from_millisecond((seconds * 1e3).round() as i64).ok();
    }
    text.parse().ok().or_else(|| {
        let wall = zone.to_ambiguous_timestamp(text.parse::<DateTime>().ok()?);
        let first = wall.compatible().ok()?;
        if previous.is_some_and(|previous| first <= previous) {
            wall.later().ok()
        } else {
            Some(first)
        }
    })
}

/// Whether the cell is one of the usual ways to say that there is no reading.
pub(super) fn is_missing(text: &str) -> bool {
    const SPELLINGS: [&str; 9] = ["", "-", "na", "n/a", "#n/a", "nan", "null", "none", "undefined"];
    SPELLINGS.iter().any(|spelling| text.eq_ignore_ascii_case(spelling))
}

pub(super) fn number(text: &str) -> Option<f64> {
    text.parse().ok().filter(|value: &f64| value.abs() <= LARGEST)
}
