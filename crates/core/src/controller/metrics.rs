//! Further kinds of demand. Each has a controller of its own, and the largest size wins.

use std::collections::BTreeSet;

use super::Controller;
use crate::plan::Step;
use crate::time::Slot;
use crate::{BadSetting, Decision, MetricNeed, PolicyName, Reason, Settings, Tuning};

impl Controller {
    pub(super) fn for_further_metrics(
        settings: &Settings,
        tuning: Tuning,
    ) -> Result<Vec<Self>, BadSetting> {
        // The rule for cores needs watched metrics, which belong to the main demand.
        let policy = Some(settings.policy).filter(|&policy| policy != PolicyName::Cores);
        let controllers = settings.model.further_metrics.iter().map(|metric| {
            let own = Settings {
                capacity_per_instance: metric.capacity_per_instance,
                model: settings.model.for_metric(metric),
                policy: policy.unwrap_or_default(),
                watched: Vec::new(),
                ..settings.clone()
            };
            Self::tuned(own, tuning)
        });
        controllers.collect()
    }

    /// One for each further metric of the model. Give each its own readings and lag, and leave the
    /// rest to this one.
    pub fn further_metrics(&mut self) -> &mut [Self] {
        &mut self.further
    }

    /// This one, and then those of the further metrics.
    pub(super) fn with_further(&self) -> impl Iterator<Item = &Self> {
        std::iter::once(self).chain(&self.further)
    }

    /// Raises the main demand's proposal to those of the further metrics.
    pub(super) fn add_further_metrics(&mut self, decision: &mut Decision, now: Slot) {
        if self.further.is_empty() {
            return;
        }
        decision.metrics.push(self.need(decision));
        decision.metric = Some(self.settings.model.demand_name.clone());
        for controller in &mut self.further {
            let own = controller.propose(now, decision.from).0;
            decision.metrics.push(controller.need(&own));
            decision.plan = larger_plan([&*decision, &own]);
            // A metric that was never read calls for no size. The rule for missing data holds the present one.
            if own.wanted > decision.wanted && own.reason != Reason::NoReadings {
                (decision.size, decision.wanted, decision.reason) =
                    (own.size, own.wanted, own.reason);
                decision.metric = Some(controller.settings.model.demand_name.clone());
            }
        }
    }

    fn need(&self, &Decision { wanted, reading, expected, .. }: &Decision) -> MetricNeed {
        MetricNeed { name: self.settings.model.demand_name.clone(), wanted, reading, expected }
    }
}

/// At each time, the larger of the sizes that two decisions plan.
fn larger_plan(decisions: [&Decision; 2]) -> Vec<Step> {
    let size_at = |decision: &Decision, at| {
        decision.plan.iter().rfind(|step| step.at <= at).map_or(decision.size, |step| step.size)
    };
    let [one, other] = decisions;
    let times: BTreeSet<_> = one.plan.iter().chain(&other.plan).map(|step| step.at).collect();
    let steps =
        times.into_iter().map(|at| Step { at, size: size_at(one, at).max(size_at(other, at)) });
    let mut before = one.size.max(other.size);
    steps.filter(|step| std::mem::replace(&mut before, step.size) != step.size).collect()
}
