//! A Kalman smoother, then support vector regression from each run of readings to the next one,
//! which trusts newer samples more (Hu et al., KSwSVR, sections 2 and 3).

use serde::{Deserialize, Serialize};

use super::recent::Recent;
use super::{Fallback, Model};
use crate::numeric::Extent;
use crate::numeric::kalman::Kalman;
use crate::numeric::svr::Svr;
use crate::time::LocalSlot;

const KALMAN: Kalman = Kalman { drift: 0.1, noise: 1.0 };
const SVR: Svr = Svr { cost: 1.0, falloff: 0.0625, tube: 0.1 };
const SAMPLES: usize = 6;
/// The readings in an input. The paper gives its neural network so many, and no number for SVR.
const INPUTS: usize = 6;
/// The smoother has forgotten anything older than this many slots.
const SMOOTHED: usize = 24;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Kswsvr(Recent<SMOOTHED>);

impl Model for Kswsvr {
    fn observe(&mut self, _: LocalSlot, reading: Option<f64>) {
        self.0.push(reading);
    }

    /// Each forecast becomes a sample for the next. Weights rise in a line to the last reading
    /// and fall in a line after it. When none is left to give, the forecast holds.
    fn predict(&self, slots: usize) -> Result<Vec<f64>, Fallback> {
        self.0.latest(INPUTS + SAMPLES)?;
        let levels = KALMAN.smooth(self.0.up_to(SMOOTHED));
        let levels = &levels[levels.len() - INPUTS - SAMPLES..];
        let extent = Extent::of(levels.iter().copied());
        let mut series: Vec<_> = levels.iter().map(|&level| extent.share_of(level)).collect();
        let weight = |at: usize| 1.0 - at.abs_diff(SAMPLES - 1) as f64 / SAMPLES as f64;
        for start in 0..slots.min(SAMPLES) {
            let inputs: Vec<_> = series[start..].windows(INPUTS).collect();
            let sample = |at: usize| (series[at + INPUTS], weight(at));
            let samples: Vec<_> = (start..start + SAMPLES).map(sample).collect();
            series.push(SVR.predict(&inputs[..SAMPLES], &samples, inputs[SAMPLES]));
        }
        let forecast = |ahead: usize| extent.at(series[INPUTS + SAMPLES + ahead.min(SAMPLES - 1)]);
        Ok((0..slots).map(forecast).collect())
    }
}
