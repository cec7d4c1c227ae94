//! One `VEVENT` of an iCalendar file, and the times that it names.

use std::collections::HashSet;

use icalendar::parser::{Component, Property};
use jiff::civil::{Date, DateTime, Time};
use jiff::tz::TimeZone;
use jiff::{Span, Timestamp, ToSpan};

use super::property::text_of;
use super::recurrence::Rule;
use super::{Fault, excerpt, zones};

pub(super) const MOST_EVENTS: u16 = 20_000;

/// A `VEVENT`, the zone of the times that name none, and the zones that its calendar defines.
pub(super) struct Entry<'a> {
    pub(super) component: &'a Component<'a>,
    pub(super) zone: &'a TimeZone,
    pub(super) defined: &'a [&'a Component<'a>],
}

/// A reading of the wall clock in a zone.
#[derive(Clone)]
pub(super) struct Moment {
    pub(super) wall: DateTime,
    zone: TimeZone,
    pub(super) all_day: bool,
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
    pub(super) fn end(&self, length: Span) -> Result<Timestamp, Fault> {
        match self.until.as_ref().map(|text| (text.parse(), text)) {
            None => self.after(length),
            Some((Ok(own), _)) => self.after(own),
            Some((Err(_), text)) => Self::parse(text, &self.zone)?.instant(),
        }
    }

    pub(super) fn instant(&self) -> Result<Timestamp, Fault> {
        self.after(Span::new())
    }

    /// What the wall clock of `other` shows at this moment.
    pub(super) fn on_clock_of(&self, other: &Self) -> Result<DateTime, Fault> {
        Ok(other.zone.to_datetime(self.instant()?))
    }

    /// The same, later on the wall clock.
    pub(super) fn shifted(&self, by: jiff::SignedDuration) -> Self {
        Self { wall: self.wall.saturating_add(by), until: None, ..self.clone() }
    }

    /// The time of `series` that it stands for. Some programs give a whole day a time, which is the
    /// midnight of some zone.
    pub(super) fn within(&self, series: &Self) -> Result<Self, Fault> {
        if self.all_day || !series.all_day {
            return Ok(self.clone());
        }
        let midnights = [self.wall, self.on_clock_of(series)?];
        let midnight = midnights.into_iter().find(|wall| wall.time() == Time::midnight());
        let nearest = self.wall.saturating_add(11.hours().minutes(59));
        Ok(Self { wall: midnight.unwrap_or(nearest).date().into(), until: None, ..series.clone() })
    }
}

impl Entry<'_> {
    fn all(&self, name: &str) -> impl Iterator<Item = &Property<'_>> {
        self.component.properties.iter().filter(|p| p.name.as_str().eq_ignore_ascii_case(name))
    }

    pub(super) fn text(&self, name: &str) -> &str {
        text_of(self.component, name)
    }

    pub(super) fn moments(&self, name: &str) -> Result<Vec<Moment>, Fault> {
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
    pub(super) fn length(&self, start: &Moment) -> Result<Span, Fault> {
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

    pub(super) fn start(&self) -> Result<Moment, Fault> {
        self.moments("DTSTART")?.pop().ok_or(Fault::Time(String::new()))
    }

    /// Whether it stands in for one time of another entry.
    pub(super) fn is_replacement(&self) -> bool {
        self.all("RECURRENCE-ID").next().is_some()
    }

    /// Whether it does so for all later times too.
    pub(super) fn replaces_later_times(&self) -> bool {
        let values = self
            .all("RECURRENCE-ID")
            .flat_map(|id| &id.params)
            .filter_map(|param| param.val.as_ref());
        values.into_iter().any(|value| value.as_str().eq_ignore_ascii_case("THISANDFUTURE"))
    }

    /// Each start that its own properties give, without those that they or `replaced` take away.
    pub(super) fn starts(&self, replaced: &[Moment], horizon: Date) -> Result<Vec<Moment>, Fault> {
        let first = self.start()?;
        let mut starts = self.repeats("RRULE", &first, horizon)?;
        starts.extend(self.moments("RDATE")?);
        let mut skipped = self.moments("EXDATE")?;
        skipped.extend(self.repeats("EXRULE", &first, horizon)?);
        let skipped = skipped.iter().chain(replaced).map(|one| one.within(&first));
        let skipped: Vec<_> = skipped.collect::<Result<_, _>>()?;
        starts.push(first);
        let (days, times): (Vec<_>, Vec<_>) = skipped.iter().partition(|one| one.all_day);
        let days: HashSet<_> = days.iter().map(|day| day.wall.date()).collect();
        let mut taken: HashSet<_> =
            times.into_iter().map(Moment::instant).collect::<Result<_, _>>()?;
        starts.retain(|start| {
            !days.contains(&start.wall.date())
                && start.instant().map_or(true, |at| taken.insert(at))
        });
        Ok(starts)
    }
}
