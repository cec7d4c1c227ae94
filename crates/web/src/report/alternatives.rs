//! What other budgets and penalties would have given, each from a replay of its own.

use std::panic::resume_unwind;
use std::thread;

use maud::{Markup, html};
use tideline_core::{BadSetting, Series, Settings};
use tideline_lab::replay::{LateReplay, Replay, Score, Sizes, percent};

use super::Price;
use crate::parts::grouped;

const BUDGETS: [u32; 3] = [6, 15, 40];
const PENALTIES: [f64; 3] = [10.0, 50.0, 450.0];
/// Of a longer history only the end is replayed again: six weeks of one-minute slots.
const MOST_SLOTS: usize = 60_480;

pub(super) fn section(
    LateReplay { replay, lag }: LateReplay<'_>,
    sizes: &Sizes,
    price: Option<&Price>,
    progress: &(dyn Fn(usize) + Sync),
) -> Result<Markup, BadSetting> {
    let (own, whole) = (replay.settings, replay.demand);
    let skipped = whole.values.len().saturating_sub(MOST_SLOTS);
    let end = Series {
        grid: whole.grid,
        first: whole.first + skipped,
        values: whole.values[skipped..].to_vec(),
    };
    let warm_up = if skipped == 0 { replay.warm_up } else { replay.warm_up.min(MOST_SLOTS / 4) };
    let replay = Replay { demand: &end, warm_up, ..replay };

    let budgets = BUDGETS.map(|changes_per_day| Settings { changes_per_day, ..own.clone() });
    let penalties = PENALTIES.map(|penalty| Settings { penalty, ..own.clone() });
    let mut choices: Vec<_> =
        budgets.into_iter().chain(penalties).filter(|other| other != own).collect();
    choices.extend((skipped > 0).then(|| own.clone()));
    let mut rows: Vec<_> =
        choices.iter().zip(scores(replay.late(lag), &choices, progress)?).collect();
    rows.extend((skipped == 0).then(|| (own, replay.score(sizes))));
    rows.sort_by(|(a, _), (b, _)| {
        a.changes_per_day.cmp(&b.changes_per_day).then(a.penalty.total_cmp(&b.penalty))
    });

    let table = |name, shown: fn(&Settings) -> String, fixed: fn(&Settings) -> f64| {
        html! {
            .card.table { table {
                thead { tr {
                    th { (name) } th.number { "Instance-hours" }
                    @if price.is_some() { th.number { "Bill" } }
                    th.number { "Served" } th.number { "Changes a day" }
                } }
                tbody {
                    @for (settings, score) in rows.iter().filter(|row| fixed(row.0) == fixed(own)) {
                        tr.chosen[*settings == own] {
                            th scope="row" { (shown(settings)) }
                            td.number { (grouped(score.instance_hours, 0)) }
                            @if let Some(price) = price { td.number { (price.of(score.instance_hours)) } }
                            td.number { (percent(score.served)) }
                            td.number { (grouped(score.changes_per_day, 1)) }
                        }
                    }
                }
            } }
        }
    };
    let days = MOST_SLOTS as f64 / whole.grid.slots_per_day() as f64;
    Ok(html! {
        h2 { "Other budgets and penalties" }
        p.muted {
            "The budget (" code { "--changes-per-day" } ") is how often the size may change, and "
            code { "--penalty" } " is what unserved demand costs. Each row is a replay"
            @if skipped > 0 { " of the last " (grouped(days, 1)) " days alone" }
            ", and yours is marked."
        }
        .pair {
            (table("Budget", |s| s.changes_per_day.to_string(), |s| s.penalty))
            (table("Penalty", |s| s.penalty.to_string(), |s| s.changes_per_day.into()))
        }
    })
}

/// Replays all the choices at once.
fn scores(
    LateReplay { replay, lag }: LateReplay<'_>,
    choices: &[Settings],
    progress: &(dyn Fn(usize) + Sync),
) -> Result<Vec<Score>, BadSetting> {
    let slots = choices.len() * replay.demand.values.len();
    thread::scope(|scope| {
        let start = |settings| {
            let replay = Replay { settings, ..replay };
            scope.spawn(move || Ok(replay.score(&replay.late(lag).run(|_| progress(slots))?.sizes)))
        };
        let runs: Vec<_> = choices.iter().map(start).collect();
        runs.into_iter()
            .map(|run| run.join().unwrap_or_else(|panic| resume_unwind(panic)))
            .collect()
    })
}
