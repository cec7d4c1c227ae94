//! A time as one cell writes it, before its column and the user's zone complete it.

use jiff::civil::{Date, DateTime, Time, date};
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};

use super::date::Parts;
use super::zone::Zone;
use crate::DateOrder;

/// Smaller numbers would be times before 1973, and are far more likely row numbers or dates.
const EARLIEST_EPOCH: f64 = 1e8;
/// A spreadsheet's day numbers from 1982 to 2064.
const SERIAL_DAYS: std::ops::Range<f64> = 30_000.0..60_000.0;

/// The years of a number that is likely a time, and not some other large number.
const RECENT_YEARS: std::ops::Range<i16> = 2000..2040;

#[derive(Clone, Copy)]
pub(crate) struct Written<'t> {
    form: Form<'t>,
    /// Whether the cell has an end too, which is left out.
    pub(crate) is_interval: bool,
}

#[derive(Clone, Copy)]
enum Form<'t> {
    Instant(Timestamp),
    Serial(DateTime),
    Wall { date: Parts, since_midnight: SignedDuration, zone: Option<Zone<'t>> },
}

impl<'t> Written<'t> {
    /// Reads a date with or without a clock and zone, an epoch in s, ms, µs or ns, a serial day, or
    /// an interval that starts with one of these.
    pub(crate) fn parse(text: &'t str) -> Option<Self> {
        let whole = |form| Self { form, is_interval: false };
        (iso(text).or_else(|| numeric(text)).map(whole))
            .or_else(|| interval(text).map(|form| Self { form, is_interval: true }))
            .or_else(|| repeated(text).or_else(|| spelled(text)).map(whole))
    }

    pub(crate) fn is_serial(&self) -> bool {
        matches!(self.form, Form::Serial(_))
    }

    pub(crate) fn is_recent(&self) -> bool {
        self.date(DateOrder::DayFirst).is_some_and(|date| RECENT_YEARS.contains(&date.year()))
    }

    pub(crate) fn needs_zone(&self) -> bool {
        matches!(self.form, Form::Serial(_) | Form::Wall { zone: None, .. })
    }

    pub(crate) fn lacks_year(&self) -> bool {
        matches!(self.form, Form::Wall { date, .. } if date.lacks_year())
    }

    /// The same in this year, if it names none.
    pub(crate) fn in_year(mut self, year: i16) -> Self {
        if let Form::Wall { date, .. } = &mut self.form {
            *date = date.in_year(year);
        }
        self
    }

    pub(crate) fn needs_order(&self) -> bool {
        matches!(self.form, Form::Wall { date, .. } if date.needs_order())
    }

    /// The date as written, if it exists in that order.
    pub(crate) fn date(&self, order: DateOrder) -> Option<Date> {
        match self.form {
            Form::Instant(time) => Some(TimeZone::UTC.to_datetime(time).date()),
            Form::Serial(wall) => Some(wall.date()),
            Form::Wall { date, .. } => date.date(order),
        }
    }

    /// The instant in the first order that gives one, for where any will do.
    pub(crate) fn in_any_order(&self, zone: &TimeZone) -> Option<Timestamp> {
        DateOrder::ALL.into_iter().find_map(|order| self.resolve(order, zone, None))
    }

    /// The instant meant, where a time that gives no zone is in `zone`.
    ///
    /// A time in the hour that happens twice is taken as the second of the two when the first
    /// would not come after `previous`.
    pub(crate) fn resolve(
        &self,
        order: DateOrder,
        zone: &TimeZone,
        previous: Option<Timestamp>,
    ) -> Option<Timestamp> {
        let wall = match self.form {
            Form::Instant(time) => return Some(time),
            Form::Serial(wall) => wall,
            Form::Wall { date, since_midnight, zone: own } => {
                let wall = DateTime::from(date.date(order)?).checked_add(since_midnight).ok()?;
                match own {
                    Some(own) => return own.instant(wall, zone),
                    None => wall,
                }
            }
        };
        let wall = zone.to_ambiguous_timestamp(wall);
        let first = wall.compatible().ok()?;
        if previous.is_some_and(|previous| first <= previous) {
            wall.later().ok()
        } else {
            Some(first)
        }
    }
}

