//! Durations as people write them: `90s`, `5m`, `1h30m`, `2d`.

use std::time::Duration;

use jiff::{SignedDuration, Span, SpanRelativeTo};

/// Text that is not a duration.
#[derive(Debug, thiserror::Error)]
#[error("{0:?} is not a duration: write a number and its unit, such as 90s, 5m or 1h30m")]
pub struct BadDuration(String);

/// Reads a duration. A bare number is seconds, as everywhere in Heat and Gnocchi.
pub fn parse_duration(text: &str) -> Result<Duration, BadDuration> {
    let with_units = |text: &str| {
        let span = text.parse::<Span>().ok()?;
        span.to_duration(SpanRelativeTo::days_are_24_hours()).ok()?.try_into().ok()
    };
    let text = text.trim();
    with_units(text)
        .or_else(|| with_units(&format!("{text}s")))
        .ok_or_else(|| BadDuration(text.to_owned()))
}

/// Writes a duration in a form that [`parse_duration`] reads.
pub fn format_duration(duration: Duration) -> String {
    format!("{:#}", SignedDuration::try_from(duration).unwrap_or(SignedDuration::MAX))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn usual_spellings_are_read() {
        let spellings = [
            ("600s", 600),
            ("5m", 300),
            ("5 min", 300),
            ("1h30m", 5400),
            ("2d", 172_800),
            ("90", 90),
            ("0", 0),
        ];
        for (text, seconds) in spellings {
            assert_eq!(parse_duration(text).unwrap(), Duration::from_secs(seconds), "{text}");
        }
    }

    #[test]
    fn other_text_is_refused() {
        for text in ["", "soon", "-5m", "1 month", "1e99"] {
            assert!(parse_duration(text).is_err(), "{text}");
        }
    }
}
