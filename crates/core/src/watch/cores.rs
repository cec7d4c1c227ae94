//! Adds or removes a core when CPU and traffic jump together (Boulares, chapter 4).

use std::collections::VecDeque;
use std::fmt;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::detector::{BLOCK, Ellipse, Finding, Pairs};
use super::filter::FULL;
use super::input::is_usable;
use crate::Amount;

/// What to do with an instance's flavor.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum CoreStep {
    /// One core more.
    Add,
    /// One core fewer.
    Remove,
    /// No change.
    Keep,
}

/// Why a step was chosen.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum CoreReason {
    /// The readings are no outlier.
    Ordinary,
    /// They are an outlier, but CPU and traffic did not move the same way.
    Apart,
    /// They moved together once, on cores that are little used.
    Slight,
    /// They fell together, but one core fewer would be too few.
    Needed,
    /// They moved together on busy cores.
    Busy,
    /// They moved together, right after another outlier.
    Repeated,
}

/// A step and the evidence for it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct CoreDecision {
    /// What to do.
    pub step: CoreStep,
    /// Why.
    pub reason: CoreReason,
    /// The share of the cores that is in use.
    pub load: f64,
    /// The change in CPU use that was judged, in cores.
    pub cpu_change: f64,
    /// The change in traffic over the same time.
    pub traffic_change: f64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
enum Outliers {
    Ellipse(Ellipse),
    Pairs(Pairs),
}

/// Decides, reading by reading, whether a tier that scales by flavor needs a core more or fewer.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CoreRule {
    outliers: Outliers,
    /// The load from which a single outlier is acted on.
    busy: f64,
    /// The readings from one verdict of the detector to the next.
    stride: usize,
    /// CPU, traffic and whether they were an outlier, for the last `stride` readings.
    past: VecDeque<(f64, f64, bool)>,
}

impl CoreRule {
    /// The rule on Mahalanobis outliers, which acts from 30% of the cores.
    pub fn mahalanobis() -> Self {
        let outliers = Outliers::Ellipse(Ellipse::new(2));
        Self { outliers, busy: 0.3, stride: 1, past: VecDeque::new() }
    }

    /// The rule on paired modified z-scores, which acts from 50% of the cores.
    pub fn paired_z_score() -> Self {
        let outliers = Outliers::Pairs(Pairs::new(2));
        Self { outliers, busy: 0.5, stride: BLOCK, past: VecDeque::new() }
    }

    /// Takes in the `cpu` used, in cores, out of `cores`. Decides nothing without a reading to
    /// compare with, or on numbers that no metric can have.
    pub fn observe(&mut self, cpu: f64, traffic: f64, cores: u32) -> Option<CoreDecision> {
        let values = [cpu, traffic].map(|value| Some(value).filter(is_usable));
        if values.contains(&None) || cores == 0 {
            return None;
        }
        let findings = match &mut self.outliers {
            Outliers::Ellipse(ellipse) => ellipse.observe(&values),
            Outliers::Pairs(pairs) => pairs.observe(&values),
        };
        let peak = self.past.iter().skip(1).fold(cpu, |peak, past| peak.max(past.0));
        self.past.push_back((cpu, traffic, !findings.is_empty()));
        let (cpu_before, traffic_before, repeated) =
            (self.past.len() > self.stride).then(|| self.past.pop_front())??;

        let (cpu_change, traffic_change) = (cpu - cpu_before, traffic - traffic_before);
        // Noise on a high plateau is no fall: the change must lead away from what was expected.
        let outward = |finding: &Finding| (finding.value - finding.expected) * cpu_change > 0.0;
        let together = cpu_change * traffic_change > 0.0
            && findings.len() == values.len()
            && findings.iter().all(outward);
        let load = peak / f64::from(cores);
        let reason = if findings.is_empty() {
            CoreReason::Ordinary
        } else if !together {
            CoreReason::Apart
        } else if cpu_change < 0.0 && (cores == 1 || cpu > FULL * f64::from(cores - 1)) {
            CoreReason::Needed
        } else if load >= self.busy {
            CoreReason::Busy
        } else if repeated {
            CoreReason::Repeated
        } else {
            CoreReason::Slight
        };
        let step = match reason {
            CoreReason::Busy | CoreReason::Repeated if cpu_change > 0.0 => CoreStep::Add,
            CoreReason::Busy | CoreReason::Repeated => CoreStep::Remove,
            _ => CoreStep::Keep,
        };
        Some(CoreDecision { step, reason, load, cpu_change, traffic_change })
    }
}

impl fmt::Display for CoreReason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Ordinary => "nothing stands out",
            Self::Apart => "CPU and traffic did not move together",
            Self::Slight => "the cores are little used",
            Self::Needed => "one fewer would be too few",
            Self::Busy => "CPU and traffic moved together",
            Self::Repeated => "CPU and traffic moved together again",
        })
    }
}

impl fmt::Display for CoreDecision {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let step = match self.step {
            CoreStep::Add => "add a core",
            CoreStep::Remove => "remove a core",
            CoreStep::Keep => "keep the cores",
        };
        let reason = self.reason;
        let [cpu, traffic] = [self.cpu_change, self.traffic_change].map(Amount);
        let load = self.load * 100.0;
        write!(f, "{step}: {reason} (CPU by {cpu} cores, traffic by {traffic}, {load:.0}% in use)")
    }
}
