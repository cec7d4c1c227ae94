//! A day that had an event, in a form that can be kept for years.

use jiff::civil::{Date, Time};

use crate::time::Clock;
use crate::{Calendar, Series, stats};

/// Five minutes each.
const PARTS: usize = 288;
/// A reading this many times the day's busy hours is a fault, however great the event.
const ABSURD: f64 = 100.0;

/// A past day's demand and tags. It holds whatever the slots and the sizes become.
#[derive(Clone, Debug, PartialEq)]
pub struct TaggedDay {
    /// Its local date.
    pub date: Date,
    /// The tags that the calendar gave it.
    pub tags: Vec<String>,
    /// The demand in equal parts of the day, and NaN where there was no reading.
    pub demand: Vec<f32>,
}

impl TaggedDay {
    /// The days with a tag and a reading in `demand`, which may have any grid, oldest first.
    pub fn all(demand: &Series, calendar: &Calendar, clock: &Clock) -> Vec<Self> {
        let date_of = |slot| clock.zone.to_datetime(demand.grid.start_of(slot)).date();
        let (first, last) = (date_of(demand.first), date_of(demand.end() - 1));
        let dates = first.series(jiff::Span::new().days(1)).take_while(|&date| date <= last);
        let day = |date| {
            let tags = Some(calendar.tags(date, &clock.zone)).filter(|tags| !tags.is_empty())?;
            let mut parts: Vec<_> =
                (0..PARTS).map(|part| mean_of(demand, date, part, clock)).collect();
            let busy =
                stats::quantile(&mut parts.iter().flatten().copied().collect::<Vec<_>>(), 0.98)?;
            parts
                .iter_mut()
                .for_each(|part| _ = part.take_if(|x| busy > 0.0 && *x > ABSURD * busy));
            let demand =
                parts.into_iter().map(|part| part.map_or(f32::NAN, |x| x as f32)).collect();
            Some(Self { date, tags, demand })
        };
        dates.filter_map(day).collect()
    }

    /// The mean demand in each of so many equal parts of the day.
    pub(crate) fn in_parts(&self, parts: usize) -> impl Iterator<Item = Option<f64>> {
        let own = move |part: usize| part * self.demand.len() / parts;
        (0..parts).map(move |part| {
            let within = self.demand.iter().take(own(part + 1).max(own(part) + 1)).skip(own(part));
            stats::mean(within.map(|&x| f64::from(x)).filter(|x| (0.0..=1e30).contains(x)))
        })
    }
}

/// The mean of the readings that overlap a part of a date.
fn mean_of(demand: &Series, date: Date, part: usize, clock: &Clock) -> Option<f64> {
    let length = jiff::SignedDuration::from_hours(24) / PARTS as i32;
    let wall = date.to_datetime(Time::midnight() + length * part as i32);
    let start = clock.zone.to_timestamp(wall).ok()?;
    let last = start.checked_add(length - jiff::SignedDuration::from_millis(1)).ok()?;
    let slots = demand.grid.slot_at(start).until(demand.grid.slot_at(last) + 1);
    stats::mean(slots.filter_map(|slot| demand.get(slot)))
}
