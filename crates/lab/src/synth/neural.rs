//! Days that a network completes from their first hours (the constraints paper, section IV-D).

use rand::Rng;
use tideline_core::numeric::network::Network;

use super::days::Days;
use super::spline::{self, Segment};
use super::texture::Texture;

const TRAINING_STEPS: usize = 100_000;
const HOURS_GIVEN: usize = 3;

pub(super) struct Completer<'d> {
    days: &'d Days,
    hours: Vec<Segment>,
    network: Network,
}

impl<'d> Completer<'d> {
    pub(super) fn train(days: &'d Days, rng: &mut impl Rng) -> Self {
        let hours = spline::even_segments(days.values[0].len(), 24);
        let hourly: Vec<_> = days.values.iter().map(|day| spline::means(day, &hours)).collect();
        let mut network = Network::new(rng);
        network.train(&hourly, TRAINING_STEPS, rng);
        Self { days, hours, network }
    }

    /// The network gives hourly means only. What happens within an hour comes from a real day.
    pub(super) fn day_like(&self, source: usize, rng: &mut impl Rng) -> Vec<f64> {
        let day = &self.days.values[source];
        let given = HOURS_GIVEN.min(self.hours.len());
        let start = spline::means(day, &self.hours[..given]);
        let means = self.network.extend(&start, self.hours.len() - given);
        let mut values = spline::through(&means, &self.hours);
        let texture = Texture::of([day.as_slice()]);
        for hour in &self.hours {
            let detail = texture.near(hour.clone(), rng);
            values[hour.clone()]
                .iter_mut()
                .zip(detail)
                .for_each(|(value, detail)| *value += detail);
        }
        values
    }
}
