//! What the calendar alone says of how much a past day is like today, or like tomorrow.

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use crate::patterns::Week;
use crate::recurrence::ordinary::UntaggedDays;
use crate::recurrence::{Day, DayLevels, events};

/// A day's weight halves in this many days, unless it shares a tag.
const HALF_LIFE: f32 = 14.0;
/// A day that shares a tag counts so many times as much, and at least this much at any age.
const SAME_TAG: f32 = 90.0;
/// A day counts so many times as much on its own weekday.
const SAME_WEEKDAY: f32 = 3.0;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct DayWeight {
    pub(super) weight: f32,
    /// Whether what happens only on such days is to be expected again.
    pub(super) is_close: bool,
    /// The levels that a tagged day would have on that date. They stand in for its own.
    pub(super) moved: Option<Box<DayLevels>>,
}

/// What each of `days` is to a `date` that has these `tags`, and whether there are tagged days to go
/// by. The last of `days` is today, which has not ended.
pub(super) fn relate(
    days: &[&Day],
    (date, tags): (Date, &[String]),
    week: &Week,
    untagged: &UntaggedDays<'_>,
) -> (Vec<DayWeight>, bool) {
    let past = || days.iter().filter(|day| day.date < date);
    let is_seen = past().any(|day| day.has_any(tags));
    // The first day of an event is like other first days, if there are any, and a later like later ones.
    let continues = past().any(|day| day.leads_into(date, tags));
    let has_peer = past().any(|day| day.has_any(tags) && day.continues == continues);
    let shares = |day: &Day| day.has_any(tags) && (day.continues == continues || !has_peer);
    let is_new = !is_seen && !tags.is_empty() && past().any(|day| !day.tags.is_empty());
    let vouches = |day: &Day| (is_seen && shares(day)) || (is_new && !day.tags.is_empty());

    let ended = days.iter().take(days.len().saturating_sub(1));
    let tagged: Vec<_> = ended.copied().filter(|day| vouches(day)).collect();
    let mut moved = events::moved_to(date, &tagged, untagged).into_iter();
    let day_weight = |day: &&Day| {
        let same_weekday = day.date.weekday() == date.weekday();
        let weight = (-age(day, date) / HALF_LIFE).exp2().max(1e-3)
            * week.likeness(date, day.date)
            * if same_weekday { SAME_WEEKDAY } else { 1.0 };
        if vouches(day) {
            let moved = moved.next().flatten().map(Box::new);
            DayWeight { weight: SAME_TAG * (1.0 + weight), is_close: true, moved }
        } else {
            let is_close = !is_seen && !is_new && same_weekday && day.tags.is_empty();
            DayWeight { weight, is_close, moved: None }
        }
    };
    (days.iter().map(day_weight).collect(), is_seen || is_new)
}

/// In days.
pub(super) fn age(day: &Day, on: Date) -> f32 {
    on.duration_since(day.date).as_hours() as f32 / 24.0
}
