//! Numbers and times as a page writes them.

use jiff::Timestamp;
use jiff::tz::TimeZone;

/// A number with `decimals` places, and commas between its thousands.
pub(crate) fn grouped(number: f64, decimals: usize) -> String {
    let mut text = format!("{:.decimals$}", number.abs());
    let is_zero = !text.contains(|digit| ('1'..='9').contains(&digit));
    let whole = text.find('.').unwrap_or(text.len());
    (1..whole).rev().skip(2).step_by(3).for_each(|at| text.insert(at, ','));
    if number < 0.0 && !is_zero { format!("−{text}") } else { text }
}

/// A share in percent, rounded down, so that only the whole is ever 100%.
pub(crate) fn percent(share: f64) -> String {
    let thousandths = (share * 1e5 + 1e-9).floor();
    if share >= 1.0 { "100%".to_owned() } else { format!("{:.3}%", thousandths / 1e3) }
}

/// Such as `Mon 1 Jan 2024, 09:30`.
pub(crate) fn local_time(time: Timestamp, zone: &TimeZone) -> String {
    zone.to_datetime(time).strftime("%a %-d %b %Y, %H:%M").to_string()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thousands_are_grouped() {
        let shown = [(999.0, 0), (999.96, 1), (-1_234_567.0, 0), (-0.001, 2)];
        assert_eq!(
            shown.map(|(n, places)| grouped(n, places)),
            ["999", "1,000.0", "−1,234,567", "0.00"]
        );
    }

    #[test]
    fn nearly_all_is_not_all() {
        assert_eq!([0.999_999_9, 0.57, 1.0].map(percent), ["99.999%", "57.000%", "100%"]);
    }
}
