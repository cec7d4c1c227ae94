//! A genetic search with tournament selection, in which the best individual always survives.

use rand::Rng;
use rand::seq::IndexedRandom;

const TOURNAMENT: usize = 2;

/// What is searched for.
pub trait Species {
    /// One candidate answer.
    type Individual: Clone;

    /// How bad `individual` is.
    fn cost(&mut self, individual: &Self::Individual) -> f64;

    /// Crosses two parents, and mutates the result.
    fn breed(&self, parents: [&Self::Individual; 2], rng: &mut impl Rng) -> Self::Individual;
}

/// The best individual after `generations`, or `None` if there were no founders.
pub fn evolve<S: Species>(
    species: &mut S,
    founders: Vec<S::Individual>,
    generations: usize,
    rng: &mut impl Rng,
) -> Option<S::Individual> {
    let mut population: Vec<_> = founders.into_iter().map(|i| (species.cost(&i), i)).collect();
    for _ in 0..generations {
        let mut next = vec![fittest(&population)?.clone()];
        while next.len() < population.len() {
            let mut select = || fittest((0..TOURNAMENT).filter_map(|_| population.choose(rng)));
            let child = species.breed([&select()?.1, &select()?.1], rng);
            next.push((species.cost(&child), child));
        }
        population = next;
    }
    fittest(&population).map(|(_, individual)| individual.clone())
}

fn fittest<'p, I>(scored: impl IntoIterator<Item = &'p (f64, I)>) -> Option<&'p (f64, I)> {
    scored.into_iter().min_by(|a, b| a.0.total_cmp(&b.0))
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    struct Word(u16);

    impl Species for Word {
        type Individual = u16;

        fn cost(&mut self, guess: &u16) -> f64 {
            (guess ^ self.0).count_ones().into()
        }

        fn breed(&self, [one, other]: [&u16; 2], rng: &mut impl Rng) -> u16 {
            let mask: u16 = rng.random();
            (one & mask | other & !mask) ^ 1 << rng.random_range(0..16)
        }
    }

    #[test]
    fn it_finds_one_word_in_65536_within_a_thousand_guesses() {
        let mut rng = ChaCha8Rng::seed_from_u64(0);
        assert_eq!(evolve(&mut Word(0xbeef), vec![0; 10], 100, &mut rng), Some(0xbeef));
    }
}
