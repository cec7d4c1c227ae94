//! A replay's result in the terminal.

use std::fmt;

use tideline_core::watch::Effect;
use tideline_lab::replay::{Comparison, Outcome, TierOutcome, percent};

use crate::output::table;

pub(in crate::commands) fn write(
    comparison: &Comparison,
    f: &mut fmt::Formatter<'_>,
) -> fmt::Result {
    let (days, scored) =
        (comparison.days_since(comparison.start), comparison.days_since(comparison.scored_from));
    writeln!(
        f,
        "Replayed {days:.1} days of {:?}, and scored the last {scored:.1}.",
        comparison.column
    )?;
    writeln!(f, "{}\n{}\n", comparison.settings, comparison.settings.lateness())?;
    let header =
        ["", "instance-hours", "served", "hours short", "changes a day", "cost", "settings"];
    let rows = comparison.results.iter().map(|Outcome { name, settings, within_budget, score }| {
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
    writeln!(f, "{}\n\n{}", table(&header, rows), comparison.verdict())?;
    comparison.about_gaps().iter().try_for_each(|gaps| writeln!(f, "{gaps}"))?;
    if !comparison.tiers.is_empty() {
        let about = "That is in instances of the finest tier, with the slowest boot. By tier:";
        writeln!(f, "{about}\n\n{}\n", by_tier(&comparison.tiers))?;
    }
    if let count @ 1.. = comparison.notifications.len() {
        let acting = comparison.notifications.iter().filter(|n| n.effect != Effect::None).count();
        writeln!(
            f,
            "Notifications: {count}, of which {acting} affected the size. --json lists them."
        )?;
    }
    if comparison.is_short() {
        writeln!(
            f,
            "This history is too short to learn the week from: two weeks or more give a fair result."
        )?;
    }
    writeln!(
        f,
        "\nCost is (paid capacity + penalty × unserved demand) / demand, so 1 is perfect."
    )?;
    writeln!(f, "{}", comparison.about_baselines())
}

fn by_tier(all: &[TierOutcome]) -> String {
    let rows = all.iter().map(|TierOutcome { name, smallest, largest, score }| {
        vec![
            name.clone(),
            format!("{:.0}", score.instance_hours),
            percent(score.served),
            format!("{:.1}", score.changes_per_day),
            format!("{smallest} to {largest}"),
        ]
    });
    table(&["tier", "instance-hours", "served", "changes a day", "sizes"], rows)
}
