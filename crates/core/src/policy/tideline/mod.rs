//! The default policy: forecast the hours ahead with their errors, find the cheapest path through
//! them, and take its first step.

mod averages;
mod blocks;
mod days;
mod errors;
mod hour;
mod outlook;
mod path;
mod present;
mod price;
mod recent;
mod records;
mod regression;
mod signs;
mod tail;

use std::cmp::Ordering;

use serde::{Deserialize, Serialize};

use self::outlook::{Outlook, level};
use self::path::{Problem, Stretch};
use self::price::Price;
use self::recent::Recent;
use self::tail::{Guess, Tail};
use super::{Observation, Policy, Prompt, Proposal, Situation};
use crate::forecast::{Adjusted, AnyForecaster, Estimate, Forecaster, Padding};
use crate::plan::led;
use crate::time::Slot;
use crate::{Reading, Reason, Settings};

/// The share of its price that a change costs when a notification calls for it.
const PROMPTED: f32 = 0.25;
/// A short-term forecaster is asked for no more slots than this.
const SHORT_TERM: usize = 12;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Tideline {
    outlook: Outlook,
    /// Stands in for the outlook until a day has passed since the first reading.
    recent: Option<Recent>,
    forecaster: Option<Adjusted>,
    /// The forecaster's level for the slot that an order made now could first serve.
    hint: Option<f32>,
    has_reading: bool,
    price: Price,
}

impl Tideline {
    pub(super) fn new(settings: &Settings) -> Self {
        let adjusted = |method| {
            Adjusted::new(AnyForecaster::new(method, settings.clock.grid), Padding::Deviation)
        };
        Self {
            outlook: Outlook::new(settings),
            recent: Some(Recent::default()),
            forecaster: settings.forecaster.map(adjusted),
            hint: None,
            has_reading: false,
            price: Price::default(),
        }
    }

    fn stretches(&self, situation: &Situation<'_>) -> Vec<Stretch> {
        let mut stretches = self.outlook.stretches.clone();
        if let Some(recent) = &self.recent {
            let released = matches!(situation.prompt, Some(Prompt::Release(_)));
            let level = if released { recent.latest() } else { recent.peak() };
            let guess = recent.guess(level.max(self.hint.unwrap_or(0.0)));
            stretches.iter_mut().for_each(|stretch| stretch.guess = guess);
        }
        stretches
    }

    /// Why the path starts with `wanted`, if no notification called for it.
    fn reason(&self, situation: &Situation<'_>, wanted: u32, ideal: u32) -> Reason {
        let Situation { settings, size, .. } = *situation;
        if let Some(recent) = &self.recent {
            let leads = wanted > size && self.hint > Some(recent.peak());
            return settings
                .forecaster
                .filter(|_| leads)
                .map_or(Reason::Reacting, Reason::Forecaster);
        }
        match wanted.cmp(&size) {
            Ordering::Greater => Reason::Rising,
            Ordering::Less => Reason::Falling,
            Ordering::Equal if ideal.abs_diff(size) <= 1 => Reason::Fits,
            Ordering::Equal => Reason::NotWorthAChange,
        }
    }
}

fn estimate(guess: Guess, tail: &Tail, settings: &Settings) -> Estimate {
    let demand = |error: f32| f64::from(guess.demand(error)) * settings.capacity_per_instance;
    let (low, high) = (tail.exceeded(0.95).min(0.0), tail.exceeded(0.05).max(0.0));
    Estimate { value: demand(0.0), low: demand(low), high: demand(high) }
}

impl Policy for Tideline {
    fn observe(&mut self, settings: &Settings, seen: Observation) {
        let demand = seen.reading.map(Reading::value);
        self.has_reading = demand.is_some();
        self.hint = self.forecaster.as_mut().and_then(|forecaster| {
            forecaster.observe(seen.at, demand);
            let slots = (settings.boot_slots() + 1).min(SHORT_TERM);
            let forecast = self.has_reading.then(|| forecaster.forecast(slots))??;
            Some(level(forecast.estimates.last()?.value, settings))
        });
        self.outlook.observe(settings, seen, self.hint);
        if let (Some(recent), Some(demand)) = (&mut self.recent, demand) {
            recent.push(seen.at.slot, level(demand, settings), settings);
            self.recent.take_if(|recent| recent.has_seen_a_day(seen.at.slot, settings));
        }
    }

    fn propose(&mut self, situation: &Situation<'_>) -> Proposal {
        let Situation { settings, now, size, prompt, .. } = *situation;
        let stretches = self.stretches(situation);
        let Some(ready) = stretches.iter().find(|s| s.start == settings.boot_slots()) else {
            return Proposal::hold(size, Reason::NoReadings);
        };
        let assumed = self.recent.as_ref().map(|_| Tail::new(1.0));
        let tail = assumed.as_ref().unwrap_or(self.outlook.tail());
        let price = self.price.at(situation, self.has_reading, ready.guess.demand(2.0));
        let problem = Problem { settings, now: now.slot, stretches: &stretches, tail, size, price };
        let prompted = prompt.and_then(|prompt| {
            let path = Problem { price: price * PROMPTED, ..problem }.solve();
            prompt.is_met(size, path.size).then(|| (prompt.reason(), path))
        });
        let (reason, path) = prompted.unwrap_or_else(|| {
            let (path, ideal) = (problem.solve(), path::ideal_size(ready.guess, tail, settings));
            (self.reason(situation, path.size, ideal), path)
        });
        Proposal {
            size: path.size,
            reason,
            expected: Some(estimate(ready.guess, tail, settings)),
            pattern: self.outlook.days.likest().map(|date| format!("like {date}")),
            plan: path.later,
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
