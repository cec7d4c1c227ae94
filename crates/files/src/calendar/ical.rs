//! A calendar as iCalendar (RFC 5545).

use std::collections::HashMap;

use icalendar::parser::{read_components, unfold};
use jiff::Timestamp;
use jiff::civil::Date;
use jiff::tz::TimeZone;
use tideline_core::Event;

use super::entry::{Entry, MOST_EVENTS, Moment};
use super::{CalendarFile, Error, Fault, event, excerpt};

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
    for entries in by_uid(&entries) {
        let series = Series::new(&entries, horizon)?;
        for entry in entries.iter().filter(|e| !e.text("STATUS").eq_ignore_ascii_case("CANCELLED"))
        {
            let added = series
                .events(entry)
                .and_then(|events| file.add(events, entry.text("X-TIDELINE-FREEZE")));
            added.map_err(|fault| blame(entry, fault))?;
            if file.calendar.0.len() > MOST_EVENTS.into() {
                return Err(Error::TooMany(MOST_EVENTS.into()));
            }
        }
    }
    Ok(file)
}

/// The entries of each UID, in the file's order. Of two for the same time, the later revision counts.
fn by_uid<'a>(entries: &'a [Entry<'a>]) -> Vec<Vec<&'a Entry<'a>>> {
    let key = |entry: &'a Entry<'a>| (entry.text("UID"), entry.text("RECURRENCE-ID"));
    let revision = |entry: &Entry| entry.text("SEQUENCE").parse::<u32>().unwrap_or(0);
    let mut latest = HashMap::new();
    for entry in entries {
        let highest = latest.entry(key(entry)).or_insert(0);
        *highest = revision(entry).max(*highest);
    }
    let (mut groups, mut known) = (Vec::<Vec<_>>::new(), HashMap::new());
    for entry in entries {
        let uid = entry.text("UID");
        if uid.is_empty() || latest.get(&key(entry)) == Some(&revision(entry)) {
            let at = *known.entry(uid).or_insert(groups.len());
            groups.resize_with(groups.len().max(at + 1), Vec::new);
            groups[at].push(entry);
        }
    }
    groups
}

/// The entries that share a UID: an event, and those that move or cancel some of its times.
struct Series<'a> {
    /// The times that have an entry of their own.
    replaced: Vec<Moment>,
    /// Those from which such an entry holds for all later times too.
    cuts: Vec<Moment>,
    main: Option<&'a Entry<'a>>,
    horizon: Date,
}

impl<'a> Series<'a> {
    fn new(entries: &[&'a Entry<'a>], horizon: Date) -> Result<Self, Error> {
        let (mut replaced, mut cuts) = (Vec::new(), Vec::new());
        for entry in entries {
            let times = entry.moments("RECURRENCE-ID").map_err(|fault| blame(entry, fault))?;
            cuts.extend(times.iter().filter(|_| entry.replaces_later_times()).cloned());
            replaced.extend(times);
        }
        let main = entries.iter().copied().find(|entry| !entry.is_replacement());
        Ok(Self { replaced, cuts, main, horizon })
    }

    /// Each time that one of its entries takes place.
    fn events(&self, entry: &Entry) -> Result<Vec<Event>, Fault> {
        let (length, min_size) =
            (entry.length(&entry.start()?)?, entry.text("X-TIDELINE-MIN-SIZE"));
        // A reminder takes no time, and so changes no demand.
        if length.is_zero() {
            return if min_size.is_empty() { Ok(Vec::new()) } else { Err(Fault::NoEnd) };
        }
        let category = entry.text("CATEGORIES").split(',').next().filter(|name| !name.is_empty());
        let tag = category.unwrap_or(entry.text("SUMMARY"));
        let starts = self.starts(entry)?;
        starts
            .iter()
            .map(|start| event(start.instant()?, start.end(length)?, tag, min_size))
            .collect()
    }

    fn starts(&self, entry: &Entry) -> Result<Vec<Moment>, Fault> {
        let Some(replaced) = entry.moments("RECURRENCE-ID")?.pop() else {
            return self.until_next_cut(entry, None);
        };
        let mut starts = entry.starts(&[], self.horizon)?;
        let inherits = entry.replaces_later_times() && entry.text("RRULE").is_empty();
        if let Some(main) = self.main.filter(|_| inherits) {
            let (first, own) = (main.start()?, entry.start()?);
            let from = replaced.within(&first)?;
            let by = own.on_clock_of(&first)?.duration_since(from.on_clock_of(&first)?);
            let later = self.until_next_cut(main, Some(from.instant()?))?;
            starts.extend(later.iter().map(|start| start.shifted(by)));
        }
        Ok(starts)
    }

    /// The starts of an entry that repeats, from `after` until another entry takes over.
    fn until_next_cut(&self, main: &Entry, after: Option<Timestamp>) -> Result<Vec<Moment>, Fault> {
        let first = main.start()?;
        let cuts = self.cuts.iter().map(|cut| cut.within(&first)?.instant());
        let cuts: Vec<_> = cuts.collect::<Result<_, _>>()?;
        let end = cuts.into_iter().filter(|&cut| Some(cut) > after).min().unwrap_or(Timestamp::MAX);
        let mut starts = main.starts(&self.replaced, self.horizon)?;
        starts.retain(|start| start.instant().map_or(true, |at| Some(at) > after && at < end));
        Ok(starts)
    }
}

fn blame(entry: &Entry, fault: Fault) -> Error {
    Error::Event { name: excerpt(entry.text("SUMMARY")), fault }
}
