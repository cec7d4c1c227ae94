//! What the tests of several modules start from.

use std::time::Duration;

use jiff::tz::TimeZone;

use crate::time::{Clock, Grid, Slot};
use crate::watch::{Metric, Role};
use crate::{Controller, Decision, Reading, Settings, Tuning, Watched};

/// Slots of `seconds` in UTC, 1 to 100 instances that serve 1.0 each, and a boot of one slot.
pub(crate) fn settings(seconds: u64) -> Settings {
    let step = Duration::from_secs(seconds);
    let clock = Clock { grid: Grid::new(step).unwrap(), zone: TimeZone::UTC };
    Settings { boot_time: step, ..Settings::new(clock, 1.0, 100) }
}

pub(crate) fn watching_cpu(settings: Settings) -> Settings {
    Settings { watched: vec![Metric::new("cpu", Role::Resource)], ..settings }
}

/// A factor within 2% of one, for a reading's noise.
pub(crate) fn wobble(slot: i32) -> f64 {
    1.0 + 0.02 * f64::from(slot * slot).sin()
}

/// The first slot of Monday 2024-01-01, UTC.
pub(crate) fn monday(settings: &Settings) -> Slot {
    settings.clock.grid.slot_at("2024-01-01T00:00Z".parse().unwrap())
}

/// A controller with a service that obeys it at once.
pub(crate) struct Rig {
    pub(crate) controller: Controller,
    pub(crate) now: Slot,
    pub(crate) size: u32,
}

impl Rig {
    pub(crate) fn new(settings: Settings) -> Self {
        Self::tuned(settings, Tuning::default())
    }

    pub(crate) fn tuned(settings: Settings, tuning: Tuning) -> Self {
        let (now, size) = (monday(&settings), settings.min_size);
        Self { controller: Controller::tuned(settings, tuning).unwrap(), now, size }
    }

    /// Lets one slot pass, and returns the decision made at its end.
    pub(crate) fn step(&mut self, reading: Option<Reading>) -> Decision {
        self.controller.observe(self.now, reading);
        self.decide()
    }

    /// As [`Self::step`], for a service whose CPU is watched.
    pub(crate) fn watch(&mut self, demand: f64, cpu: f64) -> Decision {
        let watched = Watched { values: &[Some(cpu)], serving: Some(self.size) };
        self.controller.observe_with(self.now, Some(Reading::Exact(demand)), watched);
        self.decide()
    }

    fn decide(&mut self) -> Decision {
        self.now = self.now + 1;
        let decision = decide(&mut self.controller, self.now, self.size);
        self.size = decision.size;
        decision
    }

    pub(crate) fn run(&mut self, demand: impl IntoIterator<Item = f64>) -> Vec<Decision> {
        demand.into_iter().map(|demand| self.step(Some(Reading::Exact(demand)))).collect()
    }
}

/// Twenty-four hourly readings: `peak` from 08:00 to 22:00, and 2 otherwise.
pub(crate) fn office_day(peak: f64) -> Vec<f64> {
    (0..24).map(|hour| if (8..22).contains(&hour) { peak } else { 2.0 }).collect()
}

/// A decision that nothing outside the controller constrains.
pub(crate) fn decide(controller: &mut Controller, now: Slot, size: u32) -> Decision {
    let proposal = controller.propose(now, size);
    let decision = controller.constrain(&proposal, &[]);
    controller.commit(&decision);
    decision
}
