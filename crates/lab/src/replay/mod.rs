//! What would have happened on a history: the controller, or a baseline, against a simulated
//! service.

mod baselines;
mod score;
mod window;

use std::cmp::Reverse;

use tideline_core::time::Slot;
use tideline_core::{BadSetting, Controller, Decision, Reading, Series, Settings};

pub use self::baselines::Baseline;
pub use self::score::Score;
use self::window::Peak;

/// A history, and the service that is to carry it.
#[derive(Clone, Copy)]
pub struct Replay<'a> {
    /// The true demand.
    pub demand: &'a Series,
    /// The service's settings.
    pub settings: &'a Settings,
    /// The most demand that one instance can show, if readings are capped.
    pub ceiling_per_instance: Option<f64>,
    /// How many slots at the start are for learning only, and not scored.
    pub warm_up: usize,
}

/// The instances in each slot of a replay.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Sizes {
    /// Those ordered, which are paid for.
    pub ordered: Vec<u32>,
    /// Those that have booted.
    pub serving: Vec<u32>,
}

impl<'a> Replay<'a> {
    /// A replay without a ceiling, in which every slot is scored.
    pub fn new(demand: &'a Series, settings: &'a Settings) -> Self {
        Self { demand, settings, ceiling_per_instance: None, warm_up: 0 }
    }

    /// Drives the same controller that the daemon does, and shows each decision to `witness`.
    pub fn run(&self, mut witness: impl FnMut(Decision)) -> Result<Sizes, BadSetting> {
        let mut controller = Controller::new(self.settings.clone())?;
        Ok(self.simulate(|now, reading, size| {
            controller.observe(now - 1, reading);
            let decision = controller.decide(now, size, None);
            let size = decision.size;
            witness(decision);
            size
        }))
    }

    /// At the start of each slot, `order` gets the reading of the slot before and the present size.
    /// Growth serves after the boot time, and shrinking takes effect at once.
    fn simulate(&self, mut order: impl FnMut(Slot, Option<Reading>, u32) -> u32) -> Sizes {
        let mut sizes = Sizes::default();
        let (mut size, mut reading) = (self.settings.min_size, None);
        let mut fewest = Peak::new(self.settings.boot_slots() + 1);
        fewest.push(Reverse(size));
        for (slot, demand) in self.demand.iter() {
            size = order(slot, reading, size);
            let Reverse(serving) = fewest.push(Reverse(size));
            reading = demand.and_then(|demand| self.read(demand, serving));
            sizes.ordered.push(size);
            sizes.serving.push(serving);
        }
        sizes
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
