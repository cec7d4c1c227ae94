//! A comparison in words.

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
        let hours =
            |theirs: &Score| against(ours.score.instance_hours, theirs.instance_hours, "fewer");
        let mut lines = vec![format!(
            "Tideline used {} instance-hours than the best fixed size.",
            hours(&self.results[1].score)
        )];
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
        if let Some(Outcome { score, .. }) = self.results.iter().find(|one| one.name == ACTUAL) {
            lines.push(format!(
                "Against what really ran, it used {} instance-hours, and cost {}.",
                hours(score),
                against(cost, score.cost.unwrap_or(cost), "less"),
            ));
        }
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
            .map(|blame| format!("{:.0}% to {}", 100.0 * blame.share, blame.cause))
            .collect();
        (!parts.is_empty()).then(|| format!("The shortfall is due {}.", parts.join(", and ")))
    }
}
