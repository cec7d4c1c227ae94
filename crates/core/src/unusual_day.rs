//! A day that had an event or a surge, in a form that can be kept for years.

use jiff::civil::{Date, Time};
use jiff::tz::TimeZone;

use crate::recurrence::Learned;
use crate::{Calendar, Series, stats};

/// Five minutes each.
const PARTS: usize = 288;
/// A reading this many times the day's busy hours is a fault, however great the event.
const ABSURD: f64 = 100.0;

/// A past day's demand and tags. It holds whatever the slots and the sizes become.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct UnusualDay {
    /// Its local date.
    pub date: Date,
    /// The tags that the calendar gave it. A day that is kept for a surge has none.
    pub tags: Vec<String>,
    /// The demand in equal parts of the day, and NaN where there was no reading.
    pub demand: Vec<f32>,
    /// The mean demand that an ordinary day would have had in its place, if that is known.
    pub usual_demand: Option<f32>,
}

impl UnusualDay {
    /// A day whose usual demand is not known.
    pub fn new(date: Date, tags: Vec<String>, demand: Vec<f32>) -> Self {
        Self { date, tags, demand, usual_demand: None }
    }

    /// The days of `demand` that have a tag or one of its largest surges, oldest first.
    pub fn all(demand: &Series, calendar: &Calendar, zone: &TimeZone) -> Vec<Self> {
        let day = |(date, tags, usual_demand)| {
            let mut parts: Vec<_> =
                (0..PARTS).map(|part| mean_of(demand, date, part, zone)).collect();
            let busy =
                stats::quantile(&mut parts.iter().flatten().copied().collect::<Vec<_>>(), 0.98)?;
            parts
                .iter_mut()
                .for_each(|part| _ = part.take_if(|x| busy > 0.0 && *x > ABSURD * busy));
            let demand =
                parts.into_iter().map(|part| part.map_or(f32::NAN, |x| x as f32)).collect();
            Some(Self { date, tags, demand, usual_demand })
        };
        Learned::of(demand, calendar, zone).unusual_days().filter_map(day).collect()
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
fn mean_of(demand: &Series, date: Date, part: usize, zone: &TimeZone) -> Option<f64> {
    let length = jiff::SignedDuration::from_hours(24) / PARTS as i32;
    let wall = date.to_datetime(Time::midnight() + length * part as i32);
    let start = zone.to_timestamp(wall).ok()?;
    let last = start.checked_add(length - jiff::SignedDuration::from_millis(1)).ok()?;
    let slots = demand.grid.slot_at(start).until(demand.grid.slot_at(last) + 1);
    stats::mean(slots.filter_map(|slot| demand.get(slot)))
}
