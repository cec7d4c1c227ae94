//! Two papers' own rules for turning a forecast into capacity.

use serde::{Deserialize, Serialize};

use super::calibrated::Calibrated;
use super::method::AnyModel;
use super::recent::Recent;
use super::{AdjustedModel, Estimate, Forecaster, Method, Padding};
use crate::Share;
use crate::stats::mean;
use crate::time::{Grid, LocalSlot};

/// Says how much to provide, from readings as they arrive.
pub(crate) trait Sizing {
    /// Takes in a slot that has ended. Call it once for every slot, in order.
    fn observe(&mut self, slot: LocalSlot, reading: Option<f64>);

    /// The capacity, in the metric's unit, to provide throughout the next `slots` slots, and the
    /// forecast of the last of them. Never negative, and `None` before the first reading.
    fn capacity(&self, slots: usize) -> Option<(f64, Estimate)>;
}

fn peak(forecaster: &impl Forecaster, slots: usize) -> Option<(f64, Estimate)> {
    let estimates = forecaster.forecast(slots.max(1))?.estimates;
    Some((estimates.iter().map(|estimate| estimate.value).fold(0.0, f64::max), *estimates.last()?))
}

/// Provides the Kriging forecast, adjusted and padded (Benmakrelouf's thesis,
/// Algorithm 2.1).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct KrigingSizing(AdjustedModel);

impl KrigingSizing {
    /// A rule that has seen nothing yet.
    pub(crate) fn new(grid: Grid, padding: Padding) -> Self {
        Self(AdjustedModel::new(Method::Kriging, grid, padding))
    }
}

impl Sizing for KrigingSizing {
    fn observe(&mut self, slot: LocalSlot, reading: Option<f64>) {
        self.0.observe(slot, reading);
    }

    fn capacity(&self, slots: usize) -> Option<(f64, Estimate)> {
        peak(&self.0, slots)
    }
}

/// The strictest service level in the paper, which counts the slots that are served in full.
const USUAL_SERVED: Share = Share(0.99);
/// A slot that falls short raises the headroom by about this share.
const HEADROOM_STEP: f64 = 0.05;
/// The highest that the paper needed is 5.6.
const MOST_HEADROOM: f64 = 10.0;

/// Provides a multiple of the KSwSVR forecast, plus the mean shortfall of the last six slots (Hu
/// et al., section 3.3). The multiple moves until the service level is met.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct KswsvrSizing {
    forecaster: Calibrated<AnyModel>,
    /// The share of slots that may fall short.
    tolerated: f64,
    headroom: f64,
    shortfalls: Recent<6>,
}

impl KswsvrSizing {
    /// A rule that has seen nothing yet.
    pub(crate) fn new(grid: Grid, served: Option<Share>) -> Self {
        let tolerated = 1.0 - served.unwrap_or(USUAL_SERVED).0;
        let forecaster = Calibrated::new(AnyModel::new(Method::Kswsvr, grid));
        Self { forecaster, tolerated, headroom: 1.2, shortfalls: Recent::default() }
    }
}

impl Sizing for KswsvrSizing {
    fn observe(&mut self, slot: LocalSlot, reading: Option<f64>) {
        if let Some(((provided, _), used)) = self.capacity(1).zip(reading.filter(|r| r.is_finite()))
        {
            self.shortfalls.push(Some((used - provided).max(0.0)));
            let step = HEADROOM_STEP * (f64::from(used > provided) - self.tolerated);
            self.headroom = (self.headroom * (1.0 + step)).clamp(1.0, MOST_HEADROOM);
        }
        self.forecaster.observe(slot, reading);
    }

    fn capacity(&self, slots: usize) -> Option<(f64, Estimate)> {
        let shortfall = mean(self.shortfalls.up_to(usize::MAX).iter().copied()).unwrap_or(0.0);
        let (peak, last) = peak(&self.forecaster, slots)?;
        Some((self.headroom * peak + shortfall, last))
    }
}
