//! Forecasts of the next slots, learned online from one metric's readings.

mod adjusted;
mod adjustment;
mod autoregression;
mod blend;
mod calibrated;
mod hourly;
mod kriging;
mod kswsvr;
mod method;
mod names;
mod neural;
mod recent;
mod regression;
mod shape;
mod sizing;
mod spread;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

pub use adjusted::Adjusted;
pub(crate) use adjusted::AdjustedModel;
pub use adjustment::Padding;
pub(crate) use autoregression::Autoregression;
pub use method::{AnyForecaster, Method};
pub use names::UnknownName;
pub(crate) use sizing::{KrigingSizing, KswsvrSizing, Sizing};

use crate::time::LocalSlot;

/// Learns from readings as they arrive, and says what comes next.
pub trait Forecaster {
    /// Takes in a slot that has ended. Call it once for every slot, in order.
    fn observe(&mut self, slot: LocalSlot, reading: Option<f64>);

    /// The `slots` slots after the last one observed, or `None` before the first reading.
    fn forecast(&self, slots: usize) -> Option<Forecast>;

    /// The next slot alone.
    fn next(&self) -> Option<Estimate> {
        self.forecast(1)?.estimates.pop()
    }
}

/// What is expected of the next slots.
#[derive(Clone, Debug, PartialEq)]
pub struct Forecast {
    /// One per slot, the nearest first.
    pub estimates: Vec<Estimate>,
    /// Why these are only the last reading repeated, if they are.
    pub fallback: Option<Fallback>,
}

/// One slot's expected reading and its 90% range. All are finite, and `low <= value <= high`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Estimate {
    /// The expected reading.
    pub value: f64,
    /// One reading in twenty falls below this.
    pub low: f64,
    /// One reading in twenty falls above this.
    pub high: f64,
}

/// Why a method had no forecast of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
pub enum Fallback {
    /// It has seen too few readings.
    #[error("it needs {0} readings")]
    NeedsReadings(usize),
    /// It has seen too few whole days.
    #[error("it needs {0} whole days of readings")]
    NeedsDays(usize),
    /// Its equations have no single solution.
    #[error("its equations are singular on these readings")]
    Singular,
}

/// A method's bare values. [`calibrated::Calibrated`] makes a [`Forecaster`] of it.
trait Model {
    fn observe(&mut self, slot: LocalSlot, reading: Option<f64>);

    /// One value for each of the next `slots` slots.
    fn predict(&self, slots: usize) -> Result<Vec<f64>, Fallback>;
}

#[cfg(test)]
mod tests;
