//! What an operator could run instead: models of the published rules, not the products themselves.

use std::fmt;
use std::time::Duration;

use tideline_core::Reading;
use tideline_core::time::format_duration;

use super::late::Moment;
use super::window::Peak;
use super::{LateReplay, Replay, Sizes};

/// The utilisations tried as a threshold or a target, in percent.
const UTILISATIONS: [u32; 9] = [20, 30, 40, 50, 60, 70, 80, 85, 90];
/// An alarm's low threshold, in percent of its high one. A flat load needs a narrow band.
const LOW_SHARES: [u32; 4] = [50, 70, 80, 90];
/// Aodh's usual period, over which an alarm averages.
const ALARM_PERIOD: Duration = Duration::from_mins(5);
/// Kubernetes' usual tolerance, in percent, and wider ones that save changes.
const TOLERANCES: [u32; 3] = [10, 20, 30];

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
    /// Each baseline with the settings that cost least in hindsight, among those that keep within
    /// the budget of changes if any do.
    pub fn baselines(&self) -> Vec<(Baseline, Sizes)> {
        let alarms = UTILISATIONS.into_iter().flat_map(|high| {
            let with_gap = move |low| [1, 2, 4].map(|step| Baseline::Alarms { high, low, step });
            LOW_SHARES.map(|share| high * share / 100).into_iter().flat_map(with_gap)
        });
        let kubernetes = UTILISATIONS.into_iter().flat_map(|target| {
            let with_window = move |window| {
                TOLERANCES.map(|tolerance| Baseline::Kubernetes { target, tolerance, window })
            };
            [5, 30, 60, 120, 240].map(Duration::from_mins).into_iter().flat_map(with_window)
        });
        [self.best(self.fixed_sizes()), self.best(alarms), self.best(kubernetes)]
            .into_iter()
            .flatten()
            .collect()
    }

    /// One more instance pays for itself while it would be needed more than 1 / penalty of the time.
    fn fixed_sizes(&self) -> impl Iterator<Item = Baseline> {
        let Replay { demand, settings, warm_up, .. } = self.replay;
        let mut scored: Vec<f64> = demand.values.iter().skip(warm_up).flatten().copied().collect();
        let demand = tideline_core::stats::quantile(&mut scored, 1.0 - 1.0 / settings.penalty);
        let size = settings.bounded(settings.size_for(demand.unwrap_or(0.0)));
        [settings.size_below(size), size, settings.size_above(size)]
            .into_iter()
            .map(Baseline::Fixed)
    }

    fn best(&self, choices: impl Iterator<Item = Baseline>) -> Option<(Baseline, Sizes)> {
        let ranked = choices.map(|baseline| {
            let sizes = self.run_baseline(baseline);
            let score = self.replay.score(&sizes);
            let too_busy = !self.replay.within_budget(&score);
            (too_busy, score.cost.unwrap_or(score.instance_hours), baseline, sizes)
        });
        let best = ranked.min_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        best.map(|(_, _, baseline, sizes)| (baseline, sizes))
    }

    pub(super) fn run_baseline(&self, baseline: Baseline) -> Sizes {
        match baseline {
            Baseline::Fixed(size) => self.simulate(|_| size),
            Baseline::Alarms { high, low, step } => self.alarms(high, low, step),
            Baseline::Kubernetes { target, tolerance, window } => {
                self.kubernetes(target, tolerance, window)
            }
        }
    }

    fn alarms(&self, high: u32, low: u32, step: u32) -> Sizes {
        let settings = self.replay.settings;
        let period = settings.clock.grid.slots_in(ALARM_PERIOD);
        let mut recent = std::collections::VecDeque::new();
        let mut free_at = self.replay.demand.first;
        self.simulate(|Moment { now, reading, size, .. }| {
            let Some(reading) = reading else { return size };
            recent.push_front(reading.value());
            recent.truncate(period);
            let percent = 100.0 * recent.iter().sum::<f64>() / recent.len() as f64;
            let wanted = if percent > f64::from(high) * settings.capacity(size) {
                settings.bounded(size + step)
            } else if percent < f64::from(low) * settings.capacity(size) {
                settings.size_below(size)
            } else {
                size
            };
            if now < free_at || wanted == size {
                return size;
            }
            free_at = now + settings.boot_slots();
            wanted
        })
    }

    fn kubernetes(&self, target: u32, tolerance: u32, window: Duration) -> Sizes {
        let settings = self.replay.settings;
        let mut wishes = Peak::new(settings.clock.grid.slots_in(window));
        self.simulate(|Moment { reading, size, .. }| {
            let Some(demand) = reading.map(Reading::value) else { return size };
            let wanted = demand * 100.0 / f64::from(target);
            let capacity = settings.capacity(size);
            let near = 100.0 * (wanted - capacity).abs() <= f64::from(tolerance) * capacity;
            let wish = if near { size } else { settings.size_for(wanted) };
            settings.bounded(wish.max(size.min(wishes.push(wish))))
        })
    }
}