fn iso(text: &str) -> Option<Form<'static>> {
    let is_iso =
        matches!(text.as_bytes(), [_, _, _, _, b'-', ..] | [_, _, _, _, _, _, _, _, b'T', ..]);
    let iso = || text.parse().map(Form::Instant).or_else(|_| text.parse().map(wall)).ok();
    is_iso.then(iso).flatten()
}

/// The start of `3/14/2024 9:00 AM - 9:05 AM`, or of two times with a slash between them.
fn interval(text: &str) -> Option<Form<'_>> {
    let one = |text| iso(text).or_else(|| spelled(text));
    let by_slash = text.split_once('/').filter(|(start, _)| start.contains('T'));
    let mut splits = [" - ", "–", " to ", "~"]
        .into_iter()
        .filter_map(|mark| text.split_once(mark))
        .chain(by_slash);
    splits.find_map(|(start, end)| {
        let (start, end) = (start.trim(), end.trim());
        let is_end = (start.contains(':') && super::is_clock(end)) || one(end).is_some();
        is_end.then(|| one(start)).flatten()
    })
}

/// A date and a clock, and then the same time once more as an epoch, which needs no zone.
fn repeated(text: &str) -> Option<Form<'static>> {
    let (before, last) = text.rsplit_once(char::is_whitespace)?;
    let epoch = numeric(last).filter(|form| matches!(form, Form::Instant(_)))?;
    spelled(before.split_whitespace().next()?).filter(|_| before.contains(':')).and(Some(epoch))
}

fn wall(time: DateTime) -> Form<'static> {
    let since_midnight = time.time().duration_since(Time::midnight());
    Form::Wall { date: Parts::of(time.date()), since_midnight, zone: None }
}

fn numeric(text: &str) -> Option<Form<'static>> {
    let with_comma = || text.contains(',').then(|| text.replacen(',', ".", 1).parse().ok())?;
    let number: f64 = text.parse().ok().or_else(with_comma)?;
    // 20240301, 202403011000 and 20240301100000 would be epochs before 1977 or after 2500.
    if matches!(text.len(), 8 | 12 | 14) && matches!(text.get(..2), Some("19" | "20")) {
        let compact = DateTime::strptime("%Y%m%d%H%M%S", format!("{text:0<14}"));
        if let Ok(time) = compact {
            return Some(wall(time));
        }
    }
    if SERIAL_DAYS.contains(&number) {
        let since = SignedDuration::from_secs((number * 86_400.0).round() as i64);
        return DateTime::from(date(1899, 12, 30)).checked_add(since).ok().map(Form::Serial);
    }
    let mut seconds = [1.0, 1e3, 1e6, 1e9].into_iter().map(|per_second| number / per_second);
    let seconds = seconds.find(|s| (EARLIEST_EPOCH..EARLIEST_EPOCH * 1e3).contains(s))?;
    Timestamp::from_millisecond((seconds * 1e3).round() as i64).ok().map(Form::Instant)
}

fn spelled(text: &str) -> Option<Form<'_>> {
    let (before, since_midnight, after) =
        super::clock::find(text).unwrap_or((text, SignedDuration::ZERO, ""));
    let (mut date, mut zone) = (Parts::default(), None);
    date.add(before)?;
    // JavaScript and Go follow the offset with the zone's name, which adds nothing.
    let after = after
        .split_once(" (")
        .filter(|(offset, _)| !offset.is_empty())
        .map_or(after, |parts| parts.0);
    for word in after.split_whitespace() {
        match Zone::parse(word.trim_matches(['(', ')'])) {
            Some(own) => zone = zone.or(Some(own)),
            None => date.add(word)?,
        }
    }
    let exists = DateOrder::ALL.into_iter().any(|order| date.date(order).is_some());
    // Without a clock, `1.5` would be a date.
    let is_whole = !date.lacks_year() || before.len() < text.len();
    (exists && is_whole).then_some(Form::Wall { date, since_midnight, zone })
}
