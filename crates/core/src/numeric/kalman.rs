//! The Kalman filter and smoother for a level that walks at random and is read with noise.

/// The two variances of the model.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Kalman {
    /// Of the level's change from one slot to the next. Above zero.
    pub drift: f64,
    /// Of a reading about the level.
    pub noise: f64,
}

/// What is believed of the level in one slot.
#[derive(Clone, Copy)]
struct LevelEstimate {
    level: f64,
    variance: f64,
}

impl Kalman {
    /// The level in each slot, given all the readings (Rauch, Tung and Striebel).
    pub fn smooth(self, readings: &[f64]) -> Vec<f64> {
        self.look_back(self.filter(readings)).iter().map(|belief| belief.level).collect()
    }

    /// Improves both variances by one round of expectation-maximisation.
    #[must_use]
    pub fn refit(self, readings: &[f64]) -> Self {
        let filtered = self.filter(readings);
        let smoothed = self.look_back(filtered.clone());
        let steps = smoothed.windows(2).zip(&filtered).map(|(pair, &known_then)| {
            let covariance = self.backward_gain(known_then) * pair[1].variance;
            (pair[1].level - pair[0].level).powi(2) + pair[0].variance + pair[1].variance
                - 2.0 * covariance
        });
        let misses = smoothed.iter().zip(readings).map(|(b, y)| (y - b.level).powi(2) + b.variance);
        Self {
            drift: crate::stats::mean(steps).unwrap_or(self.drift),
            noise: crate::stats::mean(misses).unwrap_or(self.noise),
        }
    }

    /// Nothing is assumed before the first reading, so the first belief is that reading.
    fn filter(self, readings: &[f64]) -> Vec<LevelEstimate> {
        let mut beliefs: Vec<LevelEstimate> = Vec::with_capacity(readings.len());
        for &reading in readings {
            let (level, gain) = beliefs.last().map_or((reading, 1.0), |before| {
                let variance = before.variance + self.drift;
                (before.level, variance / (variance + self.noise))
            });
            let level = level + gain * (reading - level);
            beliefs.push(LevelEstimate { level, variance: gain * self.noise });
        }
        beliefs
    }

    fn look_back(self, mut beliefs: Vec<LevelEstimate>) -> Vec<LevelEstimate> {
        for at in (1..beliefs.len()).rev() {
            let (later, belief) = (beliefs[at], &mut beliefs[at - 1]);
            let gain = self.backward_gain(*belief);
            belief.level += gain * (later.level - belief.level);
            belief.variance += gain * gain * (later.variance - belief.variance - self.drift);
        }
        beliefs
    }

    fn backward_gain(self, filtered: LevelEstimate) -> f64 {
        filtered.variance / (filtered.variance + self.drift)
    }
}
