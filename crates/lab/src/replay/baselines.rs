//! What an operator could run instead: models of the published rules, not the products themselves.

use std::fmt;
use std::time::Duration;

use tideline_core::Reading;
use tideline_core::time::format_duration;

use super::late::Moment;
use super::window::Peak;
use super::{LateReplay, Replay, Sizes};

/// Aodh's usual period, over which an alarm averages.
const ALARM_PERIOD: Duration = Duration::from_mins(5);

/// A rule with its settings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Baseline {
    /// The same size all the time.
    Fixed(u32),
    /// Aodh alarms that drive Heat scaling policies, with a cooldown of one boot.
    Alarms {
        /// The utilisation, in percent, above which it grows.
        high: u32,
        /// The utilisation, in percent, below which it removes one instance.
        low: u32,
        /// How many instances it adds at once.
        step: u32,
    },
    /// The rule of Kubernetes' horizontal pod autoscaler.
    Kubernetes {
        /// The utilisation, in percent, that it aims for.
        target: u32,
        /// It leaves the size alone while the utilisation is within this percentage of the target.
        tolerance: u32,
        /// It shrinks only to the largest size wished for within this time.
        window: Duration,
    },
}

impl Baseline {
    /// The rule's name, without its settings.
    pub fn name(self) -> &'static str {
        match self {
            Self::Fixed(_) => "fixed size",
            Self::Alarms { .. } => "alarms",
            Self::Kubernetes { .. } => "kubernetes",
        }
    }
}

impl fmt::Display for Baseline {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Fixed(size) => write!(f, "always {size}"),
            Self::Alarms { high, low, step } => write!(f, "+{step} above {high}%, -1 below {low}%"),
            Self::Kubernetes { target, tolerance, window } => {
                let window = format_duration(window);
                write!(f, "target {target}%, tolerance {tolerance}%, window {window}")
            }
        }
    }
}

impl LateReplay<'_> {
    /// The calendar's minimum for each slot, which binds the baselines as it does Tideline.
    pub(super) fn minimums(&self) -> Vec<u32> {
        let Replay { demand, settings, .. } = self.replay;
        let minimum = |slot| settings.bounded(settings.scheduled(slot).map_or(0, |(size, _)| size));
        demand.first.until(demand.end()).map(minimum).collect()
    }

    pub(super) fn run_baseline(&self, baseline: Baseline, minimums: &[u32]) -> Sizes {
        let mut rule: Box<dyn FnMut(Moment) -> u32> = match baseline {
            Baseline::Fixed(size) => Box::new(move |_| size),
            Baseline::Alarms { high, low, step } => Box::new(self.alarms(high, low, step)),
            Baseline::Kubernetes { target, tolerance, window } => {
                Box::new(self.kubernetes(target, tolerance, window))
            }
        };
        self.simulate(|moment| {
            rule(moment).max(minimums[moment.now.since(self.replay.demand.first)])
        })
    }

    fn alarms(&self, high: u32, low: u32, step: u32) -> impl FnMut(Moment) -> u32 {
        let settings = self.replay.settings;
        let period = settings.clock.grid.slots_in(ALARM_PERIOD);
        let mut recent = std::collections::VecDeque::new();
        let mut free_at = self.replay.demand.first;
        move |Moment { now, reading, size, .. }| {
            let Some(reading) = reading else { return size };
            recent.push_front(reading.value());
            recent.truncate(period);
            let percent = 100.0 * recent.iter().sum::<f64>() / recent.len() as f64;
            let wanted = if percent > f64::from(high) * settings.capacity_without_spares(size) {
                settings.bounded(size + step)
            } else if percent < f64::from(low) * settings.capacity_without_spares(size) {
                settings.size_below(size)
            } else {
                size
            };
            if now < free_at || wanted == size {
                return size;
            }
            free_at = now + settings.boot_slots();
            wanted
        }
    }

    fn kubernetes(
        &self,
        target: u32,
        tolerance: u32,
        window: Duration,
    ) -> impl FnMut(Moment) -> u32 {
        let settings = self.replay.settings;
        let mut wishes = Peak::new(settings.clock.grid.slots_in(window));
        move |Moment { reading, size, .. }| {
            let Some(demand) = reading.map(Reading::value) else { return size };
            let wanted = demand * 100.0 / f64::from(target);
            let capacity = settings.capacity_without_spares(size);
            let near = 100.0 * (wanted - capacity).abs() <= f64::from(tolerance) * capacity;
            let wish = if near { size } else { settings.size_for(wanted) };
            settings.bounded(wish.max(size.min(wishes.push(wish))))
        }
    }
}
