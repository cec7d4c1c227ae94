//! The cheapest path through whole sizes: paid capacity, penalised shortfall and priced changes.

use serde::{Deserialize, Serialize};

use super::tail::{Guess, Tail};
use crate::Settings;

/// A large fleet is sized in steps of several instances, so that a decision takes no longer.
const MOST_SIZES: usize = 64;

/// Some slots in a row that are given one size.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Stretch {
    /// How many slots ahead it starts.
    pub(super) start: usize,
    pub(super) slots: usize,
    pub(super) guess: Guess,
}

/// The choice of the instances that are to serve in each stretch. Costs are in instance-slots.
pub(super) struct Problem<'a> {
    pub(super) settings: &'a Settings,
    pub(super) stretches: &'a [Stretch],
    pub(super) tail: &'a Tail,
    pub(super) size: u32,
    /// What a change costs.
    pub(super) price: f32,
}

/// One more instance pays for itself while it would be needed more than 1 / penalty of the time.
pub(super) fn ideal_size(guess: Guess, tail: &Tail, settings: &Settings) -> u32 {
    let demand = guess.demand(tail.exceeded(1.0 / settings.penalty as f32));
    settings.bounded(demand.ceil() as u32)
}

impl Problem<'_> {
    /// The sizes worth considering, in order: those around the ideal ones, and the present one.
    fn sizes(&self) -> Vec<u32> {
        let ideal = self.stretches.iter().map(|s| ideal_size(s.guess, self.tail, self.settings));
        let (low, high) = ideal.fold((u32::MAX, 0), |(low, high), n| (low.min(n), high.max(n)));
        let low = self.settings.bounded(low.saturating_sub(1));
        let stride = high.saturating_sub(low) as usize / MOST_SIZES + 1;
        let mut sizes: Vec<u32> = (low..high).step_by(stride).chain([high, self.size]).collect();
        sizes.sort_unstable();
        sizes.dedup();
        sizes
    }

    /// One size for each stretch. None is above the present size until an order could have booted.
    pub(super) fn solve(&self) -> Vec<u32> {
        let sizes = self.sizes();
        let roots: Vec<f32> = sizes.iter().map(|&size| (size as f32).sqrt()).collect();
        let (boot, count) = (self.settings.boot_slots(), sizes.len());
        let (penalty, price) = (self.settings.penalty, f64::from(self.price));
        let booting = |at: usize| f64::from(sizes[at]) * boot as f64;

        // Working backwards, `rest` is the cost from a stretch on, for each size before it.
        let mut rest = vec![0.0; count];
        let mut choices = vec![0; count * self.stretches.len()];
        let mut held = vec![0.0; count];
        for (stretch, choice) in self.stretches.iter().zip(choices.chunks_mut(count)).rev() {
            let shortfall = self.tail.shortfall(stretch.guess);
            let mut smaller = (f64::INFINITY, 0);
            for at in 0..count {
                let short = f64::from(shortfall(roots[at]));
                held[at] =
                    rest[at] + stretch.slots as f64 * (f64::from(sizes[at]) + penalty * short);
                (rest[at], choice[at]) = cheaper((held[at], at), (smaller.0 + price, smaller.1));
                smaller = cheaper(smaller, (held[at], at));
            }
            if stretch.start >= boot {
                let mut larger = (f64::INFINITY, 0);
                for at in (0..count).rev() {
                    let grown = (larger.0 - booting(at) + price, larger.1);
                    (rest[at], choice[at]) = cheaper((rest[at], choice[at]), grown);
                    larger = cheaper(larger, (held[at] + booting(at), at));
                }
            }
        }
        let mut at = sizes.partition_point(|&size| size < self.size);
        let follow = |choice: &[usize]| {
            at = choice[at];
            sizes[at]
        };
        choices.chunks(count).map(follow).collect()
    }
}

/// The first, unless the second costs less.
fn cheaper(first: (f64, usize), second: (f64, usize)) -> (f64, usize) {
    if second.0 < first.0 { second } else { first }
}
