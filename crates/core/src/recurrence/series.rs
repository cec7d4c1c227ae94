//! The same learning as the default policy's, on a whole history at once.

use jiff::civil::Date;
use jiff::tz::TimeZone;

use super::{Bins, Day, RECENT_DAYS, RecurringSurge, SurgeLog, jobs};
use crate::time::Clock;
use crate::{Calendar, Series, stats};

/// What the days of a history show.
pub(crate) struct Learned {
    days: Vec<Day>,
    log: SurgeLog,
}

impl Learned {
    pub(crate) fn of(series: &Series, calendar: &Calendar, zone: &TimeZone) -> Self {
        let (clock, bins) =
            (Clock { grid: series.grid, zone: zone.clone() }, Bins::new(series.grid));
        let mut learned = Self { days: Vec::new(), log: SurgeLog::new(bins) };
        let readings =
            series.iter().filter_map(|(slot, demand)| Some((clock.local(slot), demand?)));
        let mut readings = readings.filter(|(_, demand)| (0.0..=1e30).contains(demand)).peekable();
        while let Some(date) = readings.peek().map(|(at, _)| at.date) {
            let mut in_bins = vec![Vec::new(); bins.count];
            while let Some((at, demand)) = readings.next_if(|(at, _)| at.date <= date) {
                in_bins[bins.of(at.position)].push(demand.sqrt());
            }
            let level = |bin: Vec<f64>| stats::mean(bin).map_or(f32::NAN, |mean| mean as f32);
            let levels = Vec::from_iter(in_bins.into_iter().map(level));
            learned.days.push(Day::new(date, calendar.tags(date, zone), &levels));
            let first = learned.days.len().saturating_sub(RECENT_DAYS);
            let mut recent: Vec<_> = learned.days[first..].iter_mut().collect();
            jobs::follow_changes(&mut recent, bins, zone);
            learned.log.learn(&mut recent, zone);
        }
        learned
    }

    pub(crate) fn recurring(&self) -> Vec<RecurringSurge> {
        self.log.recurring(1.0)
    }

    /// The days that have a tag or a run of a cycle, and those of the largest other surges, about one
    /// a week. Each has its tags, and the mean demand of an ordinary day in its place.
    pub(crate) fn unusual_days(self) -> impl Iterator<Item = (Date, Vec<String>, Option<f32>)> {
        let notable = self.log.notable_dates(self.days.len().div_ceil(7));
        let is_unusual = move |day: &Day| !day.tags.is_empty() || notable.contains(&day.date);
        self.days.into_iter().filter(is_unusual).map(|day| (day.date, day.tags, day.usual))
    }
}
