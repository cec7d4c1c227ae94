//! The demand expected in each block ahead, and how sure that is.
//!
//! A level is the root of the demand in units of the declared capacity, on which noise is more even.
//!
//! A surge that the calendar foretells is taken out of the readings, and added to the forecasts. So
//! what learns from those never sees it.

use serde::{Deserialize, Serialize};

use super::averages::{Averages, Rates, SPANS};
use super::demand::{Block, HourlyLeaps, LatestReadings, PastDays, RoughForecast, RoughForecaster};
use super::path::ForecastSpan;
use super::risk::{ErrorModel, ForecastConditions, Tail, UncertainLevel};
use crate::policy::Observation;
use crate::time::{LocalSlot, Slot};
use crate::{Reading, Settings, UnusualDay};

/// A saturated reading is learned as this much more than it shows.
const HIDDEN_DEMAND: f64 = 1.2;
/// Without a reading, this share of the last hours' excess over the expected day is taken to last.
const LASTING: f32 = 0.8;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Outlook {
    rates: Rates,
    pub(super) days: PastDays,
    hourly: HourlyLeaps,
    /// The expected day's level in the next slot.
    usual: f32,
    /// Its step from that slot into the one after.
    next_step: f32,
    blocks: Vec<Block>,
    errors: ErrorModel,
    /// The slots from the last one read to the first that an order can serve: a lag and a boot.
    pub(super) lead: usize,
    /// The first slot not read, and what led up to it.
    latest: Option<(LocalSlot, LatestReadings)>,
    /// From that slot on. They are large and can be worked out again, so they are kept only until
    /// they are first asked for.
    #[serde(skip)]
    spans: Option<Vec<ForecastSpan>>,
}

/// What was forecast for the middle of a block.
struct BlockForecast {
    rough: RoughForecast,
    conditions: ForecastConditions,
    scale: f32,
}

pub(super) fn level(demand: f64, settings: &Settings) -> f32 {
    (demand / settings.capacity_per_instance).clamp(0.0, 1e7).sqrt() as f32
}

impl Outlook {
    pub(super) fn new(settings: &Settings) -> Self {
        let positions = settings.clock.grid.slots_per_day();
        Self {
            rates: Rates::new(settings.clock.grid),
            days: PastDays::new(settings.clock.grid),
            hourly: HourlyLeaps::new(positions),
            usual: 0.0,
            next_step: 0.0,
            blocks: Block::all(settings, 0),
            errors: ErrorModel::new(settings),
            lead: settings.boot_slots(),
            latest: None,
            spans: None,
        }
    }

    /// Each block moves by the change, and starts from what it had learned where it was.
    pub(super) fn set_lag(&mut self, settings: &Settings, lag: usize) {
        let before = std::mem::replace(&mut self.blocks, Block::all(settings, lag));
        let pairs = self.blocks.iter_mut().rev().zip(before.into_iter().rev());
        pairs.for_each(|(block, before)| block.inherit(before));
        self.errors.forget_forecasts();
        (self.lead, self.spans) = (lag + settings.boot_slots(), None);
    }

    pub(super) fn recall_day(&mut self, settings: &Settings, day: &UnusualDay) {
        self.days.recall(day, |demand| level(demand, settings), settings);
        self.spans = None;
    }

    /// The spans as seen `unread` slots after the last reading. One starts at the end of a boot.
    pub(super) fn spans(&mut self, unread: usize, settings: &Settings) -> Vec<ForecastSpan> {
        let Some((now, latest)) = self.latest else { return Vec::new() };
        let kept = self.spans.take();
        let all =
            kept.unwrap_or_else(|| self.forecast(&self.forecaster(now, latest), now, latest).0);
        let booted = unread + settings.boot_slots();
        let within = |from: usize, to: usize| {
            all.iter().filter_map(move |&span| {
                let (start, end) = (span.start.max(from), to.min(span.start + span.slots));
                (start < end).then(|| ForecastSpan {
                    start: start - unread,
                    slots: end - start,
                    ..span
                })
            })
        };
        within(unread, booted).chain(within(booted, usize::MAX)).collect()
    }

    pub(super) fn tail(&self) -> &Tail {
        &self.errors.tail
    }

