//! A neural network on the day so far (the constraints paper, section III-C).

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use super::hourly::DayModel;
use crate::numeric::network::Network;

/// Training is spread over the day, so that no slot has to wait for it.
const STEPS_PER_HOUR: usize = 48;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Neural {
    network: Network,
    lessons: u64,
}

impl Default for Neural {
    fn default() -> Self {
        Self { network: Network::new(&mut ChaCha8Rng::seed_from_u64(0)), lessons: 0 }
    }
}

impl DayModel for Neural {
    fn learn(&mut self, days: &[Vec<f64>], _: bool) {
        self.lessons += 1;
        self.network.train(days, STEPS_PER_HOUR, &mut ChaCha8Rng::seed_from_u64(self.lessons));
    }

    fn continue_day(&self, _: &[Vec<f64>], today: &[f64], hours: usize) -> Vec<f64> {
        self.network.extend(today, hours).split_off(today.len())
    }
}
