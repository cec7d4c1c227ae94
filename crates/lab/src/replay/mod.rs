//! What would have happened on a history: the controller, or a baseline, against a simulated
//! service.

mod baselines;
mod causes;
mod chosen;
mod comparison;
mod fleet;
mod hindsight;
mod late;
mod score;
mod verdict;
mod window;

use std::time::Duration;

use tideline_core::watch::Notification;
use tideline_core::{BadSetting, Chain, Decision, Series, Settings, Tuning};

pub use self::baselines::Baseline;
pub use self::causes::{Blame, Cause, Causes};
pub use self::chosen::Chosen;
pub(crate) use self::comparison::ENOUGH_DAYS;
pub use self::comparison::{Comparison, Outcome, TierOutcome};
use self::fleet::Fleet;
pub use self::fleet::Sizes;
pub use self::late::LateReplay;
pub use self::score::{Score, ServedDay, percent};

/// A history, and the service that is to carry it.
#[derive(Clone, Copy)]
pub struct Replay<'a> {
    /// The true demand.
    pub demand: &'a Series,
    /// One series on the demand's grid for each of the settings' watched metrics.
    pub watched: &'a [Series],
    /// The service's settings.
    pub settings: &'a Settings,
    /// The most demand that one instance can show, if readings are capped.
    pub ceiling_per_instance: Option<f64>,
    /// How many slots at the start are for learning only, and not scored.
    pub warm_up: usize,
}

/// What the controller did with a history.
#[derive(Clone, Debug, PartialEq)]
pub struct Run {
    /// The sizes that it ordered.
    pub sizes: Sizes,
    /// The incidents that it noticed, in order.
    pub notifications: Vec<Notification>,
}

/// The slots that are for learning only, by default: a week, or a quarter of a shorter history.
pub fn usual_warm_up(demand: &Series) -> usize {
    (7 * demand.grid.slots_per_day()).min(demand.values.len() / 4)
}

impl<'a> Replay<'a> {
    /// A replay without a ceiling or watched metrics, in which every slot is scored.
    pub fn new(demand: &'a Series, settings: &'a Settings) -> Self {
        Self { demand, watched: &[], settings, ceiling_per_instance: None, warm_up: 0 }
    }

    /// The same, with each reading known so many slots after its own has ended.
    pub fn late(&self, lag: usize) -> LateReplay<'a> {
        LateReplay { replay: *self, lag, tuning: Tuning::default() }
    }

    /// As [`LateReplay::run`], with readings that are on time.
    pub fn run(&self, witness: impl FnMut(Decision)) -> Result<Run, BadSetting> {
        self.late(0).run(witness)
    }

    /// As [`LateReplay::baselines`], with readings that are on time.
    pub fn baselines(&self) -> Vec<(Baseline, Sizes)> {
        self.late(0).baselines()
    }

    /// What was paid for and what served, if `instances` ran and each took `boot` to start. Where
    /// that is unknown, the size is the one before, or else the first. `None` if it is never known.
    pub fn sizes_of(&self, instances: &Series, boot: Duration) -> Option<Sizes> {
        let whole = |instances: f64| instances.round() as u32;
        let (first, boot) = (whole(instances.readings().next()?), self.demand.grid.slots_in(boot));
        let mut fleet = Fleet::serving(first, boot, self.settings);
        for (slot, _) in self.demand.iter() {
            fleet.order(instances.get(slot).map_or(fleet.size, whole));
        }
        Some(fleet.sizes)
    }

    /// The sizes and the score of each tier, when the whole `chain` has these sizes.
    pub fn tiers(&self, chain: &Chain, whole: &Sizes) -> Vec<(Sizes, Score)> {
        let mut fleets: Vec<_> = chain.tiers().iter().map(Fleet::new).collect();
        for &size in &whole.ordered {
            let present: Vec<_> = fleets.iter().map(|fleet| fleet.size).collect();
            for (fleet, size) in fleets.iter_mut().zip(chain.sizes(size, &present)) {
                fleet.order(size);
            }
        }
        let scored = |(Fleet { sizes, .. }, tier): (Fleet, &Settings)| {
            let settings = &Settings { penalty: self.settings.penalty, ..tier.clone() };
            let score = Replay { settings, ..*self }.score(&sizes);
            (sizes, score)
        };
        fleets.into_iter().zip(chain.tiers()).map(scored).collect()
    }
}

#[cfg(test)]
mod tests;
