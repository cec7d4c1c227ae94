//! The controller's watch, over the demand and the watched metrics.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::Watched;
use crate::policy::{Levels, Prompt};
use crate::time::LocalSlot;
use crate::watch::{Effect, Event, Method, Metric, Notification, Role, Row, Watch};
use crate::{Decision, Reading, Settings};

/// Events that nobody takes are dropped, the oldest first.
const EVENTS_KEPT: usize = 32;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct AnomalyMonitor {
    watch: Watch,
    events: VecDeque<Event>,
    /// Whether the size has moved the way that the open notification points.
    answered: bool,
}

impl AnomalyMonitor {
    pub(super) fn new(settings: &Settings, detector: Method) -> Self {
        let demand = Metric::new("demand", settings.demand_role());
        let metrics = [demand].into_iter().chain(settings.watched.iter().cloned()).collect();
        let watch = Watch::new(metrics, detector, settings.clock.grid);
        Self { watch, events: VecDeque::new(), answered: false }
    }

    /// Takes in every slot, in order, and gives the two levels if both were read.
    pub(super) fn observe(
        &mut self,
        settings: &Settings,
        local: LocalSlot,
        reading: Option<Reading>,
        Watched { values, serving }: Watched<'_>,
    ) -> Option<Levels> {
        let demand = reading.filter(|r| !matches!(r, Reading::Partial(_))).map(Reading::value);
        let values: Vec<_> = [demand].into_iter().chain(values.iter().copied()).collect();
        let roles =
            || [settings.demand_role()].into_iter().chain(settings.watched.iter().map(|m| m.role));
        let first = |role| *values.get(roles().position(|other| other == role)?)?;
        let (resource, service) = (first(Role::Resource), first(Role::Service));

        // The demand gives the load, also while a watched resource is missing or reads 0.
        let capacity =
            serving.map(|size| settings.capacity(size)).filter(|&capacity| capacity > 0.0);
        let load = demand.zip(capacity).map(|(demand, capacity)| demand / capacity);
        let time = settings.clock.grid.start_of(local.slot);
        for event in
            self.watch.observe_at_load(Row { time, local, values: &values, capacity: None }, load)
        {
            if self.events.len() == EVENTS_KEPT {
                self.events.pop_front();
            }
            self.events.push_back(event);
            self.answered = false;
        }
        Some(Levels { resource: resource?, service: service?, serving })
    }

    pub(super) fn take_events(&mut self) -> Vec<Event> {
        self.events.drain(..).collect()
    }

    pub(super) fn open(&self) -> Option<&Notification> {
        self.watch.open()
    }

    pub(super) fn freezes(&self) -> bool {
        self.open().is_some_and(|open| open.effect == Effect::Freeze)
    }

    pub(super) fn doubts(&self) -> bool {
        self.watch.doubts()
    }

    /// A notification prompts one change, and the size is then left to the policy.
    pub(super) fn prompt(&self) -> Option<Prompt> {
        let open = self.open().filter(|_| !self.answered)?;
        match open.effect {
            Effect::Allocate => Some(Prompt::Allocate(open.kind)),
            Effect::Release => Some(Prompt::Release(open.kind)),
            Effect::Freeze | Effect::None => None,
        }
    }

    pub(super) fn note_change(&mut self, decision: &Decision) {
        self.answered |= self.prompt().is_some_and(|p| p.is_met(decision.from, decision.size));
    }
}
