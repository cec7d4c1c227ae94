//! The genetic search for the window and horizon (section 2.8, with the settings of Table 2.3).

use std::collections::BTreeMap;

use rand::{Rng, RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{LONGEST, SHORTEST};
use crate::forecast::adjustment::{Adjustment, Padding, Span};
use crate::numeric::genetic::{Species, evolve};
use crate::numeric::kriging::Kriging;
use crate::stats::mean;

const FOUNDERS: [(usize, usize); 6] = [(10, 3), (10, 5), (10, 7), (20, 5), (20, 10), (20, 14)];
const GENERATIONS: usize = 201;
const CROSSOVER: f64 = 0.8;
const MUTATION: f64 = 0.2;
/// How much worse an under-estimate is than an over-estimate of the same size.
const UNDER_WEIGHT: f64 = 2.0;

/// The span whose adjusted forecasts would have done best on `history`.
pub(super) fn best_span(history: &[f64], seed: u64) -> Span {
    let founders = FOUNDERS.map(|(window, horizon)| Span { window, horizon });
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    evolve(&mut Trials::on(history), founders.into(), GENERATIONS, &mut rng).unwrap_or_default()
}

/// Tries spans on one history. The search meets the same spans and windows again and again.
struct Trials<'h> {
    history: &'h [f64],
    costs: BTreeMap<Span, f64>,
    /// By the window's start and end.
    fits: BTreeMap<(usize, usize), Option<Kriging>>,
}

impl<'h> Trials<'h> {
    fn on(history: &'h [f64]) -> Self {
        Self { history, costs: BTreeMap::new(), fits: BTreeMap::new() }
    }

    /// How far each adjusted forecast was above its reading, with one fit for each round.
    fn errors(&mut self, span: Span) -> Vec<f64> {
        let mut adjustment = Adjustment::new(Padding::Deviation);
        let mut errors = Vec::new();
        let mut end = LONGEST;
        for (at, &reading) in self.history.iter().enumerate().skip(LONGEST) {
            let start = end - span.window;
            let window = &self.history[start..end];
            let fit = self.fits.entry((start, end)).or_insert_with(|| Kriging::fit(window));
            let value = fit.as_ref().map_or(window[0], |fit| fit.at((at - start) as f64));
            errors.push(adjustment.apply(value) - reading);
            adjustment.observe(value, reading, span);
            if adjustment.between_rounds() {
                end = at + 1;
            }
        }
        errors
    }
}

impl Species for Trials<'_> {
    type Individual = Span;

    fn cost(&mut self, span: &Span) -> f64 {
        if let Some(&known) = self.costs.get(span) {
            return known;
        }
        let errors = self.errors(*span);
        let mean_of = |sign: f64| mean(errors.iter().map(|e| sign * e).filter(|&e| e > 0.0));
        let cost = mean_of(1.0).unwrap_or(0.0) + UNDER_WEIGHT * mean_of(-1.0).unwrap_or(0.0);
        self.costs.insert(*span, cost);
        cost
    }

    fn breed(&self, [one, other]: [&Span; 2], rng: &mut impl Rng) -> Span {
        let mut genes = [one.window, if rng.random_bool(CROSSOVER) { other } else { one }.horizon];
        if rng.random_bool(MUTATION) {
            genes[rng.random_range(0..2)] = rng.random_range(SHORTEST..=LONGEST);
        }
        Span { window: genes[0], horizon: genes[1].min(genes[0]) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_search_finds_one_of_the_best_spans_of_an_exhaustive_one() {
        let mut rng = ChaCha8Rng::seed_from_u64(5);
        let wave = |t: u8| 100.0 + 30.0 * (f64::from(t) / 6.0).sin() + rng.random_range(0.0..4.0);
        let history: Vec<_> = (0..68).map(wave).collect();
        let mut trials = Trials::on(&history);
        let found = trials.cost(&best_span(&history, 1));
        let all = (SHORTEST..=LONGEST)
            .flat_map(|window| (SHORTEST..=window).map(move |horizon| Span { window, horizon }));
        let better = all.filter(|span| trials.cost(span) < found).count();
        assert!(better < 3, "{better} of 171 spans are better");
    }
}
