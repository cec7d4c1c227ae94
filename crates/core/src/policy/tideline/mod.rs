//! The default policy: forecast the hours ahead with their errors, find the cheapest path through
//! them, and take its first step.
//!
//! `demand` says what to expect, `risk` how wrong that may be, and `path` which sizes to order.
//! `outlook` joins the first two into what the third is given, and `served` finds the penalty
//! for an owner who names none.

mod averages;
mod demand;
mod first_day;
mod outlook;
mod path;
mod regression;
mod risk;
mod served;

use std::borrow::Cow;
use std::cmp::Ordering;

use serde::{Deserialize, Serialize};

use self::first_day::FirstDay;
use self::outlook::{Outlook, level};
use self::path::{ForecastSpan, Price, Problem};
use self::risk::{Tail, UncertainLevel};
use self::served::ServedTarget;
use super::{Observation, Policy, Prompt, Situation, Suggestion};
use crate::forecast::{AdjustedModel, Estimate, Forecaster};
use crate::patterns::RecurringSurge;
use crate::plan::led;
use crate::time::Slot;
use crate::{Reading, Reason, Settings, Tuning, Unmet, UnusualDay};

/// The share of its price that a change costs when a notification calls for it.
const PROMPTED: f32 = 0.25;
/// A short-term forecaster is asked for no more slots than this.
const SHORT_TERM: usize = 12;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Tideline {
    outlook: Outlook,
    /// Stands in for the outlook until a day has passed since the first reading.
    first_day: Option<FirstDay>,
    forecaster: Option<AdjustedModel>,
    /// The forecaster's level for the slot that an order made now could first serve.
    hint: Option<f32>,
    has_reading: bool,
    price: Price,
    target: Option<ServedTarget>,
}

impl Tideline {
    pub(super) fn new(settings: &Settings, tuning: &Tuning) -> Self {
        let adjusted = |method| AdjustedModel::new(method, settings.clock.grid, tuning.padding());
        Self {
            outlook: Outlook::new(settings),
            first_day: Some(FirstDay::default()),
            forecaster: settings.forecaster.map(adjusted),
            hint: None,
            has_reading: false,
            price: Price::default(),
            target: tuning.served.map(ServedTarget::new),
        }
    }

    pub(crate) fn unmet(&self) -> Option<Unmet> {
        self.target.as_ref()?.unmet()
    }

    pub(crate) fn recurring_surges(&self, settings: &Settings) -> Vec<RecurringSurge> {
        self.outlook.days.surges.recurring(settings.capacity_per_instance)
    }

    fn penalty(&self, settings: &Settings) -> f64 {
        self.target.as_ref().map_or(settings.penalty, ServedTarget::penalty)
    }

    fn spans(&mut self, situation: &Situation<'_>) -> Vec<ForecastSpan> {
        let mut spans = self.outlook.spans(situation.unread, situation.settings);
        if let Some(first_day) = &self.first_day {
            let released = matches!(situation.prompt, Some(Prompt::Release(_)));
            let level = if released { first_day.latest() } else { first_day.peak() };
            let forecast = first_day.assess(level.max(self.hint.unwrap_or(0.0)));
            spans.iter_mut().for_each(|span| span.forecast = forecast);
        }
        spans
    }

