//! A calendar as iCalendar (RFC 5545).

use icalendar::parser::{Component, Property, read_components, unfold};
use jiff::civil::{Date, DateTime};
use jiff::tz::TimeZone;
use jiff::{Span, Timestamp, ToSpan};
use tideline_core::Event;
use tideline_core::time::parse_zone;

use super::recurrence::Rule;
use super::{Error, Fault, event, excerpt};

const MOST_EVENTS: usize = 20_000;
/// The parser recurses into each component, and real calendars nest three deep.
const DEEPEST: i32 = 16;

pub(super) fn parse(text: &str, zone: &TimeZone, horizon: Date) -> Result<Vec<Event>, Error> {
    let lines: Vec<_> = text.split(['\r', '\n']).filter(|line| !line.trim().is_empty()).collect();
    let text = unfold(&(lines.join("\r\n") + "\r\n"));
    let text: String = text.lines().flat_map(|line| [line.trim_end(), "\r\n"]).collect();
    let mut depth = 0;
    for line in text.lines().map(str::to_ascii_uppercase) {
        depth += i32::from(line.contains("BEGIN:")) - i32::from(line.starts_with("END:"));
        if depth > DEEPEST {
            return Err(Error::NotICalendar);
        }
    }
    let roots = read_components(&text).map_err(|_| Error::NotICalendar)?;
    let components = roots.iter().flat_map(|root| root.components.iter().chain([root]));
    let entries: Vec<_> = components
        .filter(|component| component.name.as_str().eq_ignore_ascii_case("VEVENT"))
        .map(|component| Entry { component, zone })
        .collect();
    let mut events = Vec::new();
    for entry in entries.iter().filter(|e| !e.text("STATUS").eq_ignore_ascii_case("CANCELLED")) {
        let blame = |fault| Error::Event { name: excerpt(entry.text("SUMMARY")), fault };
        events.extend(entry.events(&entries, horizon).map_err(blame)?);
        if events.len() > MOST_EVENTS {
            return Err(Error::TooMany(MOST_EVENTS));
        }
    }
    Ok(events)
}

/// A `VEVENT`, and the zone of the times that name none.
struct Entry<'a> {
    component: &'a Component<'a>,
    zone: &'a TimeZone,
}

/// A reading of the wall clock in a zone.
struct Moment {
    wall: DateTime,
    zone: TimeZone,
    all_day: bool,
}

impl Moment {
    fn parse(text: &str, zone: &TimeZone) -> Result<Self, Fault> {
        let text = text.trim();
        let (wall, zone) =
            text.strip_suffix('Z').map_or((text, zone.clone()), |utc| (utc, TimeZone::UTC));
        let wall = wall.parse().map_err(|_| Fault::Time(excerpt(text)))?;
        Ok(Self { wall, zone, all_day: !text.contains('T') })
    }

    fn after(&self, span: Span) -> Result<Timestamp, Fault> {
        let later = self.wall.checked_add(span).and_then(|wall| self.zone.to_timestamp(wall));
        later.map_err(|_| Fault::Time(self.wall.to_string()))
    }

    fn instant(&self) -> Result<Timestamp, Fault> {
        self.after(Span::new())
    }
}

impl Entry<'_> {
    fn all(&self, name: &str) -> impl Iterator<Item = &Property<'_>> {
        self.component.properties.iter().filter(|p| p.name.as_str().eq_ignore_ascii_case(name))
    }

    fn text(&self, name: &str) -> &str {
        self.all(name).next().map_or("", |property| property.val.as_str().trim())
    }

    fn moments(&self, name: &str) -> Result<Vec<Moment>, Fault> {
        let mut moments = Vec::new();
        for Property { val, params, .. } in self.all(name) {
            let named = params.iter().find(|param| param.key.as_str().eq_ignore_ascii_case("TZID"));
            let zone = match named.and_then(|param| param.val.as_ref()) {
                Some(name) => parse_zone(name.as_str().trim_matches('"'))
                    .map_err(|_| Fault::Zone(excerpt(name.as_str())))?,
                None => self.zone.clone(),
            };
            for text in val.as_str().split(',') {
                moments.push(Moment::parse(text, &zone)?);
            }
        }
        Ok(moments)
    }

    /// How long it lasts on the wall clock.
    fn length(&self, start: &Moment) -> Result<Span, Fault> {
        match (self.moments("DTEND")?.pop(), self.text("DURATION")) {
            // Many holiday feeds end a whole day on the date that it starts.
            (Some(end), _) if !(start.all_day && end.wall == start.wall) => {
                let end = start.zone.to_datetime(end.instant()?);
                start.wall.until(end).map_err(|_| Fault::Backwards)
            }
            (_, "") if start.all_day => Ok(1.day()),
            (_, "") => Err(Fault::NoEnd),
            (_, text) => text.parse().map_err(|_| Fault::Duration(excerpt(text))),
        }
    }

    /// Each time that it takes place. Another of `entries` may move or cancel one of them.
    fn events(&self, entries: &[Self], horizon: Date) -> Result<Vec<Event>, Fault> {
        let first = self.moments("DTSTART")?.pop().ok_or(Fault::Time(String::new()))?;
        let length = self.length(&first)?;
        let (mut starts, mut skipped) = (self.moments("RDATE")?, self.moments("EXDATE")?);
        if !self.text("RRULE").is_empty() {
            let rule: Rule = self.text("RRULE").parse()?;
            let until = rule.until.as_ref().map(|text| Moment::parse(text, &first.zone));
            let last =
                |until: Moment| until.after(if until.all_day { 86_399 } else { 0 }.seconds());
            let last = until.transpose()?.map(last).transpose()?.unwrap_or(Timestamp::MAX);
            let on = |date: Date| Moment {
                wall: date.to_datetime(first.wall.time()),
                zone: first.zone.clone(),
                all_day: first.all_day,
            };
            let repeats = rule.after(first.wall.date(), horizon).map(on);
            starts.extend(repeats.take_while(|start| start.instant().is_ok_and(|at| at <= last)));
            for other in entries.iter().filter(|other| other.text("UID") == self.text("UID")) {
                skipped.extend(other.moments("RECURRENCE-ID")?);
            }
        }
        starts.push(first);
        let skipped: Vec<_> = skipped.iter().map(Moment::instant).collect::<Result<_, _>>()?;
        let category = self.text("CATEGORIES").split(',').next().filter(|name| !name.is_empty());
        let (tag, min_size) =
            (category.unwrap_or(self.text("SUMMARY")), self.text("X-TIDELINE-MIN-SIZE"));
        let kept = starts.iter().filter(|s| !s.instant().is_ok_and(|at| skipped.contains(&at)));
        kept.map(|start| event(start.instant()?, start.after(length)?, tag, min_size)).collect()
    }
}
