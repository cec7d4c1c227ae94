//! Support vector regression, in time or on vectors, with a radial kernel and a weight on each
//! sample, solved by sequential minimal optimisation.

/// The solver stops when no pair of samples disagrees about the offset by more than this.
const TOLERANCE: f64 = 1e-4;
const MOST_ROUNDS_PER_SAMPLE: usize = 200;

/// The settings of ε-SVR.
#[derive(Clone, Copy, Debug)]
pub struct Svr {
    /// The price of an error against that of a bend in the curve (C).
    pub cost: f64,
    /// How fast a sample's influence falls with the square of its distance (γ).
    pub falloff: f64,
    /// The size of error that is free (ε).
    pub tube: f64,
}

/// A fitted regression.
#[derive(Clone, Debug)]
pub struct Curve {
    settings: Svr,
    pulls: Vec<f64>,
    offset: f64,
}

impl Svr {
    /// Fits `(value, weight)` samples at times 0, 1, 2 and so on. Weights are above zero.
    pub fn fit(self, samples: &[(f64, f64)]) -> Curve {
        let kernel: Vec<_> = (0..samples.len()).map(|lag| self.kernel(lag as f64)).collect();
        self.solve(samples, |a, b| kernel[a.abs_diff(b)])
    }

    /// Fits one sample to each of `inputs`, and gives the regression's value at `input`.
    pub fn predict(self, inputs: &[&[f64]], samples: &[(f64, f64)], input: &[f64]) -> f64 {
        let likeness = |a: &[f64], b: &[f64]| {
            self.kernel(a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt())
        };
        let kernel: Vec<_> =
            inputs.iter().flat_map(|a| inputs.iter().map(|b| likeness(a, b))).collect();
        let samples = &samples[..samples.len().min(inputs.len())];
        let Curve { pulls, offset, .. } = self.solve(samples, |a, b| kernel[a * inputs.len() + b]);
        offset + pulls.iter().zip(inputs).map(|(pull, at)| pull * likeness(at, input)).sum::<f64>()
    }

    /// `kernel` gives the likeness of two samples, by their places.
    fn solve(self, samples: &[(f64, f64)], kernel: impl Fn(usize, usize) -> f64) -> Curve {
        let dual = |&(value, weight): &(f64, f64)| Dual {
            pull: 0.0,
            limit: self.cost * weight,
            residual: value,
        };
        let mut duals: Vec<_> = samples.iter().map(dual).collect();
        let mut offset = 0.0;
        for _ in 0..MOST_ROUNDS_PER_SAMPLE * samples.len() {
            let (up, highest) = self.keenest(&duals, 1.0);
            let (down, lowest) = self.keenest(&duals, -1.0);
            offset = (highest - lowest) / 2.0;
            if highest + lowest < TOLERANCE {
                break;
            }
            let best_step = (highest + lowest) / (2.0 - 2.0 * kernel(up, down));
            let step = best_step.min(duals[up].room(1.0)).min(duals[down].room(-1.0));
            duals[up].pull += step;
            duals[down].pull -= step;
            for (at, dual) in duals.iter_mut().enumerate() {
                dual.residual -= step * (kernel(at, up) - kernel(at, down));
            }
        }
        Curve { settings: self, pulls: duals.iter().map(|dual| dual.pull).collect(), offset }
    }

    /// The sample that gains most from pulling further in `direction`, and its gain per unit.
    fn keenest(self, duals: &[Dual], direction: f64) -> (usize, f64) {
        let mut best = (0, f64::NEG_INFINITY);
        for (at, dual) in duals.iter().enumerate() {
            let toll = if dual.pull * direction < 0.0 { -self.tube } else { self.tube };
            let gain = direction * dual.residual - toll;
            if gain > best.1 && dual.room(direction) > 1e-12 {
                best = (at, gain);
            }
        }
        best
    }

    fn kernel(self, distance: f64) -> f64 {
        (-self.falloff * distance * distance).exp()
    }
}

/// One sample's part in the dual problem.
struct Dual {
    /// How hard it pulls the curve up, within `limit` either way. All pulls sum to zero.
    pull: f64,
    limit: f64,
    /// Its value less the curve's, leaving out the offset.
    residual: f64,
}

impl Dual {
    /// How far the pull can move before it meets its limit, or the corner of the loss at zero.
    fn room(&self, direction: f64) -> f64 {
        let along = self.pull * direction;
        if along < 0.0 { -along } else { self.limit - along }
    }
}

impl Curve {
    /// The regression's value at `time`.
    pub fn at(&self, time: usize) -> f64 {
        let part =
            |(at, pull): (usize, &f64)| pull * self.settings.kernel(at.abs_diff(time) as f64);
        self.offset + self.pulls.iter().enumerate().map(part).sum::<f64>()
    }
}
