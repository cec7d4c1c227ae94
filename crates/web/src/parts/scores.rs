//! What really ran beside what Tideline would have, as a table.

use maud::{Markup, html};
use tideline_lab::replay::{Score, percent};

use super::grouped;

/// Each row has a name, a remark and a score.
pub(crate) fn scores(rows: impl Iterator<Item = (String, String, Score)>) -> Markup {
    html! {
        .card.table { table.stacks.scores {
            thead { tr {
                th {} th.number { "Instance-hours" } th.number { "Demand served" }
                th.number { "Hours short" } th.number { "Changes a day" }
            } }
            tbody { @for (name, remark, score) in rows { tr {
                th scope="row" { (name) small { (remark) } }
                td.number data-label="Instance-hours" { (grouped(score.instance_hours, 1)) }
                td.number data-label="Demand served" { (percent(score.served)) }
                td.number data-label="Hours short" { (grouped(score.hours_short, 1)) }
                td.number data-label="Changes a day" { (grouped(score.changes_per_day, 1)) }
            } } }
        } }
    }
}
