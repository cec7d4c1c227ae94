//! AidOps (Lugones et al., SoCC 2017): plan the day from the pattern that it should follow, plan
//! again if it follows another or a notification calls for it, and fall back on a forecast while
//! it follows none.

mod classifier;
mod deviation;
mod fallback;
mod kind;
mod logit;

use std::collections::BTreeMap;

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use self::deviation::{Detector, WINDOW, Window};
use self::fallback::Fallback;
use self::kind::{DayPlan, Kind};
use super::shrink_guard::ShrinkGuard;
use super::{Observation, Policy, Situation, Suggestion};
use crate::patterns::{self, Days, Pattern};
use crate::plan::Step;
use crate::time::Slot;
use crate::{Reason, Settings, Tuning, UnusualDay};

/// A year, and the weeks by which a yearly event may move.
const DAYS_KEPT: usize = 400;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct AidOps {
    tuning: Tuning,
    days: Days,
    /// The tags of past days, which the calendar may no longer list.
    recalled: BTreeMap<Date, Vec<String>>,
    window: Window,
    fallback: Fallback,
    shrink_guard: ShrinkGuard,
    /// The day for which the rest was learned.
    today: Option<Date>,
    kinds: Vec<Kind>,
    following: Option<Kind>,
    deviating: bool,
    plan: Option<DayPlan>,
    /// The plan answers a notification until this slot, whatever the deviation test says.
    answering_until: Option<Slot>,
}

impl AidOps {
    pub(super) fn new(settings: &Settings, tuning: &Tuning) -> Self {
        Self {
            tuning: *tuning,
            days: Days::new(settings.clock.grid, DAYS_KEPT),
            recalled: BTreeMap::new(),
            window: Window::new(),
            fallback: Fallback::new(settings, tuning),
            shrink_guard: ShrinkGuard::default(),
            today: None,
            kinds: Vec::new(),
            following: None,
            deviating: false,
            plan: None,
            answering_until: None,
        }
    }

    /// The nightly work: cluster the days again, and choose the new day's pattern.
    fn relearn(&mut self, date: Date, settings: &Settings) {
        if self.today.replace(date) == Some(date) {
            return;
        }
        self.days.turn_to(date);
        let ((dates, rows), spare) = (self.days.complete(), self.tuning.spare());
        let patterns = patterns::cluster(&dates, &rows, spare);
        let listed = |date| settings.calendar.tags(date, &settings.clock.zone);
        let tags = |date| self.recalled.get(&date).cloned().unwrap_or_else(|| listed(date));
        let likely = classifier::likely(&patterns, date, tags, self.tuning.consolidated_days());
        let kind = |pattern: Pattern| Kind {
            name: format!("like {}", pattern.dates[pattern.dates.len() - 1]),
            detector: Detector::train(&pattern, &dates, &rows, &self.tuning),
            pattern,
            spare,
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

    /// The size for the fallback's forecast, with the spare capacity.
    fn by_forecast(&self, situation: &Situation<'_>) -> Suggestion {
        let Some((peak, expected)) = self.fallback.ahead(situation) else {
            return Suggestion::hold(situation.size, Reason::NoReadings);
        };
        let size = situation.settings.size_for(peak * (1.0 + self.tuning.spare()));
        Suggestion { expected: Some(expected), ..Suggestion::hold(size, self.fallback.reason()) }
    }

    /// A notification does not wait for the deviation test. The day is planned again at once, with
    /// the forecast's size until that test has a window of readings since the order.
    fn answer(&mut self, situation: &Situation<'_>) -> Option<Suggestion> {
        let Situation { settings, now, size, prompt, .. } = *situation;
        self.answering_until.take_if(|until| now.slot >= *until);
        if prompt.is_none() && self.answering_until.is_none() {
            return None;
        }
        let mut proposal = self.by_forecast(situation);
        let wanted = settings.bounded(proposal.size);
        let prompt = prompt.filter(|prompt| prompt.is_met(size, wanted));
        let planned = self.plan.as_ref().and_then(|plan| plan.from(now.slot).first().copied());
        if prompt.is_some() || self.answering_until.is_some() && Some(wanted) > planned {
            let need = self.following.as_ref().map(|kind| kind.cover(settings, now.slot));
            let slots = situation.horizon() + WINDOW;
            self.plan = Some(DayPlan::after(wanted, slots, &need.unwrap_or_default(), situation));
            self.answering_until = Some(now.slot + slots);
            proposal.reason = prompt.map_or(proposal.reason, |prompt| prompt.reason());
        }
        self.answering_until.and_then(|_| self.by_plan(proposal, situation))
    }

    /// `proposal`, with the plan's sizes.
    fn by_plan(&self, proposal: Suggestion, situation: &Situation<'_>) -> Option<Suggestion> {
        let (grid, now) = (situation.settings.clock.grid, situation.now.slot);
        let sizes = self.plan.as_ref()?.from(now);
        let (size, pattern) =
            (*sizes.first()?, self.following.as_ref().map(|kind| kind.name.clone()));
        Some(Suggestion {
            size,
            pattern,
            plan: Step::all(grid, now, sizes, Some(size)),
            ..proposal
        })
    }

    /// The paper's Algorithm 1. `None` while no kind of day fits.
    fn by_pattern(&mut self, situation: &Situation<'_>) -> Option<Suggestion> {
        let Situation { settings, now, size, .. } = *situation;
        let fits = self.following.as_ref().is_some_and(|kind| kind.fits(&self.window));
        let rematched = if fits || self.deviating { None } else { self.rematch() };
        let reason = if rematched.is_some() { Reason::Rematched } else { Reason::Plan };
        self.deviating = !fits && rematched.is_none();
        self.following = rematched.or(self.following.take());
        let kept = self.plan.take().filter(|plan| fits && plan.was_kept(situation));
        let kind = self.following.as_ref().filter(|_| !self.deviating)?;
        self.plan = kept.or_else(|| Some(DayPlan::new(&kind.cover(settings, now.slot), situation)));
        let ready = settings.clock.local(now.slot + settings.boot_slots());
        let expected = Some(kind.expected(ready.position));
        self.by_plan(Suggestion { expected, ..Suggestion::hold(size, reason) }, situation)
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

    fn propose(&mut self, situation: &Situation<'_>) -> Suggestion {
        self.relearn(situation.now.date, situation.settings);
        self.answer(situation).or_else(|| self.by_pattern(situation)).unwrap_or_else(|| {
            let proposal = self.by_forecast(situation);
            Suggestion { size: self.shrink_guard.keep(proposal.size, situation), ..proposal }
        })
    }

    fn forget_plan(&mut self) {
        self.plan = None;
    }

    fn recall_day(&mut self, _: &Settings, day: &UnusualDay) {
        if day.tags.is_empty() {
            return;
        }
        self.days.recall(day);
        self.recalled.insert(day.date, day.tags.clone());
        self.today = None;
    }

    fn day_cover(&mut self, settings: &Settings, first: Slot) -> Option<Vec<u32>> {
        self.relearn(settings.clock.local(first).date, settings);
        Some(self.following.as_ref()?.cover(settings, first))
    }
}

#[cfg(test)]
mod tests;
