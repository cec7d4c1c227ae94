//! Any forecaster, with error adjustment and padding on top.

use serde::{Deserialize, Serialize};

use super::adjustment::{Adjustment, Padding, Span};
use super::calibrated::Calibrated;
use super::method::AnyModel;
use super::{AnyForecaster, Estimate, Forecast, Forecaster, Method};
use crate::outlier_guard::OutlierGuard;
use crate::time::{Grid, LocalSlot};

/// Moves a forecaster's values by its recent errors, so that fewer of them fall short. The range
/// stays that of the reading, stretched where needed to hold the value.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Adjusted(OutlierGuard<AdjustedModel>);

/// The same without the guard against wild readings, for a policy, which the controller guards.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct AdjustedModel {
    forecaster: Calibrated<AnyModel>,
    adjustment: Adjustment,
}

impl Adjusted {
    /// Wraps `forecaster`.
    pub fn new(forecaster: AnyForecaster, padding: Padding) -> Self {
        let adjustment = || Adjustment::new(padding);
        Self(forecaster.0.map(|forecaster| AdjustedModel { forecaster, adjustment: adjustment() }))
    }
}

impl AdjustedModel {
    pub(crate) fn new(method: Method, grid: Grid, padding: Padding) -> Self {
        let forecaster = Calibrated::new(AnyModel::new(method, grid));
        Self { forecaster, adjustment: Adjustment::new(padding) }
    }
}

impl Forecaster for Adjusted {
    fn observe(&mut self, slot: LocalSlot, reading: Option<f64>) {
        Forecaster::observe(&mut self.0, slot, reading);
    }

    fn forecast(&self, slots: usize) -> Option<Forecast> {
        self.0.forecast(slots)
    }
}

impl Forecaster for AdjustedModel {
    fn observe(&mut self, slot: LocalSlot, reading: Option<f64>) {
        if let Some((next, reading)) = self.forecaster.next().zip(reading.filter(|r| r.is_finite()))
        {
            let span = match self.forecaster.model() {
                AnyModel::Kriging(kriging) => kriging.span,
                _ => Span::default(),
            };
            self.adjustment.observe(next.value, reading, span);
        }
        self.forecaster.observe(slot, reading);
    }

    fn forecast(&self, slots: usize) -> Option<Forecast> {
        let mut forecast = self.forecaster.forecast(slots)?;
        for Estimate { value, low, high } in &mut forecast.estimates {
            *value = self.adjustment.apply(*value);
            (*low, *high) = (low.min(*value), high.max(*value));
        }
        Some(forecast)
    }
}
