//! A calendar as iCalendar (RFC 5545).

use std::collections::HashSet;

use icalendar::parser::{Component, Property, read_components, unfold};
use jiff::civil::{Date, DateTime};
use jiff::tz::TimeZone;
use jiff::{Span, Timestamp, ToSpan};
use tideline_core::Event;

use super::recurrence::Rule;
use super::{CalendarFile, Error, Fault, event, excerpt, zones};

const MOST_EVENTS: u16 = 20_000;
/// The parser recurses into each component, and real calendars nest three deep.
const DEEPEST: i32 = 16;

pub(super) fn parse(text: &str, zone: &TimeZone, horizon: Date) -> Result<CalendarFile, Error> {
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
    let of_kind =
        |kind| components.clone().filter(move |one| one.name.as_str().eq_ignore_ascii_case(kind));
    let defined: Vec<_> = of_kind("VTIMEZONE").collect();
    let entries: Vec<_> =
        of_kind("VEVENT").map(|component| Entry { component, zone, defined: &defined }).collect();
    let mut file = CalendarFile::default();
    for entry in entries.iter().filter(|e| !e.text("STATUS").eq_ignore_ascii_case("CANCELLED")) {
        let blame = |fault| Error::Event { name: excerpt(entry.text("SUMMARY")), fault };
        let events = entry.events(&entries, horizon).map_err(blame)?;
        file.add(events, entry.text("X-TIDELINE-FREEZE")).map_err(blame)?;
        if file.calendar.0.len() > MOST_EVENTS.into() {
            return Err(Error::TooMany(MOST_EVENTS.into()));
        }
    }
    Ok(file)
}

pub(super) fn text_of<'c>(component: &'c Component, name: &str) -> &'c str {
    let found =
        component.properties.iter().find(|one| one.name.as_str().eq_ignore_ascii_case(name));
    found.map_or("", |property| property.val.as_str().trim())
}

/// A `VEVENT`, the zone of the times that name none, and the zones that its calendar defines.
struct Entry<'a> {
    component: &'a Component<'a>,
    zone: &'a TimeZone,
    defined: &'a [&'a Component<'a>],
}

/// A reading of the wall clock in a zone.
struct Moment {
    wall: DateTime,
    zone: TimeZone,
    all_day: bool,
    /// The end or the duration after its slash, if it is a period.
    until: Option<String>,
}

impl Moment {
    fn parse(text: &str, zone: &TimeZone) -> Result<Self, Fault> {
        let (text, until) = text
            .trim()
            .split_once('/')
            .map_or((text.trim(), None), |(start, end)| (start, Some(end.to_owned())));
        let (wall, zone) =
            text.strip_suffix('Z').map_or((text, zone.clone()), |utc| (utc, TimeZone::UTC));
        let wall = wall.parse().map_err(|_| Fault::Time(excerpt(text)))?;
        Ok(Self { wall, zone, all_day: !text.contains('T'), until })
    }

    fn after(&self, span: Span) -> Result<Timestamp, Fault> {
        let later = self.wall.checked_add(span).and_then(|wall| self.zone.to_timestamp(wall));
        later.map_err(|_| Fault::Time(self.wall.to_string()))
    }

    /// The end of an event that starts then, and usually lasts for `length`.
    fn end(&self, length: Span) -> Result<Timestamp, Fault> {
        match self.until.as_ref().map(|text| (text.parse(), text)) {
            None => self.after(length),
            Some((Ok(own), _)) => self.after(own),
            Some((Err(_), text)) => Self::parse(text, &self.zone)?.instant(),
        }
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
        text_of(self.component, name)
    }

    fn moments(&self, name: &str) -> Result<Vec<Moment>, Fault> {
        let mut moments = Vec::new();
        for Property { val, params, .. } in self.all(name) {
            let named = params.iter().find(|param| param.key.as_str().eq_ignore_ascii_case("TZID"));
            let zone = match named.and_then(|param| param.val.as_ref()) {
                Some(name) => zones::find(name.as_str().trim_matches('"'), self.defined)
                    .ok_or_else(|| Fault::Zone(excerpt(name.as_str())))?,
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
            (_, "") => Ok(Span::new()),
            (_, text) => text.parse().map_err(|_| Fault::Duration(excerpt(text))),
        }
    }

    /// The later starts that its rules of one kind give.
    fn repeats(&self, kind: &str, first: &Moment, horizon: Date) -> Result<Vec<Moment>, Fault> {
        let mut starts = Vec::new();
        for text in
            self.all(kind).map(|rule| rule.val.as_str().trim()).filter(|text| !text.is_empty())
        {
            let rule = Rule::parse(text)?;
            let until =
                rule.until.as_ref().map(|text| Moment::parse(text, &first.zone)).transpose()?;
            let end =
                |until: &Moment| until.after(if until.all_day { 86_399 } else { 0 }.seconds());
            // An end beyond the horizon may be beyond the range of times too.
            let until = until.filter(|until| until.wall.date() <= horizon);
            let last = until.as_ref().map(end).transpose()?.unwrap_or(Timestamp::MAX);
            let last_date =
                until.and_then(|until| until.wall.date().tomorrow().ok()).unwrap_or(horizon);
            let at = |wall| Moment {
                wall,
                zone: first.zone.clone(),
                all_day: first.all_day,
                until: None,
            };
            let all = rule.after(first.wall, last_date, MOST_EVENTS + 1)?.into_iter().map(at);
            starts.extend(all.take_while(|start| start.instant().is_ok_and(|at| at <= last)));
            starts.truncate(usize::from(MOST_EVENTS) + 1);
        }
        Ok(starts)
    }

    /// Each time that it takes place. Another of `entries` may move or cancel one of them.
    fn events(&self, entries: &[Self], horizon: Date) -> Result<Vec<Event>, Fault> {
        let first = self.moments("DTSTART")?.pop().ok_or(Fault::Time(String::new()))?;
        let (length, min_size) = (self.length(&first)?, self.text("X-TIDELINE-MIN-SIZE"));
        // A reminder takes no time, and so changes no demand.
        if length.is_zero() {
            return if min_size.is_empty() { Ok(Vec::new()) } else { Err(Fault::NoEnd) };
        }
        let mut starts = self.repeats("RRULE", &first, horizon)?;
        starts.extend(self.moments("RDATE")?);
        let mut skipped = self.moments("EXDATE")?;
        skipped.extend(self.repeats("EXRULE", &first, horizon)?);
        if !starts.is_empty() {
            for other in entries.iter().filter(|other| other.text("UID") == self.text("UID")) {
                skipped.extend(other.moments("RECURRENCE-ID")?);
            }
        }
        starts.push(first);
        let (days, times): (Vec<_>, Vec<_>) = skipped.iter().partition(|one| one.all_day);
        let days: HashSet<_> = days.iter().map(|day| day.wall.date()).collect();
        let mut taken: HashSet<_> =
            times.into_iter().map(Moment::instant).collect::<Result<_, _>>()?;
        let category = self.text("CATEGORIES").split(',').next().filter(|name| !name.is_empty());
        let tag = category.unwrap_or(self.text("SUMMARY"));
        let is_kept = |start: &&Moment| {
            !days.contains(&start.wall.date())
                && start.instant().map_or(true, |at| taken.insert(at))
        };
        starts
            .iter()
            .filter(is_kept)
            .map(|start| event(start.instant()?, start.end(length)?, tag, min_size))
            .collect()
    }
}
