//! What a column's heading says about its times.

use jiff::tz::{Offset, TimeZone};

use crate::cells::{self, Zone};

const NAMES: &str = "time times timestamp timestamps date datetime ts t epoch unix unixtime day ds zeit datum \
    zeitstempel uhrzeit fecha hora heure horodatage clock created";
/// Words that times go by, and other things too.
const HINTS: &str = "time timestamp ts date epoch stamp start begin from at key";

/// Whether a heading such as `Time (UTC)` announces times.
pub(crate) fn is_time_name(heading: &str) -> bool {
    cells::words(heading).next().is_some_and(|word| cells::is_among(&word, NAMES))
}

/// Whether a heading such as `beginTimeSeconds` does, if its cells look like times too.
pub(crate) fn may_be_time_name(heading: &str) -> bool {
    is_time_name(heading) || cells::name_parts(heading).any(|word| cells::is_among(&word, HINTS))
}

/// The zone in a heading such as `Time (UTC+05:30)`. An abbreviation may mean summer time too, so
/// it counts only if the user's `zone` is UTC.
pub(super) fn zone_in(heading: &str, zone: &TimeZone) -> Option<TimeZone> {
    // Windows gives a zone's name, and then the minutes that it is behind UTC.
    let behind = heading.rsplit_once(")(").and_then(|(_, rest)| rest.split_once(')'));
    if let Some(minutes) = behind.and_then(|(minutes, _)| minutes.parse::<i16>().ok()) {
        return Offset::from_seconds(-60 * i32::from(minutes)).ok().map(TimeZone::fixed);
    }
    let heading = heading.replace(" +", "+").replace(" -", "-").replace("_utc", " UTC");
    let words = heading.split(|c: char| c.is_whitespace() || "()[],（）".contains(c));
    // A bare number such as -330 may be hours, or minutes in either direction.
    let is_clear = |word: &&str| word.len() > if word.starts_with(['+', '-']) { 4 } else { 2 };
    words.filter(is_clear).find_map(|word| match Zone::parse(word)? {
        Zone::Offset(offset) => Some(TimeZone::fixed(offset)),
        Zone::Named(name) if name.contains('/') => TimeZone::get(name).ok(),
        Zone::Named(name) if *zone == TimeZone::UTC => {
            TimeZone::get(name).ok().or_else(|| cells::offset_of(name).map(TimeZone::fixed))
        }
        Zone::Named(_) => None,
    })
}
