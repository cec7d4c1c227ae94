//! The default policy: forecast the hours ahead with their errors, find the cheapest path through
//! them, and take its first step.

mod averages;
mod blocks;
mod days;
mod errors;
mod outlook;
mod path;
mod price;
mod recent;
mod regression;
mod tail;

use serde::{Deserialize, Serialize};

use self::outlook::Outlook;
use self::path::{Problem, Stretch};
use self::price::Price;
use self::recent::Recent;
use self::tail::{Guess, Tail};
use super::{Policy, Proposal, Situation};
use crate::forecast::Estimate;
use crate::plan::{Step, led};
use crate::time::{LocalSlot, Slot};
use crate::{Reading, Reason, Settings};

/// However scarce changes are, one is worth making if it saves this share of the hours ahead.
const ALWAYS_WORTHWHILE: f32 = 0.3;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Tideline {
    outlook: Outlook,
    /// Stands in for the outlook until a day has passed since the first reading.
    recent: Option<Recent>,
    first_read: Option<Slot>,
    has_reading: bool,
    price: Price,
}

impl Tideline {
    pub(super) fn new(settings: &Settings) -> Self {
        Self {
            outlook: Outlook::new(settings),
            recent: Some(Recent::default()),
            first_read: None,
            has_reading: false,
            price: Price::default(),
        }
    }

    fn stretches(&self) -> Vec<Stretch> {
        let reactive = self.recent.as_ref().map(Recent::guess);
        let stretches = self.outlook.stretches.iter();
        stretches
            .map(|&ahead| Stretch { guess: reactive.unwrap_or(ahead.guess), ..ahead })
            .collect()
    }
}

/// The orders that make `serving` true: growth a boot early, and shrinking on time.
fn orders(situation: &Situation<'_>, stretches: &[Stretch], serving: &[u32]) -> Vec<Step> {
    let Situation { settings, now, mut size, .. } = *situation;
    let mut orders: Vec<Step> = Vec::new();
    for (stretch, &next) in stretches.iter().zip(serving) {
        let lead = if next > size { settings.boot_slots() } else { 0 };
        let at = settings.clock.grid.start_of(now.slot + stretch.start - lead);
        if std::mem::replace(&mut size, next) != next {
            orders.retain(|order| order.at < at);
            orders.push(Step { at, size });
        }
    }
    orders
}

fn estimate(guess: Guess, tail: &Tail, settings: &Settings) -> Estimate {
    let demand = |error: f32| f64::from(guess.demand(error)) * settings.capacity_per_instance;
    let (low, high) = (tail.exceeded(0.95).min(0.0), tail.exceeded(0.05).max(0.0));
    Estimate { value: demand(0.0), low: demand(low), high: demand(high) }
}

impl Policy for Tideline {
    fn observe(&mut self, settings: &Settings, at: LocalSlot, reading: Option<Reading>) {
        self.outlook.observe(settings, at, reading);
        self.has_reading = reading.is_some();
        if let (Some(recent), Some(reading)) = (&mut self.recent, reading) {
            recent.push(outlook::level(reading.value(), settings), settings);
            let first = *self.first_read.get_or_insert(at.slot);
            if at.slot.since(first) >= settings.clock.grid.slots_per_day() {
                self.recent = None;
            }
        }
    }

    fn propose(&mut self, situation: &Situation<'_>) -> Proposal {
        let Situation { settings, now, size, .. } = *situation;
        let stretches = self.stretches();
        let Some(ready) = stretches.iter().find(|s| s.start == settings.boot_slots()) else {
            return Proposal::hold(size, Reason::NoReadings);
        };
        let assumed = self.recent.as_ref().map(|_| Tail::new(1.0));
        let tail = assumed.as_ref().unwrap_or(self.outlook.tail());
        let price = self.price.at(situation, self.has_reading, ready.guess.demand(2.0));
        let reach = stretches.last().map_or(0, |last| last.start + last.slots);
        let fleet = ready.guess.demand(2.0).max(size as f32);
        let price = price.min(ALWAYS_WORTHWHILE * fleet * reach as f32);
        let serving = Problem { settings, stretches: &stretches, tail, size, price }.solve();
        let mut plan = orders(situation, &stretches, &serving);
        let due =
            plan.first().is_some_and(|step| step.at == settings.clock.grid.start_of(now.slot));
        let wanted = if due { plan.remove(0).size } else { size };
        let reason = match wanted.cmp(&size) {
            _ if self.recent.is_some() => Reason::Reacting,
            std::cmp::Ordering::Greater => Reason::Rising,
            std::cmp::Ordering::Less => Reason::Falling,
            _ if path::ideal_size(ready.guess, tail, settings).abs_diff(size) <= 1 => Reason::Fits,
            _ => Reason::NotWorthAChange,
        };
        Proposal {
            size: wanted,
            reason,
            expected: Some(estimate(ready.guess, tail, settings)),
            pattern: self.outlook.days.likest().map(|date| format!("like {date}")),
            plan,
        }
    }

    fn note_change(&mut self, settings: &Settings) {
        self.price.note_change(settings);
    }

    fn day_cover(&mut self, settings: &Settings, first: Slot) -> Option<Vec<u32>> {
        let guesses = self.outlook.day(settings, first, settings.clock.next_day(first))?;
        let size = |&guess: &Guess| path::ideal_size(guess, self.outlook.tail(), settings);
        Some(led(&guesses.iter().map(size).collect::<Vec<_>>(), settings.boot_slots()))
    }
}

#[cfg(test)]
mod tests;
