//! Numbers and times as a page writes them.

use jiff::Timestamp;
use jiff::tz::TimeZone;
use maud::{Markup, html};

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

pub(crate) fn zone_name(zone: &TimeZone) -> &str {
    zone.iana_name().unwrap_or("UTC")
}

/// One of Tideline's messages, as a page shows it. A message has its times in UTC, and its commands
/// between backticks.
pub(crate) fn prose(message: &str, zone: &TimeZone) -> Markup {
    html! {
        @for (number, part) in message.split('`').enumerate() {
            @if number % 2 == 1 { code { (part) } } @else { (in_zone(part, zone)) }
        }
    }
}

fn in_zone(text: &str, zone: &TimeZone) -> String {
    let local = |word: &str| {
        let time = word.trim_end_matches(|c: char| c.is_ascii_punctuation());
        let parsed = time.parse().ok().filter(|_| time.ends_with('Z'))?;
        Some(local_time(parsed, zone) + &word[time.len()..])
    };
    let words = text.split(' ').map(|word| local(word).unwrap_or(word.to_owned()));
    words.collect::<Vec<_>>().join(" ")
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
    fn a_message_gets_the_zone_of_the_page_but_its_commands_stay_as_they_are() {
        let message = "<b> until 2026-07-01T09:30:00Z; run `a 2026-07-01T09:30:00Z`";
        assert_eq!(
            prose(message, &TimeZone::get("Asia/Tokyo").unwrap()).into_string(),
            "&lt;b&gt; until Wed 1 Jul 2026, 18:30; run <code>a 2026-07-01T09:30:00Z</code>"
        );
    }
}
