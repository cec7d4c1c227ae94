//! The cheapest path through whole sizes: paid capacity, penalised shortfall and priced changes.

use crate::Settings;
use crate::plan::Step;
use crate::policy::tideline::risk::{Tail, UncertainLevel};
use crate::time::Slot;

/// A large fleet is sized in steps of several instances, so that a decision takes no longer.
const MOST_SIZES: usize = 64;
/// However scarce changes are, one is worth making if it saves this share of the hours ahead.
const ALWAYS_WORTHWHILE: f64 = 0.5;
/// However many changes there are to spend, the foresight is at least this share of a day.
const LEAST_FORESIGHT: f64 = 1.0 / 24.0;

/// Some slots in a row that are given one size.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ForecastSpan {
    /// How many slots ahead it starts.
    pub(crate) start: usize,
    pub(crate) slots: usize,
    pub(crate) forecast: UncertainLevel,
}

/// The choice of the instances that are to serve in each span. Costs are in instance-slots.
#[derive(Clone, Copy)]
pub(crate) struct Problem<'a> {
    pub(crate) settings: &'a Settings,
    pub(crate) now: Slot,
    pub(crate) spans: &'a [ForecastSpan],
    pub(crate) tail: &'a Tail,
    pub(crate) size: u32,
    /// What a unit of unserved demand costs.
    pub(crate) penalty: f64,
    /// What a change costs.
    pub(crate) price: f32,
}

/// The size to order now, and the orders that are to follow.
pub(crate) struct Path {
    pub(crate) size: u32,
    pub(crate) later: Vec<Step>,
}

/// One more instance pays for itself while it would be needed more than 1 / penalty of the time.
pub(crate) fn ideal_size(
    forecast: UncertainLevel,
    tail: &Tail,
    penalty: f64,
    settings: &Settings,
) -> u32 {
    let demand = forecast.demand(tail.exceeded(1.0 / penalty as f32));
    settings.bounded(settings.size_for_units(demand))
}

impl Problem<'_> {
    /// Growth is ordered a boot early, and shrinking on time.
    pub(crate) fn solve(&self) -> Path {
        let (settings, grid) = (self.settings, self.settings.clock.grid);
        let (mut size, mut later) = (self.size, Vec::<Step>::new());
        for (span, next) in self.spans.iter().zip(self.serving()) {
            let lead = if next > size { settings.boot_slots() } else { 0 };
            if std::mem::replace(&mut size, next) != next {
                let at = grid.start_of(self.now + span.start - lead);
                later.retain(|order| order.at < at);
                later.push(Step { at, size });
            }
        }
        let due = later.first().is_some_and(|step| step.at == grid.start_of(self.now));
        Path { size: if due { later.remove(0).size } else { self.size }, later }
    }

    /// The sizes worth considering, in order: the ladder or those around the ideal ones, and the
    /// present one.
    fn sizes(&self) -> Vec<u32> {
        let mut sizes: Vec<u32> = self.settings.rungs().collect();
        if sizes.is_empty() {
            // As in `ideal_size`, but only the least and the most demand are turned into sizes.
            let error = self.tail.exceeded(1.0 / self.penalty as f32);
            let demands = self.spans.iter().map(|span| span.forecast.demand(error));
            let (low, high) =
                demands.fold((f32::MAX, 0.0), |(low, high), x| (x.min(low), x.max(high)));
            let [low, high] =
                [low, high].map(|x| self.settings.bounded(self.settings.size_for_units(x)));
            let (low, high) = (self.settings.size_below(low), self.settings.size_above(high));
            let step = self.settings.model.step as usize;
            let stride = (high.saturating_sub(low) as usize / step / MOST_SIZES + 1) * step;
            sizes.extend((low..high).step_by(stride).chain([high]));
        }
        if let Err(at) = sizes.binary_search(&self.size) {
            sizes.insert(at, self.size);
        }
        sizes
    }

    /// The slots over which the weight of a cost falls by a factor of e. What lies beyond the next
    /// change is less sure and can be replanned, but a resize is rarer than the budget suggests.
    fn foresight(&self) -> f64 {
        let Settings { changes_per_day, clock, sizes, .. } = self.settings;
        let days = (1.0 / f64::from(*changes_per_day)).max(LEAST_FORESIGHT);
        if sizes.is_some() { f64::INFINITY } else { days * clock.grid.slots_per_day() as f64 }
    }

    /// One size for each span. None is above the present size until an order could have booted.
    fn serving(&self) -> Vec<u32> {
        let sizes = self.sizes();
        let roots: Vec<f32> = sizes.iter().map(|&size| self.settings.units(size).sqrt()).collect();
        let (boot, count) = (self.settings.boot_slots(), sizes.len());
        let penalty = self.penalty / self.settings.units_per_instance();
        let reach = self.spans.last().map_or(0, |last| last.start + last.slots) as f64;
        let (largest, foresight) = (f64::from(sizes[count - 1]), self.foresight());
        let price = f64::from(self.price).min(ALWAYS_WORTHWHILE * largest * reach.min(foresight));
        let booting = |at: usize| f64::from(sizes[at]) * boot as f64;

        // Working backwards, `rest` is the cost from a span on, for each size before it.
        let mut rest = vec![0.0; count];
        let mut choices = vec![0; count * self.spans.len()];
        let (mut held, kept_for_a_slot) = (vec![0.0; count], (-1.0 / foresight).exp());
        for (span, choice) in self.spans.iter().zip(choices.chunks_mut(count)).rev() {
            let shortfall = self.tail.shortfall(span.forecast);
            // A resize leaves unserved what the present size would have served meanwhile.
            let restart = self.settings.sizes.as_ref().map_or(0.0, |_| {
                penalty
                    * boot as f64
                    * f64::from(span.forecast.demand(0.0).min(self.settings.units(self.size)))
            });
            let (price, kept) = (price + restart, kept_for_a_slot.powi(span.slots as i32));
            for (at, (&size, &root)) in sizes.iter().zip(&roots).enumerate() {
                let cost = f64::from(size) + penalty * f64::from(shortfall(root));
                held[at] = kept * rest[at] + span.slots as f64 * cost;
            }
            let mut smaller = (f64::INFINITY, 0);
            for at in 0..count {
                (rest[at], choice[at]) = cheaper((held[at], at), (smaller.0 + price, smaller.1));
                smaller = cheaper(smaller, (held[at], at));
            }
            if span.start >= boot {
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
