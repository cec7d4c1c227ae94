//! The share of the demand that was served, day by day.

use maud::{Markup, html};
use tideline_core::Share;
use tideline_lab::replay::{ServedDay, percent};

use super::Report;

/// What providers commonly promise, and what carriers ask for (AidOps, section 6).
const LEVELS: [Share; 3] = [Share(0.999), Share(0.9995), Share(0.99985)];

pub(super) fn section(report: &Report<'_>) -> Markup {
    let replay = report.late.replay;
    let mut levels = LEVELS.to_vec();
    levels.extend(report.late.tuning.served.filter(|target| !LEVELS.contains(target)));
    levels.sort_by(|a, b| a.0.total_cmp(&b.0));
    let rivals = report.baselines.iter().map(|(rule, sizes)| (rule.name(), sizes));
    let rows = [("tideline", report.sizes)].into_iter().chain(rivals);
    let rows: Vec<(_, Vec<ServedDay>)> =
        rows.map(|(name, sizes)| (name, replay.days(sizes))).collect();
    html! {
        h2 { "Served by day" }
        p.muted { "Of " (rows[0].1.len()) " scored days, those on which at least so much of the demand was served." }
        .card.table { table.stacks {
            thead { tr {
                th { "Scaled by" }
                @for level in &levels { th.number { (level) } }
                th.number { "Worst day" }
            } }
            tbody { @for (at, (name, days)) in rows.iter().enumerate() { tr.chosen[at == 0] {
                th scope="row" { span.name { (name) } }
                @for level in &levels {
                    td.number data-label=(level) { (days.iter().filter(|day| day.served >= level.0).count()) }
                }
                td.number data-label="Worst day" { (percent(days.iter().map(|day| day.served).fold(1.0, f64::min))) }
            } } }
        } }
        details {
            summary { "Each day" }
            .card.table { table.stacks {
                thead { tr { th { "Day" } @for (name, _) in &rows { th.number { (name) } } } }
                tbody { @for (at, day) in rows[0].1.iter().enumerate() { tr {
                    th scope="row" { (day.date) }
                    @for (name, days) in &rows { td.number data-label=(name) { (percent(days[at].served)) } }
                } } }
            } }
        }
    }
}
