//! A comparison in words.

use tideline_core::Amount;

use super::comparison::ACTUAL;
use super::{Cause, Comparison, Outcome, Score, percent};

fn against(ours: f64, theirs: f64, less: &str) -> String {
    let change = 100.0 * (ours / theirs.max(f64::MIN_POSITIVE) - 1.0).min(99.99);
    format!("{:.1}% {}", change.abs(), if change <= 0.0 { less } else { "more" })
}

impl Comparison {
    /// What results are ranked by: the cost, or with a share to serve, the instance-hours of those
    /// that serve as much as Tideline.
    fn merit(&self, score: &Score) -> Option<f64> {
        let is_equal = score.served >= self.results[0].score.served;
        let cost = score.cost?;
        self.settings.tuning.served.map_or(Some(cost), |_| is_equal.then_some(score.instance_hours))
    }

    /// The best of the baselines that keep within the budget, or of those that do not.
    pub fn best_rival(&self, within_budget: bool) -> Option<(f64, &Outcome)> {
        let rivals = self.results[1..]
            .iter()
            .filter(|rival| rival.within_budget == within_budget && rival.name != ACTUAL);
        rivals
            .filter_map(|rival| Some((self.merit(&rival.score)?, rival)))
            .min_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// The baseline that did better than Tideline within the budget, if one did.
    pub fn winner(&self) -> Option<&Outcome> {
        let (best, rival) = self.best_rival(true)?;
        (best < self.merit(&self.results[0].score)?).then_some(rival)
    }

    /// What savings are measured from, and its name in a sentence: what really ran if that is
    /// known, and otherwise the best fixed size.
    pub fn reference(&self) -> (&Outcome, &'static str) {
        let actual = self.results.iter().find(|one| one.name == ACTUAL);
        actual
            .map_or((&self.results[1], "the best fixed size"), |actual| (actual, "what really ran"))
    }

    /// What the gaps in the history mean for the figures, if there are any.
    pub fn about_gaps(&self) -> Option<String> {
        let (hours, scored) =
            (self.hours_without_readings, 24.0 * self.days_since(self.scored_from));
        (hours > 0.0).then(|| format!(
            "{} of the {} scored hours have no reading. The instance-hours include them, because instances also run then. The served share and the cost do not.",
            Amount(hours),
            Amount(scored),
        ))
    }

    /// How the baselines were set.
    pub fn about_baselines(&self) -> &'static str {
        match self.settings.tuning.served {
            Some(_) => {
                "Each baseline has the settings that, in hindsight, serve as much as Tideline with the fewest instances, within the budget if any do."
            }
            None => {
                "Each baseline has the settings that were best in hindsight, within the budget if any were."
            }
        }
    }

    /// The answer in a few sentences, whichever way it falls.
    pub fn verdict(&self) -> String {
        if let Some(doubt) = &self.doubt {
            return doubt.clone();
        }
        let ours = &self.results[0];
        let (Some(cost), Some(merit)) = (ours.score.cost, self.merit(&ours.score)) else {
            return "There was no demand to serve.".to_owned();
        };
        let (measure, it, less) = match self.settings.tuning.served {
            Some(_) => ("At equal service", "used", "fewer"),
            None => ("Counting unserved demand", "cost", "less"),
        };
        let unit = if self.settings.tuning.served.is_some() { " instance-hours" } else { "" };
        let beside = |theirs: f64| format!("{it} {}{unit} than", against(merit, theirs, less));
        let (reference, name) = self.reference();
        let mut lines = vec![format!(
            "Tideline used {} instance-hours than {name}.",
            against(ours.score.instance_hours, reference.score.instance_hours, "fewer")
        )];
        if reference.name == ACTUAL {
            lines.push(format!(
                "It served {} of the demand, and what really ran served {}. Counting unserved demand, it cost {} than what really ran.",
                percent(ours.score.served),
                percent(reference.score.served),
                against(cost, reference.score.cost.unwrap_or(cost), "less"),
            ));
        }
        let within = self.best_rival(true);
        lines.extend(within.map(|(best, Outcome { name, .. })| {
            format!("{measure}, it {} the best baseline within the budget ({name}).", beside(best))
        }));
        let free =
            self.best_rival(false).filter(|&(free, _)| within.is_none_or(|(best, _)| free < best));
        lines.extend(free.map(|(free, Outcome { name, score, .. })| {
            format!(
                "It {} {name}, which needed {:.0} changes a day.",
                beside(free),
                score.changes_per_day
            )
        }));
        if !ours.within_budget {
            lines.push("Tideline itself made more changes than the budget.".to_owned());
        }
        lines.extend(self.about_target().into_iter().chain(self.about_causes()));
        lines.join("\n")
    }

    fn about_target(&self) -> Option<String> {
        let (target, served) = (self.settings.tuning.served?, self.results[0].score.served);
        let (met, days) =
            (self.days.iter().filter(|day| day.served >= target.0).count(), self.days.len());
        let above = self.causes.iter().find(|blame| blame.cause == Cause::Maximum);
        let outcome = if served >= target.0 {
            "was met"
        } else if above.is_some_and(|above| above.share * (1.0 - served) > 1.0 - target.0) {
            "cannot be met within --max"
        } else {
            "was missed"
        };
        let served = percent(served);
        Some(format!(
            "The target of {target} {outcome}: {served} was served, and the target held on {met} of {days} days."
        ))
    }

    fn about_causes(&self) -> Option<String> {
        let weighty = self.causes.iter().filter(|blame| blame.share >= 0.05);
        let parts: Vec<_> = weighty
            .map(|blame| format!("{:.0}% is due to {}", 100.0 * blame.share, blame.cause))
            .collect();
        (!parts.is_empty()).then(|| format!("Of the unserved demand, {}.", parts.join(", and ")))
    }
}
