//! The forecasters by name, and one type that can be any of them.

use serde::{Deserialize, Serialize};

use super::autoregression::Lags;
use super::blend::Blend;
use super::calibrated::Calibrated;
use super::hourly::Hourly;
use super::kriging::SlidingKriging;
use super::kswsvr::Kswsvr;
use super::neural::Neural;
use super::recent::Recent;
use super::regression::Regression;
use super::shape::Shape;
use super::{Fallback, Forecast, Forecaster, Model};
use crate::outlier_guard::OutlierGuard;
use crate::time::{Grid, LocalSlot};

crate::named_choices! {
    /// A way of forecasting.
    Method {
        /// The last reading, repeated.
        Last = "last",
        /// Least-squares autoregression.
        Ar = "ar",
        /// Universal Kriging on a sliding window.
        Kriging = "kriging",
        /// A Kalman smoother, then weighted support vector regression.
        Kswsvr = "kswsvr",
        /// The past days whose ups and downs match today's.
        Shape = "shape",
        /// A neural network on the day so far.
        Neural = "neural",
        /// Least-absolute-error regression on recent readings and past hours, days and weeks.
        Regression = "regression",
        /// All the others, blended by their recent errors.
        Auto = "auto",
    }
}

/// The forecaster of any [`Method`]. A wild reading has no lasting hold on it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct AnyForecaster(pub(super) OutlierGuard<Calibrated<AnyModel>>);

impl AnyForecaster {
    /// A forecaster that has seen nothing yet.
    pub fn new(method: Method, grid: Grid) -> Self {
        Self(OutlierGuard::new(Calibrated::new(AnyModel::new(method, grid)), 0.0, grid))
    }
}

impl<F: Forecaster + Clone> Forecaster for OutlierGuard<F> {
    fn observe(&mut self, slot: LocalSlot, reading: Option<f64>) {
        let learn = |own: &mut F, is_shown: bool| own.observe(slot, reading.filter(|_| is_shown));
        OutlierGuard::observe(self, reading, false, learn);
    }

    fn forecast(&self, slots: usize) -> Option<Forecast> {
        self.get().forecast(slots)
    }
}

impl Forecaster for AnyForecaster {
    fn observe(&mut self, slot: LocalSlot, reading: Option<f64>) {
        Forecaster::observe(&mut self.0, slot, reading);
    }

    fn forecast(&self, slots: usize) -> Option<Forecast> {
        self.0.forecast(slots)
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum AnyModel {
    Last(Recent<1>),
    Ar(Lags),
    Kriging(SlidingKriging),
    Kswsvr(Kswsvr),
    Shape(Box<Hourly<Shape>>),
    Neural(Box<Hourly<Neural>>),
    Regression(Box<Regression>),
    Auto(Blend<AnyModel>),
}

impl AnyModel {
    pub(super) fn new(method: Method, grid: Grid) -> Self {
        match method {
            Method::Last => Self::Last(Recent::default()),
            Method::Ar => Self::Ar(Lags::default()),
            Method::Kriging => Self::Kriging(SlidingKriging::default()),
            Method::Kswsvr => Self::Kswsvr(Kswsvr::default()),
            Method::Shape => Self::Shape(Box::new(Hourly::new(grid))),
            Method::Neural => Self::Neural(Box::new(Hourly::new(grid))),
            Method::Regression => Self::Regression(Box::new(Regression::new(grid))),
            Method::Auto => {
                let others = Method::ALL.iter().filter(|&&other| other != Method::Auto);
                Self::Auto(Blend::new(others.map(|&other| Self::new(other, grid))))
            }
        }
    }
}

impl Model for AnyModel {
    fn observe(&mut self, slot: LocalSlot, reading: Option<f64>) {
        match self {
            Self::Last(recent) => recent.push(reading),
            Self::Ar(model) => model.observe(slot, reading),
            Self::Kriging(model) => model.observe(slot, reading),
            Self::Kswsvr(model) => model.observe(slot, reading),
            Self::Shape(model) => model.observe(slot, reading),
            Self::Neural(model) => model.observe(slot, reading),
            Self::Regression(model) => model.observe(slot, reading),
            Self::Auto(model) => model.observe(slot, reading),
        }
    }

    fn predict(&self, slots: usize) -> Result<Vec<f64>, Fallback> {
        match self {
            Self::Last(recent) => Ok(recent.latest(1)?.repeat(slots)),
            Self::Ar(model) => model.predict(slots),
            Self::Kriging(model) => model.predict(slots),
            Self::Kswsvr(model) => model.predict(slots),
            Self::Shape(model) => model.predict(slots),
            Self::Neural(model) => model.predict(slots),
            Self::Regression(model) => model.predict(slots),
            Self::Auto(model) => model.predict(slots),
        }
    }
}
