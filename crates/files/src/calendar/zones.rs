//! The zone that a `TZID` names: IANA's, Windows', or one that the calendar defines itself.

use icalendar::parser::Component;
use jiff::tz::TimeZone;
use tideline_core::time::parse_zone;
use windows_timezones::WindowsTimezone;

use super::property::text_of;

pub(super) fn find(name: &str, definitions: &[&Component]) -> Option<TimeZone> {
    let windows = || parse_zone(name.parse::<WindowsTimezone>().ok()?.tzdb_id()).ok();
    // Some programs put a path of their own before IANA's name.
    let prefixed = || name.match_indices('/').find_map(|(at, _)| parse_zone(&name[at + 1..]).ok());
    let is_named =
        |zone: &&&Component| text_of(zone, "TZID").replace('\\', "").trim_matches('"') == name;
    let defined = || defined(definitions.iter().find(is_named)?);
    parse_zone(name).ok().or_else(windows).or_else(defined).or_else(prefixed)
}

/// The latest rules of a `VTIMEZONE`, by way of a POSIX `TZ`.
fn defined(zone: &Component) -> Option<TimeZone> {
    let latest = |kind: &str| {
        let all =
            zone.components.iter().filter(|part| part.name.as_str().eq_ignore_ascii_case(kind));
        all.max_by_key(|part| text_of(part, "DTSTART"))
    };
    let (standard, summer) = (latest("STANDARD")?, latest("DAYLIGHT"));
    let summer = summer.filter(|summer| {
        offset(summer) != offset(standard)
            && rule(summer, "FREQ").is_some()
            && rule(summer, "UNTIL").is_none()
    });
    let rest = match summer {
        Some(summer) => format!("DST{},{},{}", offset(summer)?, start(summer)?, start(standard)?),
        None => String::new(),
    };
    TimeZone::posix(&format!("STD{}{rest}", offset(standard)?)).ok()
}

/// POSIX counts westward.
fn offset(part: &Component) -> Option<String> {
    let text = text_of(part, "TZOFFSETTO");
    Some(format!(
        "{}{}:{}",
        if text.starts_with('-') { "" } else { "-" },
        text.get(1..3)?,
        text.get(3..5)?
    ))
}

fn rule<'c>(part: &'c Component, key: &str) -> Option<&'c str> {
    text_of(part, "RRULE").split(';').find_map(|one| one.strip_prefix(key)?.strip_prefix('='))
}

/// Like `M3.5.0/02:00`, for two o'clock on March's last Sunday.
fn start(part: &Component) -> Option<String> {
    let day = rule(part, "BYDAY")?;
    let (week, weekday) = day.split_at_checked(day.len().checked_sub(2)?)?;
    let week =
        Some(week).filter(|week| !week.is_empty()).or(rule(part, "BYSETPOS"))?.replace("-1", "5");
    let weekday =
        ["SU", "MO", "TU", "WE", "TH", "FR", "SA"].iter().position(|name| *name == weekday)?;
    let (_, clock) = text_of(part, "DTSTART").split_once('T')?;
    Some(format!(
        "M{}.{week}.{weekday}/{}:{}",
        rule(part, "BYMONTH")?,
        clock.get(..2)?,
        clock.get(2..4)?
    ))
}
