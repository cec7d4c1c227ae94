//! A Kalman smoother, then support vector regression that trusts newer samples more (Hu et al.,
//! KSwSVR, section 3).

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
        self.0.latest(SAMPLES)?;
        let levels = KALMAN.smooth(self.0.up_to(SMOOTHED));
        let levels = &levels[levels.len() - SAMPLES..];
        let extent = Extent::of(levels.iter().copied());
        let weight = |at: usize| 1.0 - at.abs_diff(SAMPLES - 1) as f64 / SAMPLES as f64;
        let sample = |(at, &level)| (extent.share_of(level), weight(at));
        let mut samples: Vec<_> = levels.iter().enumerate().map(sample).collect();
        for start in 0..slots.min(SAMPLES) {
            let next = SVR.fit(&samples[start..]).at(SAMPLES);
            samples.push((next, weight(samples.len())));
        }
        let forecast = |ahead: usize| extent.at(samples[SAMPLES + ahead.min(SAMPLES - 1)].0);
        Ok((0..slots).map(forecast).collect())
    }
}
