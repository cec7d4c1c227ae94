//! A server with one core, and its samples.

use std::collections::VecDeque;

use crate::{GUEST_BOOT, Guest, address};

/// How a server stands in Nova, of which Heat notices nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Power {
    /// `ACTIVE`.
    On,
    /// `SHUTOFF`.
    Off,
    /// `ERROR`.
    Error,
    /// Deleted through Nova.
    Gone,
}

/// What keeps a server from being deleted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Guard {
    /// Nova's lock, which makes a delete fail.
    Locked,
    /// The metadata `tideline.protected=true`, which only Tideline heeds.
    Protected,
}

#[derive(Clone)]
pub(crate) struct Server {
    pub(crate) guard: Option<Guard>,
    pub(crate) number: usize,
    pub(crate) started: i64,
    pub(crate) ended: Option<i64>,
    pub(crate) power: Power,
    /// When Nova last changed its record.
    pub(crate) changed: i64,
    /// When, and the nanoseconds of CPU used by then.
    pub(crate) samples: VecDeque<(i64, f64)>,
    /// The nanoseconds of CPU used so far.
    pub(super) used: f64,
    /// When it was first polled.
    pub(crate) first_heard: Option<i64>,
}

impl Server {
    pub(super) fn new(number: usize, at: i64) -> Self {
        let samples = VecDeque::new();
        Self {
            guard: None,
            number,
            started: at,
            ended: None,
            power: Power::On,
            changed: at,
            samples,
            used: 0.0,
            first_heard: None,
        }
    }

    pub(crate) fn is_running(&self) -> bool {
        self.power == Power::On
    }

    /// For a server of the stack with this name.
    pub(crate) fn guest(&self, stack: &str, now: i64) -> Guest {
        Guest {
            id: format!("{stack}-{}", self.number),
            address: address(self.number),
            runs: self.is_running(),
            answers: self.is_running() && now >= self.started + GUEST_BOOT,
            guard: self.guard,
        }
    }

    pub(super) fn record(&mut self, at: i64, kept: i64) {
        self.first_heard.get_or_insert(at);
        self.samples.push_back((at, self.used));
        self.samples.pop_front_if(|(time, _)| *time <= at - kept);
    }

    pub(super) fn set_power(&mut self, power: Power, at: i64) {
        if self.ended.is_none() {
            (self.power, self.changed) = (power, at);
            self.ended = (power == Power::Gone).then_some(at);
        }
    }

    /// Returns whether it is gone.
    pub(super) fn delete(&mut self, at: i64) -> bool {
        if self.guard != Some(Guard::Locked) {
            self.set_power(Power::Gone, at);
        }
        self.ended.is_some()
    }
}
