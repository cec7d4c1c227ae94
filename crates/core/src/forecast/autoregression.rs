//! Least-squares autoregression (Lugones et al., AidOps, section 5.2).

use serde::{Deserialize, Serialize};

use super::calibrated::Calibrated;
use super::recent::Recent;
use super::{Fallback, Forecast, Forecaster, Model};
use crate::numeric::{LeastSquares, dot};
use crate::time::LocalSlot;

const ORDER: usize = 8;
/// An example's weight falls by a factor of e over this many readings.
const MEMORY: f64 = 1000.0;
/// Four examples for each coefficient.
const READINGS_NEEDED: usize = ORDER + 4 * (ORDER + 1);
const RIDGE: f64 = 1e-6;

/// Forecasts each slot as a constant plus a weighted sum of the eight before it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Autoregression(Calibrated<Lags>);

impl Forecaster for Autoregression {
    fn observe(&mut self, slot: LocalSlot, reading: Option<f64>) {
        self.0.observe(slot, reading);
    }

    fn forecast(&self, slots: usize) -> Option<Forecast> {
        self.0.forecast(slots)
    }
}

/// The model inside [`Autoregression`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Lags {
    recent: Recent<ORDER>,
    readings: usize,
    /// The first reading. Levels are measured from it.
    origin: f64,
    fit: LeastSquares,
}

impl Default for Lags {
    fn default() -> Self {
        let fit = LeastSquares::new(ORDER + 1);
        Self { recent: Recent::default(), readings: 0, origin: 0.0, fit }
    }
}

impl Lags {
    /// The same regression as on the readings themselves, written in differences from the last,
    /// which stays well conditioned when the level dwarfs the changes.
    fn inputs(&self, window: &[f64]) -> [f64; ORDER + 1] {
        let last = window[ORDER - 1];
        std::array::from_fn(|at| match at {
            ORDER => 1.0,
            _ if at == ORDER - 1 => last - self.origin,
            _ => window[at] - last,
        })
    }
}

impl Model for Lags {
    fn observe(&mut self, _: LocalSlot, reading: Option<f64>) {
        if let Some(reading) = reading {
            if self.readings == 0 {
                self.origin = reading;
            }
            self.readings += 1;
            if let Ok(window) = self.recent.latest(ORDER) {
                self.fit.fade(1.0 - 1.0 / MEMORY);
                self.fit.add(&self.inputs(window), reading - window[ORDER - 1], 1.0);
            }
        }
        self.recent.push(reading);
    }

    fn predict(&self, slots: usize) -> Result<Vec<f64>, Fallback> {
        if self.readings < READINGS_NEEDED {
            return Err(Fallback::NeedsReadings(READINGS_NEEDED));
        }
        let coefficients = self.fit.solve(RIDGE).ok_or(Fallback::Singular)?;
        let mut values = self.recent.latest(ORDER)?.to_vec();
        for start in 0..slots {
            let window = &values[start..];
            values.push(window[ORDER - 1] + dot(&coefficients, &self.inputs(window)));
        }
        Ok(values.split_off(ORDER))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::time::Slot;

    #[test]
    fn it_continues_a_wave_on_a_slope() {
        let wave = |t: i64| 1e9 + 0.5 * t as f64 + 40.0 * (t as f64 / 5.0).sin();
        let mut model = Autoregression::default();
        for t in 0..300 {
            let slot = LocalSlot { slot: Slot(t), date: jiff::civil::Date::ZERO, position: 0 };
            model.observe(slot, Some(wave(t)));
        }
        for (estimate, t) in model.forecast(10).unwrap().estimates.iter().zip(300..) {
            assert!((estimate.value - wave(t)).abs() < 0.5, "{estimate:?} {}", wave(t));
        }
    }
}
