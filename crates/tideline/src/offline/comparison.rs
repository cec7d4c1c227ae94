//! The result of a replay: Tideline beside the baselines.

use std::fmt;

use jiff::Timestamp;
use serde::Serialize;
use tideline_core::watch::{Effect, Notification};
use tideline_lab::replay::{Baseline, Replay, Score, Sizes};

use crate::offline::sizing::Chosen;
use crate::offline::tiers::TierOutcome;
use crate::output::{percent, table};

/// With less history than this, the weekly rhythm is not learned before most of it is scored.
const ENOUGH_DAYS: f64 = 14.0;

#[derive(Serialize)]
pub(crate) struct Comparison {
    column: String,
    start: Timestamp,
    scored_from: Timestamp,
    end: Timestamp,
    settings: Chosen,
    /// Tideline's first, then the baselines'.
    pub(crate) results: Vec<Outcome>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) tiers: Vec<TierOutcome>,
    pub(crate) notifications: Vec<Notification>,
}

#[derive(Serialize)]
pub(crate) struct Outcome {
    pub(crate) name: &'static str,
    pub(crate) settings: String,
    /// Whether it kept within the budget of changes, on average.
    pub(crate) within_budget: bool,
    #[serde(flatten)]
    pub(crate) score: Score,
}

impl Comparison {
    pub(crate) fn new(
        column: &str,
        replay: &Replay<'_>,
        ours: &Sizes,
        baselines: &[(Baseline, Sizes)],
    ) -> Self {
        let outcome = |name, settings, sizes| {
            let score = replay.score(sizes);
            Outcome { name, settings, within_budget: replay.within_budget(&score), score }
        };
        let mut results =
            vec![outcome("tideline", format!("policy {}", replay.settings.policy), ours)];
        results.extend(
            baselines.iter().map(|(rule, sizes)| outcome(rule.name(), rule.to_string(), sizes)),
        );
        let (grid, first) = (replay.demand.grid, replay.demand.first);
        Self {
            column: column.to_owned(),
            start: grid.start_of(first),
            scored_from: grid.start_of(first + replay.warm_up),
            end: grid.start_of(replay.demand.end()),
            settings: replay.settings.into(),
            results,
            tiers: Vec::new(),
            notifications: Vec::new(),
        }
    }

    fn days_since(&self, time: Timestamp) -> f64 {
        self.end.duration_since(time).as_secs_f64() / 86_400.0
    }

    pub(crate) fn is_short(&self) -> bool {
        self.days_since(self.start) < ENOUGH_DAYS
    }

    /// The cheapest of the baselines that keep within the budget, or of those that do not.
    pub(crate) fn best_rival(&self, within_budget: bool) -> Option<(f64, &Outcome)> {
        let rivals = self.results[1..].iter().filter(|rival| rival.within_budget == within_budget);
        rivals
            .filter_map(|rival| Some((rival.score.cost?, rival)))
            .min_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// The answer in a few sentences, whichever way it falls.
    pub(crate) fn verdict(&self) -> String {
        let ours = &self.results[0];
        let (Some(cost), Some((best, rival))) = (ours.score.cost, self.best_rival(true)) else {
            return "There was no demand to serve.".to_owned();
        };
        let against = |ours: f64, theirs: f64, less: &str| {
            let change = 100.0 * (ours / theirs.max(f64::MIN_POSITIVE) - 1.0).min(99.99);
            format!("{:.1}% {}", change.abs(), if change <= 0.0 { less } else { "more" })
        };
        let hours =
            against(ours.score.instance_hours, self.results[1].score.instance_hours, "fewer");
        let mut lines = vec![
            format!("Tideline used {hours} instance-hours than the best fixed size."),
            format!(
                "Counting unserved demand, it cost {} than the best baseline within the budget ({}).",
                against(cost, best, "less"),
                rival.name
            ),
        ];
        if let Some((free, rival)) = self.best_rival(false).filter(|&(free, _)| free < best) {
            lines.push(format!(
                "It cost {} than {}, which needed {:.0} changes a day.",
                against(cost, free, "less"),
                rival.name,
                rival.score.changes_per_day
            ));
        }
        if !ours.within_budget {
            lines.push("Tideline itself made more changes than the budget.".to_owned());
        }
        lines.join("\n")
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (days, scored) = (self.days_since(self.start), self.days_since(self.scored_from));
        writeln!(
            f,
            "Replayed {days:.1} days of {:?}, and scored the last {scored:.1}.",
            self.column
        )?;
        writeln!(f, "{}\n", self.settings)?;
        let header =
            ["", "instance-hours", "served", "hours short", "changes a day", "cost", "settings"];
        let rows = self.results.iter().map(|Outcome { name, settings, within_budget, score }| {
            vec![
                (*name).to_owned(),
                format!("{:.0}", score.instance_hours),
                percent(score.served),
                format!("{:.1}", score.hours_short),
                format!("{:.1}", score.changes_per_day),
                score.cost.map_or("-".to_owned(), |cost| format!("{cost:.3}")),
                format!("{settings}{}", if *within_budget { "" } else { " (over budget)" }),
            ]
        });
        writeln!(f, "{}\n\n{}", table(&header, rows), self.verdict())?;
        if !self.tiers.is_empty() {
            let about = "That is in instances of the finest tier, with the slowest boot. By tier:";
            writeln!(f, "{about}\n\n{}\n", TierOutcome::table(&self.tiers))?;
        }
        if let count @ 1.. = self.notifications.len() {
            let acting = self.notifications.iter().filter(|n| n.effect != Effect::None).count();
            writeln!(
                f,
                "Notifications: {count}, {acting} bearing on the size; --json lists them."
            )?;
        }
        if self.is_short() {
            writeln!(
                f,
                "This history is too short to learn the week from: two weeks or more give a fair result."
            )?;
        }
        writeln!(
            f,
            "\nCost is (paid capacity + penalty × unserved demand) / demand, so 1 is perfect."
        )?;
        writeln!(
            f,
            "Each baseline has the settings that were best in hindsight, within the budget if any were."
        )
    }
}
