//! AidOps (Lugones et al., SoCC 2017): plan the day from the pattern that it should follow, plan
//! again if it follows another, and fall back on autoregression while it follows none.

mod classifier;
mod deviation;
mod logit;

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use self::deviation::{Detector, WINDOW, Window};
use super::{Observation, Policy, Proposal, Situation};
use crate::forecast::{Autoregression, Estimate, Forecaster};
use crate::patterns::{self, Days, Pattern, SPARE};
use crate::plan::{Step, cheapest_cover, led};
use crate::time::Slot;
use crate::{Reason, Settings};

const DAYS_KEPT: usize = 365;
/// The deviations either side of a normal distribution's mean that hold 90% of it.
const RANGE: f64 = 1.645;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct AidOps {
    days: Days,
    window: Window,
    fallback: Autoregression,
    /// The day for which the rest was learned.
    today: Option<Date>,
    kinds: Vec<Kind>,
    following: Option<Kind>,
    deviating: bool,
    plan: Option<DayPlan>,
}

/// A pattern, or several combined, and the test of whether demand follows it.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Kind {
    name: String,
    pattern: Pattern,
    detector: Detector,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct DayPlan {
    first: Slot,
    sizes: Vec<u32>,
}

impl AidOps {
    pub(super) fn new(settings: &Settings) -> Self {
        Self {
            days: Days::new(settings.clock.grid, DAYS_KEPT),
            window: Window::new(),
            fallback: Autoregression::default(),
            today: None,
            kinds: Vec::new(),
            following: None,
            deviating: false,
            plan: None,
        }
    }

    /// The nightly work: cluster the days again, and choose the new day's pattern.
    fn relearn(&mut self, date: Date, settings: &Settings) {
        if self.today.replace(date) == Some(date) {
            return;
        }
        self.days.turn_to(date);
        let (dates, rows) = self.days.complete();
        let patterns = patterns::cluster(&dates, &rows);
        let likely = classifier::likely(&patterns, date, settings);
        let kind = |pattern: Pattern| Kind {
            name: format!("like {}", pattern.dates[pattern.dates.len() - 1]),
            detector: Detector::train(&pattern, &dates, &rows),
            pattern,
        };
        self.kinds = patterns.into_iter().map(kind).collect();
        self.following = likely.into_iter().map(|at| self.kinds[at].clone()).reduce(Kind::or);
        (self.deviating, self.plan) = (false, None);
    }

    /// Of the kinds that fit the last readings, the one nearest to the day so far.
    fn rematch(&self) -> Option<Kind> {
        let misfit = |kind: &Kind| -> f64 {
            self.days.today().map(|(at, seen)| (seen - kind.pattern.mean[at]).powi(2)).sum()
        };
        let fitting = self.kinds.iter().filter(|kind| kind.fits(&self.window));
        fitting
            .map(|kind| (misfit(kind), kind))
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map(|(_, kind)| kind.clone())
    }

    fn follow_forecast(&self, situation: &Situation<'_>) -> Proposal {
        let settings = situation.settings;
        let ahead = self.fallback.forecast(situation.horizon());
        let ahead = ahead.map(|forecast| forecast.estimates).unwrap_or_default();
        let peak =
            ahead.iter().skip(situation.unread).map(|forecast| forecast.value).reduce(f64::max);
        let size = peak.map_or(situation.size, |peak| settings.size_for(peak * (1.0 + SPARE)));
        let expected = ahead.last().map(|last| Estimate {
            value: last.value.max(0.0),
            low: last.low.max(0.0),
            high: last.high.max(0.0),
        });
        Proposal { expected, ..Proposal::hold(size, Reason::Forecast) }
    }
}

impl Kind {
    fn fits(&self, window: &Window) -> bool {
        self.detector.fits(window, &self.pattern.mean)
    }

