//! The zone that a cell gives for its own time.

use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::{Offset, TimeZone};

/// Minutes east of Greenwich. CST, IST and AST are left out, as each has several meanings.
const ABBREVIATIONS: [(&str, i32); 24] = [
    ("WET", 0),
    ("WEST", 60),
    ("BST", 60),
    ("CET", 60),
    ("MEZ", 60),
    ("CEST", 120),
    ("MESZ", 120),
    ("EET", 120),
    ("SAST", 120),
    ("EEST", 180),
    ("MSK", 180),
    ("HKT", 480),
    ("SGT", 480),
    ("JST", 540),
    ("KST", 540),
    ("AEST", 600),
    ("AEDT", 660),
    ("EST", -300),
    ("EDT", -240),
    ("CDT", -300),
    ("MST", -420),
    ("MDT", -360),
    ("PST", -480),
    ("PDT", -420),
];

#[derive(Clone, Copy)]
pub(crate) enum Zone<'t> {
    Offset(Offset),
    /// An abbreviation such as CET, or a name such as Europe/Prague.
    Named(&'t str),
}

impl<'t> Zone<'t> {
    /// Reads `Z`, `+01:00`, `-0500`, `UTC`, `GMT+2`, an abbreviation or a name.
    pub(crate) fn parse(word: &'t str) -> Option<Self> {
        let offset = ["UTC", "GMT", "Z", "utc"].iter().find_map(|name| word.strip_prefix(name));
        let offset = offset.unwrap_or(word);
        if offset.is_empty() {
            return Some(Self::Offset(Offset::UTC));
        }
        let Some(digits) = offset.strip_prefix(['+', '-']) else {
            let is_short =
                (3..=5).contains(&word.len()) && word.bytes().all(|b| b.is_ascii_uppercase());
            let is_name = word.contains('/') && word.starts_with(|c: char| c.is_ascii_uppercase());
            return (is_short || is_name).then_some(Self::Named(word));
        };
        let (hours, minutes) = match digits.split_once(':') {
            Some(parts) => parts,
            None if digits.len() > 2 => digits.split_at_checked(digits.len() - 2)?,
            None => (digits, "0"),
        };
        let minutes =
            i32::from(hours.parse::<u8>().ok()?) * 60 + i32::from(minutes.parse::<u8>().ok()?);
        let sign = if offset.starts_with('-') { -1 } else { 1 };
        Offset::from_seconds(sign * minutes * 60).ok().map(Self::Offset)
    }

    /// The instant of `wall`. An abbreviation means first what it means in the user's `zone`.
    pub(super) fn instant(self, wall: DateTime, zone: &TimeZone) -> Option<Timestamp> {
        let name = match self {
            Self::Offset(offset) => return offset.to_timestamp(wall).ok(),
            Self::Named(name) if name.contains('/') => {
                return TimeZone::get(name).ok()?.to_timestamp(wall).ok();
            }
            Self::Named(name) => name,
        };
        let local = zone.to_ambiguous_timestamp(wall);
        let mut local = [local.earlier(), local.later()].into_iter().flatten();
        local
            .find(|&time| zone.to_offset_info(time).abbreviation() == name)
            .or_else(|| offset_of(name)?.to_timestamp(wall).ok())
    }
}

/// The offset of an abbreviation that has only one meaning.
pub(crate) fn offset_of(name: &str) -> Option<Offset> {
    let (_, minutes) = ABBREVIATIONS.iter().find(|(known, _)| *known == name)?;
    Offset::from_seconds(minutes * 60).ok()
}
