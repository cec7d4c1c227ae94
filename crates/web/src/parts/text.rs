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
}
