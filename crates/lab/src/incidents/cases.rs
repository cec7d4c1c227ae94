//! Weeks of an ordinary service, and then an incident with a known cause.

use std::f64::consts::TAU;
use std::ops::Range;
use std::time::Duration;

use jiff::Timestamp;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use tideline_core::Series;
use tideline_core::time::{Grid, Slot};
use tideline_core::watch::Kind;

/// Monday 2024-01-01, 00:00 UTC.
const START: Timestamp = Timestamp::constant(1_704_067_200, 0);
const DAYS: usize = 21;
/// The incident starts at any time of the day after this many.
const ORDINARY_DAYS: usize = 16;
/// Requests a second, on average over a day.
const TRAFFIC: f64 = 1000.0;
/// The cores in use at that traffic, a fifth of them whatever the traffic.
const CORES: f64 = 10.0;
/// The gigabytes in use, whatever the traffic.
const MEMORY: f64 = 16.0;

/// What goes wrong, or merely changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// A process takes eight more cores for three hours, at the usual traffic.
    CpuHog,
    /// The traffic reads a tenth of the usual for three hours, at the usual CPU.
    TrafficCollapse,
    /// The traffic doubles for three hours, and the CPU follows.
    Surge,
    /// A new job takes eight cores for an hour in every six, from then on.
    BatchJob,
    /// The memory doubles in the course of twelve hours, until a restart frees it.
    MemoryLeak,
}

impl Cause {
    /// Every cause.
    pub const ALL: [Self; 5] =
        [Self::CpuHog, Self::TrafficCollapse, Self::Surge, Self::BatchJob, Self::MemoryLeak];

    /// The right type. A job can be known as periodic only from its third run.
    pub fn kind(self) -> Kind {
        match self {
            Self::CpuHog | Self::MemoryLeak => Kind::ResourceUp,
            Self::TrafficCollapse => Kind::ServiceDown,
            Self::Surge => Kind::BothUp,
            Self::BatchJob => Kind::Periodic,
        }
    }

    fn duration(self) -> Duration {
        Duration::from_hours(match self {
            Self::CpuHog | Self::TrafficCollapse | Self::Surge => 3,
            Self::MemoryLeak => 12,
            Self::BatchJob => 24 * DAYS as u64,
        })
    }

    /// The resource and service levels at `traffic`, this many `hours` into the incident.
    fn levels(self, traffic: f64, hours: Option<f64>) -> (f64, f64) {
        let cpu = |traffic: f64| CORES * (0.2 + 0.8 * traffic / TRAFFIC);
        match (self, hours) {
            (Self::MemoryLeak, _) => (MEMORY * (1.0 + hours.unwrap_or(0.0) / 12.0), traffic),
            (Self::CpuHog, Some(_)) => (cpu(traffic) + 8.0, traffic),
            (Self::BatchJob, Some(hours)) if hours % 6.0 < 1.0 => (cpu(traffic) + 8.0, traffic),
            (Self::TrafficCollapse, Some(_)) => (cpu(traffic), traffic / 10.0),
            (Self::Surge, Some(_)) => (cpu(2.0 * traffic), 2.0 * traffic),
            (Self::BatchJob, Some(_)) | (_, None) => (cpu(traffic), traffic),
        }
    }
}

/// Three weeks of a service whose day follows UTC, with one incident in the third.
#[derive(Clone, Debug, PartialEq)]
pub struct Case {
    /// CPU in cores, or for a leak memory in gigabytes.
    pub resource: Series,
    /// Requests a second, as they are read.
    pub service: Series,
    /// The slots in which the cause is at work.
    pub incident: Range<Slot>,
}

impl Case {
    /// Generates a case. `noise` is each reading's standard deviation as a share of its value.
    pub fn generate(cause: Cause, grid: Grid, noise: f64, seed: u64) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let (first, day) = (grid.slot_at(START), grid.slots_per_day());
        let end = first + DAYS * day;
        let onset = first + ORDINARY_DAYS * day + random.random_range(0..day);
        let incident = onset..end.min(onset + grid.slots_in(cause.duration()));

        let hours = |slots: usize| grid.hours(slots as f64);
        let mut read = |value: f64| {
            Some((value * (1.0 + noise * random.sample::<f64, _>(StandardNormal))).max(0.0))
        };
        let (resource, service) = (first.until(end))
            .map(|slot| {
                // The traffic is lowest at three at night and highest at three in the afternoon.
                let phase = TAU * (hours(slot.since(first)) - 3.0) / 24.0;
                let into = incident.contains(&slot).then(|| hours(slot.since(onset)));
                let (resource, service) = cause.levels(TRAFFIC * (1.0 - 0.4 * phase.cos()), into);
                (read(resource), read(service))
            })
            .unzip();
        let series = |values| Series { grid, first, values };
        Self { resource: series(resource), service: series(service), incident }
    }
}
