//! What would have happened on a history: the controller, or a baseline, against a simulated
//! service.

mod baselines;
mod chosen;
mod comparison;
mod fleet;
mod score;
mod window;

use tideline_core::time::Slot;
use tideline_core::watch::{Event, Notification};
use tideline_core::{BadSetting, Chain, Controller, Decision, Reading, Series, Settings, Watched};

pub use self::baselines::Baseline;
pub use self::chosen::Chosen;
pub use self::comparison::{Comparison, Outcome, TierOutcome};
use self::fleet::Fleet;
pub use self::fleet::Sizes;
pub use self::score::{Score, percent};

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

/// What is known at the start of a slot.
#[derive(Clone, Copy)]
struct Moment {
    now: Slot,
    size: u32,
    /// The reading of the slot before, and the size that served in it.
    reading: Option<Reading>,
    served_by: u32,
}

impl<'a> Replay<'a> {
    /// A replay without a ceiling or watched metrics, in which every slot is scored.
    pub fn new(demand: &'a Series, settings: &'a Settings) -> Self {
        Self { demand, watched: &[], settings, ceiling_per_instance: None, warm_up: 0 }
    }

    /// Drives the same controller that the daemon does, and shows each decision to `witness`.
    pub fn run(&self, mut witness: impl FnMut(Decision)) -> Result<Run, BadSetting> {
        // As in the daemon, a demand that is measured on the instances keeps one.
        let min_size = self.settings.min_size.max(self.ceiling_per_instance.is_some().into());
        let mut controller = Controller::new(Settings { min_size, ..self.settings.clone() })?;
        let mut notifications = Vec::new();
        let sizes = self.simulate(|Moment { now, size, reading, served_by }| {
            let values: Vec<_> = self.watched.iter().map(|series| series.get(now - 1)).collect();
            let watched = Watched { values: &values, serving: Some(served_by) };
            controller.observe_with(now - 1, reading, watched);
            let decision = controller.decide(now, size, None);
            for event in controller.take_events() {
                if let Event::Began(notification) = event {
                    notifications.push(notification);
                }
            }
            let size = decision.size;
            witness(decision);
            size
        });
        Ok(Run { sizes, notifications })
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

    /// Asks `order` for a size at the start of each slot.
    fn simulate(&self, mut order: impl FnMut(Moment) -> u32) -> Sizes {
        let mut fleet = Fleet::new(self.settings);
        let (mut reading, mut served_by) = (None, fleet.size);
        for (now, demand) in self.demand.iter() {
            served_by = fleet.order(order(Moment { now, size: fleet.size, reading, served_by }));
            reading = demand.and_then(|demand| self.read(demand, served_by));
        }
        fleet.sizes
    }

    /// A capped metric is measured on the instances, so without any there is no reading.
    fn read(&self, demand: f64, serving: u32) -> Option<Reading> {
        match self.ceiling_per_instance.map(|each| each * f64::from(serving)) {
            None => Some(Reading::Exact(demand)),
            Some(ceiling) => {
                (serving > 0).then(|| Reading::under(Some(ceiling), demand.min(ceiling)))
            }
        }
    }
}

#[cfg(test)]
mod tests;
