//! What one cell of a table says: a time, a number or nothing.

mod clock;
mod date;
mod quantity;
mod unit;
mod written;
mod zone;

use jiff::Timestamp;
use jiff::tz::TimeZone;

pub(super) use clock::is_clock;
pub(super) use quantity::{LARGEST, Quantity};
pub(super) use written::Written;
pub(super) use zone::{Zone, offset_of};

use super::DateOrder;

/// Reads a time that is clear without the rest of its column.
pub(super) fn time(text: &str, zone: &TimeZone) -> Option<Timestamp> {
    let written = Written::parse(text).filter(|time| !time.lacks_year())?;
    let mut readings =
        DateOrder::ALL.into_iter().filter_map(|order| written.resolve(order, zone, None));
    let first = readings.next()?;
    readings.all(|other| other == first).then_some(first)
}

pub(super) fn is_number(text: &str) -> bool {
    Quantity::parse(text).is_some()
}

/// Whether the cell says something that is neither a number nor a time.
pub(super) fn is_words(text: &str) -> bool {
    !is_missing(text) && !is_number(text) && Written::parse(text).is_none()
}

/// Whether the cell is one of the usual ways to say that there is no reading.
pub(super) fn is_missing(text: &str) -> bool {
    const SPELLINGS: [&str; 19] = [
        "",
        "-",
        "--",
        "–",
        "—",
        "na",
        "n/a",
        "<na>",
        "nan",
        "null",
        "nil",
        "none",
        "undefined",
        "no data",
        "\\n",
        "inf",
        "infinity",
        "∞",
        "#n/a",
    ];
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    let is_spreadsheet_error = text.starts_with('#') && text.ends_with(['!', '?']);
    is_spreadsheet_error || SPELLINGS.iter().any(|spelling| unsigned.eq_ignore_ascii_case(spelling))
}

/// The runs of letters in a name, in lower case.
pub(super) fn words(name: &str) -> impl Iterator<Item = String> {
    name.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty()).map(str::to_lowercase)
}

/// The same, with `beginTime` as two.
pub(super) fn name_parts(name: &str) -> impl Iterator<Item = String> {
    let mut spaced = String::new();
    for (before, c) in " ".chars().chain(name.chars()).zip(name.chars()) {
        spaced.extend(
            (before.is_lowercase() && c.is_uppercase()).then_some(' ').into_iter().chain([c]),
        );
    }
    words(&spaced).collect::<Vec<_>>().into_iter()
}

/// Whether `word` is in `list`, whose words are separated by spaces.
pub(super) fn is_among(word: &str, list: &str) -> bool {
    list.split(' ').any(|listed| listed.eq_ignore_ascii_case(word))
}