    /// The shape of the errors, which is assumed in the first day.
    fn tail<'a>(outlook: &'a Outlook, first_day: Option<&FirstDay>) -> Cow<'a, Tail> {
        first_day.map_or(Cow::Borrowed(outlook.tail()), |_| Cow::Owned(Tail::new(1.0)))
    }

    /// Why the path starts with `wanted`, if no notification called for it.
    fn reason(&self, situation: &Situation<'_>, wanted: u32, ideal: u32) -> Reason {
        let Situation { settings, size, .. } = *situation;
        if let Some(first_day) = &self.first_day {
            let leads = wanted > size && self.hint > Some(first_day.peak());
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

fn estimate(forecast: UncertainLevel, tail: &Tail, settings: &Settings) -> Estimate {
    let demand = |error: f32| f64::from(forecast.demand(error)) * settings.capacity_per_instance;
    let (low, high) = (tail.exceeded(0.95).min(0.0), tail.exceeded(0.05).max(0.0));
    Estimate { value: demand(0.0), low: demand(low), high: demand(high) }
}

impl Policy for Tideline {
    fn observe(&mut self, settings: &Settings, seen: Observation) {
        let demand = seen.reading.map(Reading::value);
        self.has_reading = demand.is_some();
        self.hint = self.forecaster.as_mut().and_then(|forecaster| {
            forecaster.observe(seen.at, demand);
            let slots = (self.outlook.lead + 1).min(SHORT_TERM);
            let forecast = self.has_reading.then(|| forecaster.forecast(slots))??;
            Some(level(forecast.estimates.last()?.value, settings))
        });
        self.price.pass(settings.clock.local(seen.at.slot + 1), self.has_reading, settings);
        let sized_by = self.outlook.observe(settings, seen, self.hint);
        if let (Some(target), Some(forecast), Some(demand)) = (&mut self.target, sized_by, demand) {
            let units = (demand / settings.capacity_per_instance) as f32;
            target.learn(settings, seen.at, (forecast, self.outlook.tail()), units);
        }
        if let (Some(first_day), Some(demand)) = (&mut self.first_day, demand) {
            first_day.push(seen.at.slot, level(demand, settings), settings);
            self.first_day.take_if(|first_day| first_day.has_seen_a_day(seen.at.slot, settings));
        }
    }

    fn propose(&mut self, situation: &Situation<'_>) -> Suggestion {
        let Situation { settings, now, size, prompt, .. } = *situation;
        let spans = self.spans(situation);
        let Some(ready) = spans.iter().find(|s| s.start == settings.boot_slots()) else {
            return Suggestion::hold(size, Reason::NoReadings);
        };
        let tail = &Self::tail(&self.outlook, self.first_day.as_ref());
        let instances = ready.forecast.demand(2.0) / settings.units_per_instance() as f32;
        let price = self.price.at(situation, self.has_reading, instances);
        let (spans, penalty) = (&spans[..], self.penalty(settings));
        let problem = Problem { settings, now: now.slot, spans, tail, size, penalty, price };
        let solve = |share: f32| {
            let path = Problem { price: share * price, ..problem }.solve();
            let least =
                self.price.of_turning_back(path.size, settings).filter(|&least| least > price);
            least.map_or(path, |least| Problem { price: share * least, ..problem }.solve())
        };
        let prompted = prompt.and_then(|prompt| {
            let path = solve(PROMPTED);
            prompt.is_met(size, path.size).then(|| (prompt.reason(), path))
        });
        let (reason, path) = prompted.unwrap_or_else(|| {
            let (path, ideal) =
                (solve(1.0), path::ideal_size(ready.forecast, tail, penalty, settings));
            (self.reason(situation, path.size, ideal), path)
        });
        self.target.iter_mut().for_each(|target| target.note_proposal(now.slot, path.size));
        Suggestion {
            size: path.size,
            reason,
            expected: Some(estimate(ready.forecast, tail, settings)),
            pattern: self.outlook.days.describe_today(),
            plan: path.later,
        }
    }

    fn forecast(&mut self, situation: &Situation<'_>) -> Vec<Estimate> {
        let (spans, tail) =
            (self.spans(situation), Self::tail(&self.outlook, self.first_day.as_ref()));
        let slots = |span: ForecastSpan| {
            std::iter::repeat_n(estimate(span.forecast, &tail, situation.settings), span.slots)
        };
        spans.into_iter().flat_map(slots).collect()
    }

    fn set_lag(&mut self, settings: &Settings, lag: usize) {
        self.outlook.set_lag(settings, lag);
    }

    fn note_change(&mut self, settings: &Settings) {
        self.price.note_change(settings);
    }

    fn recall_day(&mut self, settings: &Settings, day: &UnusualDay) {
        self.outlook.recall_day(settings, day);
    }

    fn day_cover(&mut self, settings: &Settings, first: Slot) -> Option<Vec<u32>> {
        let forecasts = self.outlook.day(settings, first, settings.clock.next_day(first))?;
        let penalty = self.penalty(settings);
        let size = |&forecast: &UncertainLevel| {
            path::ideal_size(forecast, self.outlook.tail(), penalty, settings)
        };
        Some(led(&forecasts.iter().map(size).collect::<Vec<_>>(), settings.boot_slots()))
    }
}

#[cfg(test)]
mod tests;
