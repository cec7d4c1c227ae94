//! A sigmoid network that predicts a day's next hour from its hours so far (the
//! constraints paper, section III-C).

use rand::seq::IndexedRandom;
use rand::{Rng, RngExt};
use serde::{Deserialize, Serialize};

use super::{Extent, dot};

const INPUTS: usize = 24;
const HIDDEN: usize = 65;
const LEARNING_RATE: f64 = 0.2;
/// The input for an hour that is still to come.
const UNKNOWN: f64 = -1.0;
/// A sigmoid cannot reach its ends, so the known values are put well inside them.
const TARGETS: Extent = Extent { least: 0.15, most: 0.85 };

/// 24 inputs, 65 hidden units and one output.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Network {
    /// Each hidden unit's weights and then its bias; after them, the output's.
    weights: Vec<f64>,
    /// The extent of the days last trained on.
    extent: Extent,
}

const OUTPUT_START: usize = HIDDEN * (INPUTS + 1);

impl Network {
    /// An untrained network.
    pub fn new(rng: &mut impl Rng) -> Self {
        let weights = (0..=OUTPUT_START + HIDDEN).map(|_| rng.random_range(-0.5..0.5));
        Self { weights: weights.collect(), extent: Extent::of([]) }
    }

    /// Takes `steps` steps of gradient descent, each on a random hour of a random day.
    pub fn train(&mut self, days: &[Vec<f64>], steps: usize, rng: &mut impl Rng) {
        self.extent = Extent::of(days.iter().flatten().copied());
        for _ in 0..steps {
            let Some(day) = days.choose(rng).filter(|day| !day.is_empty()) else { return };
            let hour = rng.random_range(0..day.len());
            self.descend(&self.inputs(&day[..hour]), self.scaled(day[hour]), LEARNING_RATE);
        }
    }

    /// `so_far` and `hours` more, each predicted from all before it.
    pub fn extend(&self, so_far: &[f64], hours: usize) -> Vec<f64> {
        let mut day = so_far.to_vec();
        for _ in 0..hours {
            day.push(self.next(&day));
        }
        day
    }

    fn next(&self, so_far: &[f64]) -> f64 {
        self.extent.at(TARGETS.share_of(self.forward(&self.inputs(so_far)).1))
    }

    fn scaled(&self, value: f64) -> f64 {
        TARGETS.at(self.extent.share_of(value))
    }

    fn inputs(&self, so_far: &[f64]) -> [f64; INPUTS + 1] {
        let mut inputs = [UNKNOWN; INPUTS + 1];
        inputs.iter_mut().zip(so_far).for_each(|(input, &value)| *input = self.scaled(value));
        inputs[INPUTS] = 1.0;
        inputs
    }

    /// What the hidden units give, with a 1 for the output's bias, and what the output gives.
    fn forward(&self, inputs: &[f64; INPUTS + 1]) -> ([f64; HIDDEN + 1], f64) {
        let sigmoid = |x: f64| 1.0 / (1.0 + (-x).exp());
        let (first, second) = self.weights.split_at(OUTPUT_START);
        let mut hidden = [1.0; HIDDEN + 1];
        for (unit, weights) in hidden.iter_mut().zip(first.chunks_exact(INPUTS + 1)) {
            *unit = sigmoid(dot(weights, inputs));
        }
        (hidden, sigmoid(dot(second, &hidden)))
    }

    /// Backpropagation of half the squared error.
    fn descend(&mut self, inputs: &[f64; INPUTS + 1], target: f64, rate: f64) {
        let (hidden, output) = self.forward(inputs);
        let step = rate * (output - target) * output * (1.0 - output);
        let (first, second) = self.weights.split_at_mut(OUTPUT_START);
        for ((weights, onward), unit) in
            first.chunks_exact_mut(INPUTS + 1).zip(&*second).zip(hidden)
        {
            let step = step * onward * unit * (1.0 - unit);
            weights.iter_mut().zip(inputs).for_each(|(weight, input)| *weight -= step * input);
        }
        second.iter_mut().zip(hidden).for_each(|(weight, unit)| *weight -= step * unit);
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand_chacha::ChaCha8Rng;

    use super::*;

    #[test]
    fn every_weight_moves_by_its_numerical_gradient() {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        let network = Network::new(&mut rng);
        let inputs = std::array::from_fn(|_| rng.random_range(-1.0..1.0));
        let mut stepped = network.clone();
        stepped.descend(&inputs, 0.1, 1.0);
        for at in 0..network.weights.len() {
            let loss = |nudge: f64| {
                let mut nudged = network.clone();
                nudged.weights[at] += nudge;
                (nudged.forward(&inputs).1 - 0.1).powi(2) / 2.0
            };
            let gradient = (loss(1e-5) - loss(-1e-5)) / 2e-5;
            assert!((network.weights[at] - stepped.weights[at] - gradient).abs() < 1e-9, "{at}");
        }
    }

    #[test]
    fn the_morning_tells_it_which_day_this_is() {
        let day = |peak: f64| (0..24).map(|hour| if hour < 8 { 10.0 } else { peak }).collect();
        let days: [Vec<f64>; 2] = [day(30.0), day(100.0)];
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        let mut network = Network::new(&mut rng);
        network.train(&days, 20_000, &mut rng);
        for day in &days {
            assert!((network.next(&day[..14]) - day[14]).abs() < 8.0);
        }
    }
}
