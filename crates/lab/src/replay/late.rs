//! A history played slot by slot, to whoever chooses the sizes, with readings that may come late.

use std::collections::VecDeque;
use std::time::Duration;

use tideline_core::capacity::Running;
use tideline_core::time::Slot;
use tideline_core::watch::Event;
use tideline_core::{
    BadSetting, Controller, Decision, Measurements, Reading, Settings, Tuning, Watched,
};

use super::fleet::Fleet;
use super::{Replay, Run, Sizes};

/// A replay in which Tideline and the baselines alike get each reading late.
#[derive(Clone, Copy)]
pub struct LateReplay<'a> {
    /// The history and the service.
    pub replay: Replay<'a>,
    /// How many slots after its own has ended a reading is known.
    pub lag: usize,
    /// The owner's further choices.
    pub tuning: Tuning,
}

/// What is known at the start of a slot.
#[derive(Clone, Copy)]
pub(super) struct Moment {
    pub(super) now: Slot,
    pub(super) size: u32,
    /// The reading that has just come in, and the instances in its slot.
    pub(super) reading: Option<Reading>,
    running: Running,
}

impl LateReplay<'_> {
    /// The same, with these choices.
    #[must_use]
    pub fn tuned(self, tuning: Tuning) -> Self {
        Self { tuning, ..self }
    }

    /// The lag as a time.
    pub fn lateness(&self) -> Duration {
        self.replay.demand.grid.step().saturating_mul(self.lag.try_into().unwrap_or(u32::MAX))
    }

    /// Drives the same controller that the daemon does, and shows each decision to `witness`.
    pub fn run(&self, mut witness: impl FnMut(Decision)) -> Result<Run, BadSetting> {
        let Replay { settings, watched, ceiling_per_instance, .. } = self.replay;
        // As in the daemon, a demand that is measured on the instances keeps one.
        let min_size = settings.min_size.max(ceiling_per_instance.is_some().into());
        let mut controller =
            Controller::tuned(Settings { min_size, ..settings.for_one_series() }, self.tuning)?;
        controller.set_lag(self.lag);
        let mut notifications = Vec::new();
        let sizes = self.simulate(|Moment { now, size, reading, running }| {
            let slot = now - 1 - self.lag;
            let values: Vec<_> = watched.iter().map(|series| series.get(slot)).collect();
            let mut beside =
                Measurements::from(Watched { values: &values, serving: Some(running.serving) });
            beside.running = Some(running);
            controller.observe_with(slot, reading, beside);
            let proposal = controller.propose(now, size);
            let decision = controller.constrain(&proposal, &[]);
            controller.commit(&decision);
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

    /// Asks `order` for a size at the start of each slot. A freeze window binds the baselines too.
    pub(super) fn simulate(&self, mut order: impl FnMut(Moment) -> u32) -> Sizes {
        let settings = self.replay.settings;
        let mut fleet = Fleet::new(settings);
        let nothing = (None, Running::new(fleet.size, fleet.size));
        let mut on_the_way = VecDeque::new();
        for (now, demand) in self.replay.demand.iter() {
            let is_due = on_the_way.len() > self.lag;
            let (reading, running) = on_the_way.pop_front_if(|_| is_due).unwrap_or(nothing);
            let wanted = order(Moment { now, size: fleet.size, reading, running });
            let serving =
                fleet.order(if settings.freeze_at(now).is_some() { fleet.size } else { wanted });
            on_the_way.push_back((
                demand.and_then(|demand| self.read(demand, serving)),
                Running::new(serving, fleet.size),
            ));
        }
        fleet.sizes
    }

    /// A capped metric is measured on the instances, so without any there is no reading.
    fn read(&self, demand: f64, serving: u32) -> Option<Reading> {
        match self.replay.ceiling_per_instance.map(|each| each * f64::from(serving)) {
            None => Some(Reading::Exact(demand)),
            Some(ceiling) => {
                (serving > 0).then(|| Reading::under(Some(ceiling), demand.min(ceiling)))
            }
        }
    }
}
