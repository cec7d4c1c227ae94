//! What a history of demand, size and quality shows of the capacity of one instance. Its JSON is
//! an interface.

use std::fmt;

use serde::Serialize;
use tideline_core::capacity::{CapacityLearner, Running};
use tideline_core::{Amount, Objective, Series, Settings};

use crate::replay::{Replay, percent};

/// The result of showing a history to the learner that the daemon uses.
#[derive(Serialize)]
#[non_exhaustive]
pub struct CapacityReport {
    /// The objective.
    pub objective: Objective,
    /// The demand on one instance at which it is still met. `None` if it is met at no load.
    pub capacity_per_instance: Option<f64>,
    /// Whether no load was high enough to break it.
    pub is_lower_bound: bool,
    /// The slots that have a demand, a quality and a size that did not change.
    pub slots: usize,
    /// The share of them in which the objective was met.
    pub objective_met: Option<f64>,
    /// The highest load among them.
    pub highest_load: Option<f64>,
    /// The usual quality at each load, lately.
    pub curve: Vec<LoadAndQuality>,
    /// Each of those slots, oldest first.
    #[serde(skip)]
    pub samples: Vec<LoadAndQuality>,
}

/// A point of a chart.
#[derive(Clone, Copy, Serialize)]
#[non_exhaustive]
pub struct LoadAndQuality {
    /// The demand on one instance.
    pub load: f64,
    /// The objective's measure.
    pub quality: f64,
}

impl CapacityReport {
    /// The three series have one grid. `settings` give the boot time, and any sizing table.
    pub fn new(
        objective: Objective,
        [demand, instances, quality]: [&Series; 3],
        settings: &Settings,
    ) -> Self {
        let sizes = Replay::new(demand, settings)
            .sizes_of(instances, settings.boot_time)
            .unwrap_or_default();
        let (mut learner, mut samples, mut before) =
            (CapacityLearner::new(&objective, None), Vec::new(), None);
        for ((slot, demand), (&serving, &ordered)) in
            demand.iter().zip(sizes.serving.iter().zip(&sizes.ordered))
        {
            let running = instances.get(slot).map(|_| Running::new(serving, ordered));
            let size = running.and_then(|running| running.steady_since(before));
            before = running.or(before);
            let load = demand.zip(size).map(|(demand, size)| settings.load(demand, size));
            if let Some((load, quality)) = load.zip(quality.get(slot))
                && learner.observe(load, quality)
            {
                samples.push(LoadAndQuality { load, quality });
            }
        }
        let (estimate, met) =
            (learner.estimate(), samples.iter().map(|one| objective.is_met_by(one.quality)));
        Self {
            capacity_per_instance: estimate.map(|estimate| estimate.per_instance),
            is_lower_bound: estimate.is_some_and(|estimate| estimate.is_lower_bound),
            slots: samples.len(),
            objective_met: tideline_core::stats::mean(met.map(f64::from)),
            highest_load: samples.iter().map(|one| one.load).reduce(f64::max),
            curve: learner
                .curve()
                .map(|(load, quality)| LoadAndQuality { load, quality })
                .collect(),
            samples,
            objective,
        }
    }

    /// The answer in a sentence.
    pub fn verdict(&self) -> String {
        let objective = &self.objective;
        match self.capacity_per_instance.map(Amount) {
            Some(each) if self.is_lower_bound => {
                format!("One instance serves at least {each} with {objective}.")
            }
            Some(each) => format!("One instance serves {each} with {objective}."),
            None if self.objective_met.is_none_or(|met| met > 0.5) => {
                format!("The history does not show a load at which {objective} is clearly met.")
            }
            None => format!("No load meets {objective}, so there is no capacity to give."),
        }
    }

    /// What the answer rests on, and what to do with it.
    pub fn remarks(&self) -> Vec<String> {
        let Some((met, highest)) = self.objective_met.zip(self.highest_load) else {
            return vec![
                "No slot has a demand above 0, a quality, and the same size as the slot before it."
                    .to_owned(),
            ];
        };
        let (met, slots, highest) = (percent(met), self.slots, Amount(highest));
        let advice = match self.capacity_per_instance {
            Some(_) if self.is_lower_bound => Some(
                "No load was high enough to break the objective, so the real capacity may be much higher. With the property objective, Tideline tries higher loads in small steps.",
            ),
            None if self.objective_met <= Some(0.5) => Some(
                "Check the limit and its unit. If they are right, more instances are unlikely to help.",
            ),
            _ => None,
        };
        let basis = format!(
            "The objective was met in {met} of {slots} slots, at loads of up to {highest} per instance."
        );
        [basis].into_iter().chain(advice.map(str::to_owned)).collect()
    }
}

impl fmt::Display for CapacityReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", self.verdict())?;
        self.remarks().iter().try_for_each(|remark| writeln!(f, "{remark}"))
    }
}