    /// Takes in a slot, and gives the forecast by which it was sized, if that was learned from.
    pub(super) fn observe(
        &mut self,
        settings: &Settings,
        slot: Observation,
        hint: Option<f32>,
    ) -> Option<UncertainLevel> {
        let Observation { at, reading, doubted, .. } = slot;
        self.days.turn_to(at.date, settings);
        let expected = (self.usual + LASTING * self.days.excess().0[SPANS - 1]).max(0.0);
        let seen = reading.map(|reading| match reading {
            Reading::Exact(demand) if !doubted => level(demand, settings),
            Reading::Exact(demand) | Reading::Partial(demand) => {
                level(demand, settings).max(expected)
            }
            Reading::Saturated(demand) => level(demand * HIDDEN_DEMAND, settings).max(expected),
        });
        let bin = self.days.bins.of(at.position);
        if let Some(whole) = seen.filter(|_| !doubted) {
            self.days.record(bin, whole);
        }
        let lift = self.days.lift(bin, self.usual);
        let foretold = seen.map_or(0.0, |seen| (seen - expected).clamp(0.0, lift));
        let (seen, hint) = (seen.map(|seen| seen - foretold), hint.map(|hint| hint - foretold));
        let (mut levels, step) = match self.latest {
            Some((_, latest)) => (latest.levels, latest.step),
            None => {
                self.usual = seen?;
                (Averages([self.usual; SPANS]), 0.0)
            }
        };
        // As far as a step has come as expected, it is no news to any of the averages.
        let moved = seen.unwrap_or(expected) - levels.0[0];
        let stepped = moved.max(step.min(0.0)).min(step.max(0.0));
        levels.0.iter_mut().for_each(|average| *average += stepped);
        levels.add(seen.unwrap_or(expected), &self.rates);
        self.days.compare(bin, seen.unwrap_or(expected), self.usual, &self.rates);
        let seen = seen.filter(|_| !doubted);
        self.blocks.iter_mut().for_each(|block| block.learn(at.slot, seen));
        let sized_by = self.errors.learn(at.slot, seen).map(|forecast| forecast.lifted(lift));
        let next = settings.clock.local(at.slot + 1);
        self.days.turn_to(next.date, settings);
        let (excess, usual_error) = (self.days.excess(), self.errors.usual_error());
        let latest =
            LatestReadings { levels, excess, hint, usual_error, step: self.next_step, moved };
        if seen.is_some() {
            self.hourly.learn(at.position, latest.leap());
        }
        self.look_ahead(next, latest, seen.is_some());
        sized_by
    }

    /// Forecasts every block from `now` on. Only a forecast made from a `fresh` reading is learned from.
    fn look_ahead(&mut self, now: LocalSlot, latest: LatestReadings, fresh: bool) {
        let forecaster = self.forecaster(now, latest);
        let (spans, forecasts) = self.forecast(&forecaster, now, latest);
        (self.usual, self.next_step) = (forecaster.usual(0), forecaster.climb(1));
        (self.latest, self.spans) = (Some((now, latest)), Some(spans));
        if !fresh || !self.days.has_past() {
            return;
        }
        for (block, forecast) in self.blocks.iter_mut().zip(forecasts) {
            block.remember(now.slot, forecast.rough, forecast.scale);
            if block.start == self.lead {
                self.errors.remember(now.slot + self.lead, forecast.conditions);
            }
        }
    }

    fn forecaster(&self, now: LocalSlot, latest: LatestReadings) -> RoughForecaster<'_> {
        let reach = self.blocks.last().map_or(0, |block| block.start + block.slots);
        RoughForecaster::new(&self.days, &self.hourly, latest, now.position, reach)
    }

    fn forecast(
        &self,
        forecaster: &RoughForecaster<'_>,
        now: LocalSlot,
        latest: LatestReadings,
    ) -> (Vec<ForecastSpan>, Vec<BlockForecast>) {
        let (lead, mut spans, mut blocks) = (self.lead, Vec::new(), Vec::new());
        let rough_at = |ahead: usize| forecaster.forecast(ahead, ahead.saturating_sub(lead));
        for block in &self.blocks {
            let (middle, end) = (block.middle(), block.start + block.slots);
            let rough = rough_at(middle);
            let conditions = ForecastConditions {
                time: (now.position + middle) as f32 / self.days.bins.positions as f32,
                level: block.level(&rough),
                spread: forecaster.spread(middle),
                ripple: forecaster.ripple(middle),
                surge: latest.leap(),
                slope: forecaster.slope(middle),
                lull: -latest.excess.0[2],
                later: middle.saturating_sub(lead) as f32,
                largest_error: forecaster.largest_error(),
            };
            let forecast = self.errors.assess(conditions);
            for start in (block.start..end).step_by(self.days.bins.width()) {
                let slots = self.days.bins.width().min(end - start);
                let level = block.level(&rough_at(start + slots / 2));
                let ripple = forecaster.ripple(start + slots / 2);
                // Only a ripple that stands out gives a span another error than its block's.
                let forecast = if ripple.max(conditions.ripple) > latest.usual_error {
                    self.errors.assess(ForecastConditions { ripple, ..conditions })
                } else {
                    forecast
                };
                let forecast =
                    UncertainLevel { level, ..forecast }.lifted(forecaster.lift(start + slots / 2));
                spans.push(ForecastSpan { start, slots, forecast });
            }
            blocks.push(BlockForecast { rough, conditions, scale: forecast.scale });
        }
        (spans, blocks)
    }

    /// The slots from `first` until `end`, a local day, if it goes as expected.
    pub(super) fn day(
        &self,
        settings: &Settings,
        first: Slot,
        end: Slot,
    ) -> Option<Vec<UncertainLevel>> {
        self.days.likest()?;
        let bins = self.days.bins.count;
        let without_trend = self.days.without_trend();
        let days = without_trend.as_ref().unwrap_or(&self.days);
        let profile = days.profile(0, bins, self.usual, self.errors.usual_error());
        let forecast = |slot: Slot| {
            let position = settings.clock.local(slot).position;
            let (bin, positions) = (self.days.bins.of(position), self.days.bins.positions as f32);
            let level = profile.mean[bin];
            let conditions = ForecastConditions {
                time: position as f32 / positions,
                level,
                spread: profile.spread[bin],
                ripple: 0.0,
                surge: 0.0,
                slope: 0.0,
                lull: 0.0,
                later: positions,
                largest_error: f32::MAX,
            };
            self.errors.assess(conditions).lifted(self.days.lift(bin, level))
        };
        Some(first.until(end).map(forecast).collect())
    }
}