    /// The pointwise maximum, for a day that could be either.
    fn or(mut self, other: Self) -> Self {
        for at in 0..self.pattern.mean.len() {
            if other.pattern.mean[at] > self.pattern.mean[at] {
                self.pattern.mean[at] = other.pattern.mean[at];
                self.pattern.deviation[at] = other.pattern.deviation[at];
            }
        }
        Self { name: "the highest of several".to_owned(), detector: Detector::Ratio, ..self }
    }

    /// The instances to have ordered in each slot from `first` to the end of its day.
    fn cover(&self, settings: &Settings, first: Slot) -> Vec<u32> {
        let need = |slot: Slot| {
            let demand = self.pattern.mean[settings.clock.local(slot).position];
            settings.bounded(settings.size_for(demand * (1.0 + SPARE)))
        };
        let need: Vec<u32> = first.until(settings.clock.next_day(first)).map(need).collect();
        led(&need, settings.boot_slots())
    }

    fn expected(&self, position: usize) -> Estimate {
        let (value, spread) =
            (self.pattern.mean[position], RANGE * self.pattern.deviation[position]);
        Estimate { value, low: (value - spread).max(0.0), high: value + spread }
    }
}

impl DayPlan {
    fn new(kind: &Kind, situation: &Situation<'_>) -> Self {
        let Situation { settings, now, size, changes_left, .. } = *situation;
        let changes = changes_left.clamp(0, settings.changes_per_day.into()) as usize;
        Self {
            first: now.slot,
            sizes: cheapest_cover(&kind.cover(settings, now.slot), Some(size), changes),
        }
    }

    /// Whether the service has the size that this plan gave it a slot ago.
    fn was_kept(&self, situation: &Situation<'_>) -> bool {
        let ahead = situation.now.slot.since(self.first);
        (1..self.sizes.len()).contains(&ahead) && self.sizes[ahead - 1] == situation.size
    }
}

impl Policy for AidOps {
    fn observe(&mut self, _: &Settings, seen: Observation) {
        let Observation { at, reading, doubted, .. } = seen;
        let usual = self.following.as_ref().map_or(0.0, |kind| kind.pattern.mean[at.position]);
        let demand = reading.map(|reading| reading.at_least(usual));
        self.days.push(at, demand.filter(|_| !doubted));
        // The night's work is done again for a reading of yesterday that came after it.
        self.today.take_if(|today| *today > at.date);
        self.fallback.observe(at, demand);
        // Old readings age out during a gap, so that the plan's growth goes ahead.
        if demand.is_none() || self.window.len() == WINDOW {
            self.window.pop_front();
        }
        self.window.extend(demand.map(|demand| (at.position, demand)));
    }

    fn propose(&mut self, situation: &Situation<'_>) -> Proposal {
        let Situation { settings, now, .. } = *situation;
        self.relearn(now.date, settings);
        let fits = self.following.as_ref().is_some_and(|kind| kind.fits(&self.window));
        let rematched = if fits || self.deviating { None } else { self.rematch() };
        let reason = if rematched.is_some() { Reason::Rematched } else { Reason::Plan };
        self.deviating = !fits && rematched.is_none();
        self.following = rematched.or(self.following.take());
        let kept = self.plan.take().filter(|plan| fits && plan.was_kept(situation));
        let Some(kind) = self.following.as_ref().filter(|_| !self.deviating) else {
            return self.follow_forecast(situation);
        };
        let plan = self.plan.insert(kept.unwrap_or_else(|| DayPlan::new(kind, situation)));
        let sizes = &plan.sizes[now.slot.since(plan.first)..];
        let ready = settings.clock.local(now.slot + settings.boot_slots());
        Proposal {
            size: sizes[0],
            reason,
            expected: Some(kind.expected(ready.position)),
            pattern: Some(kind.name.clone()),
            plan: Step::all(settings.clock.grid, now.slot, sizes, Some(sizes[0])),
        }
    }

    fn day_cover(&mut self, settings: &Settings, first: Slot) -> Option<Vec<u32>> {
        self.relearn(settings.clock.local(first).date, settings);
        Some(self.following.as_ref()?.cover(settings, first))
    }
}

#[cfg(test)]
mod tests;
