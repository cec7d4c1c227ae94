//! What a past tagged day would be on another date: a multiple of that date's ordinary day.

use std::collections::BTreeMap;

use jiff::civil::Date;

use super::bins::day_number;
use super::day::known_mean;
use super::ordinary::{self, OrdinaryDay, UntaggedDays};
use super::{Day, DayLevels};

/// This share of the day's mean is added to both sides of a ratio. Otherwise an hour with next to no
/// demand would give any ratio at all.
const STEADYING: f32 = 0.2;

/// Each of the `tagged` days, moved to `date`. `None` for one that must be taken as it was.
pub(crate) fn moved_to(
    date: Date,
    tagged: &[&Day],
    untagged: &UntaggedDays<'_>,
) -> Vec<Option<DayLevels>> {
    let target = tagged.first().and_then(|_| untagged.ordinary(date));
    let run = |day: &&Day| Some((known_mean(day.demand())? - day.usual?, day.usual?));
    let is_proportional = ordinary::is_proportional(tagged.iter().filter_map(run)).unwrap_or(true);
    let mut by_weekday = BTreeMap::new();
    let moved = |day: &&Day| {
        let target = target.as_ref()?;
        let same_weekday = by_weekday
            .entry(day.date.weekday().to_monday_zero_offset())
            .or_insert_with(|| untagged.ordinary_on_weekday_of(day, day_number(date)));
        moved(day, same_weekday.as_ref()?, target, is_proportional)
    };
    tagged.iter().map(moved).collect()
}

/// `same_weekday` is an ordinary day of the tagged day's own weekday, at the present level.
fn moved(
    day: &Day,
    same_weekday: &OrdinaryDay,
    target: &OrdinaryDay,
    is_proportional: bool,
) -> Option<DayLevels> {
    let usual = Some(day.usual.unwrap_or(same_weekday.mean)).filter(|&usual| usual > 0.0)?;
    let growth = Some(same_weekday.mean / usual).filter(|&growth| growth > 0.0)?;
    let level = |((own, ordinary), new): ((f32, &f32), &f32)| {
        let then = ordinary / growth;
        let factor = (new + STEADYING * target.mean) / (then + STEADYING * usual);
        let demand = new + (own - then) * if is_proportional { factor } else { 1.0 };
        // A holiday makes a working day quiet, but makes a quiet Sunday no quieter.
        if demand.is_nan() { own * growth } else { demand.max(new.min(own * growth)) }.sqrt()
    };
    let bins = day.demand().into_iter().zip(&same_weekday.demand).zip(&target.demand);
    Some(DayLevels::new(&Vec::from_iter(bins.map(level))))
}
