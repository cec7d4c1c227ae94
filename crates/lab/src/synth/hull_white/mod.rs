//! Hull-White models of a day, and the genetic search over their paths (Benmakrelouf's thesis,
//! sections 4.7 and 4.8).

mod process;

use rand::{Rng, RngExt};
use tideline_core::numeric::genetic::{Species, evolve};

use self::process::Process;
pub(super) use self::process::Variant;
use super::closeness::percentage_error;
use super::spline::{Segment, even_segments};

const POPULATION: usize = 20;
const GENERATIONS: usize = 60;
const SEGMENTS: usize = 8;
const CROSSOVER: f64 = 0.5;
const MUTATION: f64 = 0.1;

/// One path of one model of `day`.
pub(super) fn plain_day(day: &[f64], variant: Variant, rng: &mut impl Rng) -> Vec<f64> {
    Process::fit(day, variant).sample(0..day.len(), rng)
}

/// Fits all four models to `day`, and breeds their paths for the least percentage error.
pub fn hull_white_day(day: &[f64], rng: &mut impl Rng) -> Vec<f64> {
    let models = [(false, false), (false, true), (true, false), (true, true)].map(
        |(adaptive_knots, varying_pull)| {
            Process::fit(day, Variant { adaptive_knots, varying_pull })
        },
    );
    let mut paths = Paths { day, models, segments: even_segments(day.len(), SEGMENTS) };
    let founders = (0..POPULATION).map(|_| paths.draw(0..day.len(), rng)).collect();
    evolve(&mut paths, founders, GENERATIONS, rng).unwrap_or_default()
}

struct Paths<'d> {
    day: &'d [f64],
    models: [Process; 4],
    segments: Vec<Segment>,
}

impl Paths<'_> {
    fn draw(&self, slots: Segment, rng: &mut impl Rng) -> Vec<f64> {
        self.models[rng.random_range(0..self.models.len())].sample(slots, rng)
    }
}

impl Species for Paths<'_> {
    type Individual = Vec<f64>;

    fn cost(&mut self, path: &Vec<f64>) -> f64 {
        percentage_error(path.iter().zip(self.day)).unwrap_or(0.0)
    }

    fn breed(&self, parents: [&Vec<f64>; 2], rng: &mut impl Rng) -> Vec<f64> {
        let mut child = Vec::with_capacity(self.day.len());
        for segment in self.segments.iter().cloned() {
            if rng.random_bool(MUTATION) {
                child.extend(self.draw(segment, rng));
            } else {
                child.extend(&parents[usize::from(rng.random_bool(CROSSOVER))][segment]);
            }
        }
        child
    }
}
