//! The forecast that the plan was made from, short enough to store with each decision.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Controller;
use crate::Decision;
use crate::forecast::Estimate;
use crate::policy::Situation;

const MOST_STEPS: usize = 24;

/// The 90% range of the demand in the hours ahead, in steps of equal length.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct ForecastRanges {
    /// When the first step begins.
    pub start: Timestamp,
    /// The length of a step.
    pub step_seconds: u64,
    /// The lowest end of the range within each step.
    pub lows: Vec<f32>,
    /// The highest.
    pub highs: Vec<f32>,
}

impl Controller {
    /// The ranges behind a `decision` that it has just proposed. A policy that forecasts only as far
    /// as one boot gives that range alone.
    pub fn forecast_ranges(&mut self, decision: &Decision) -> Option<ForecastRanges> {
        let (expected, settings) = (decision.expected?, &self.settings);
        let now = settings.clock.grid.slot_at(decision.at);
        let situation = Situation {
            settings,
            now: settings.clock.local(now),
            unread: self.next.map_or(0, |next| now.since(next)),
            size: decision.from,
            changes_left: decision.changes_left,
            prompt: self.monitor.prompt(),
        };
        let mut slots = self.policy.get_mut().as_mut().forecast(&situation);
        slots.iter_mut().for_each(|one| *one = self.calibration.at_size(*one, decision.from));
        if slots.is_empty() || self.last_plan.is_some() {
            slots = vec![expected; settings.boot_slots() + 1];
        }
        let step = slots.len().div_ceil(MOST_STEPS);
        let widest = |step: &[Estimate]| {
            let ends = step.iter().map(|one| (one.low as f32, one.high as f32));
            // JSON has no infinity, and a status that cannot be read back would stop the service.
            ends.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
                .filter(|(low, high)| low.is_finite() && high.is_finite())
        };
        let (lows, highs) = slots.chunks(step).map_while(widest).unzip();
        let step_seconds = step as u64 * settings.clock.grid.step().as_secs();
        Some(ForecastRanges { start: decision.at, step_seconds, lows, highs })
    }
}
