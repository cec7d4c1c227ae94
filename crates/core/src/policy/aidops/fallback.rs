//! The forecast that sets the size while no kind of day fits (AidOps 5.2).

use serde::{Deserialize, Serialize};

use crate::forecast::{AdjustedModel, Autoregression, Estimate, Forecaster, Method};
use crate::policy::Situation;
use crate::time::LocalSlot;
use crate::{Reason, Settings, Tuning};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) enum Fallback {
    /// As in the paper.
    Autoregression(Box<Autoregression>),
    Chosen(Method, Box<AdjustedModel>),
}

impl Fallback {
    pub(super) fn new(settings: &Settings, tuning: &Tuning) -> Self {
        let Some(method) = settings.forecaster else { return Self::Autoregression(Box::default()) };
        Self::Chosen(
            method,
            AdjustedModel::new(method, settings.clock.grid, tuning.padding()).into(),
        )
    }

    pub(super) fn observe(&mut self, at: LocalSlot, demand: Option<f64>) {
        match self {
            Self::Autoregression(forecaster) => forecaster.observe(at, demand),
            Self::Chosen(_, forecaster) => forecaster.observe(at, demand),
        }
    }

    /// The most demand until an instance ordered now would serve, and the forecast for then.
    pub(super) fn ahead(&self, situation: &Situation<'_>) -> Option<(f64, Estimate)> {
        let forecast = match self {
            Self::Autoregression(forecaster) => forecaster.forecast(situation.horizon()),
            Self::Chosen(_, forecaster) => forecaster.forecast(situation.horizon()),
        }?;
        let coming = forecast.estimates.iter().skip(situation.unread);
        Some((coming.map(|one| one.value).fold(0.0, f64::max), *forecast.estimates.last()?))
    }

    pub(super) fn reason(&self) -> Reason {
        match self {
            Self::Autoregression(_) => Reason::Forecast,
            Self::Chosen(method, _) => Reason::Forecaster(*method),
        }
    }
}
