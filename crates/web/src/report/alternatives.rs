//! What other budgets, and penalties or shares to serve, would have given, each from a replay of its own.

use std::panic::resume_unwind;
use std::thread;

use maud::{Markup, html};
use tideline_core::{BadSetting, Series, Settings, Share};
use tideline_lab::replay::{LateReplay, Replay, Score, Sizes, percent};

use super::Price;
use crate::parts::grouped;

const BUDGETS: [u32; 3] = [6, 15, 40];
const PENALTIES: [f64; 3] = [10.0, 50.0, 450.0];
const SHARES: [f64; 3] = [0.99, 0.999, 0.9999];
/// Of a longer history only the end is replayed again: six weeks of one-minute slots.
const MOST_SLOTS: usize = 60_480;

/// A budget, and the share to serve if one was chosen, or else the penalty.
type Choice = (u32, f64);

pub(super) fn section(
    late: LateReplay<'_>,
    sizes: &Sizes,
    price: Option<&Price>,
    progress: &(dyn Fn(usize) + Sync),
) -> Result<Markup, BadSetting> {
    let (replay, served) = (late.replay, late.tuning.served);
    let (settings, whole) = (replay.settings, replay.demand);
    let own: Choice = (settings.changes_per_day, served.map_or(settings.penalty, |share| share.0));
    let skipped = whole.values.len().saturating_sub(MOST_SLOTS);
    let end = Series {
        grid: whole.grid,
        first: whole.first + skipped,
        values: whole.values[skipped..].to_vec(),
    };
    let warm_up = if skipped == 0 { replay.warm_up } else { replay.warm_up.min(MOST_SLOTS / 4) };
    let replay = Replay { demand: &end, warm_up, ..replay };

    let budgets = BUDGETS.map(|budget| (budget, own.1));
    let aims = if served.is_some() { SHARES } else { PENALTIES }.map(|aim| (own.0, aim));
    let mut choices: Vec<_> =
        budgets.into_iter().chain(aims).filter(|&other| other != own).collect();
    choices.extend((skipped > 0).then_some(own));
    let scores = scores(LateReplay { replay, ..late }, &choices, progress)?;
    let mut rows: Vec<_> = choices.into_iter().zip(scores).collect();
    rows.extend((skipped == 0).then(|| (own, replay.score(sizes))));
    rows.sort_by(|(a, _), (b, _)| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));

    let table = |name, shown: fn(Choice) -> String, fixed: fn(Choice) -> f64| {
        html! {
            .card.table { table {
                thead { tr {
                    th { (name) } th.number { "Instance-hours" }
                    @if price.is_some() { th.number { "Bill" } }
                    th.number { "Served" } th.number { "Changes a day" }
                } }
                tbody {
                    @for &(choice, score) in rows.iter().filter(|row| fixed(row.0) == fixed(own)) {
                        tr.chosen[choice == own] {
                            th scope="row" { (shown(choice)) }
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
        h2 { "Other budgets and " @if served.is_some() { "targets" } @else { "penalties" } }
        p.muted {
            "The budget (" code { "--changes-per-day" } ") is how often the size may change, and "
            @if served.is_some() { code { "--served" } " is the share of the demand to serve." }
            @else { code { "--penalty" } " is what unserved demand costs." }
            " Each row is a replay"
            @if skipped > 0 { " of the last " (grouped(days, 1)) " days alone" }
            ", and yours is marked."
        }
        .pair {
            (table("Budget", |choice| choice.0.to_string(), |choice| choice.1))
            @if served.is_some() { (table("Target", |choice| Share(choice.1).to_string(), |choice| choice.0.into())) }
            @else { (table("Penalty", |choice| choice.1.to_string(), |choice| choice.0.into())) }
        }
    })
}

/// Replays all the choices at once.
fn scores(
    LateReplay { replay, lag, tuning }: LateReplay<'_>,
    choices: &[Choice],
    progress: &(dyn Fn(usize) + Sync),
) -> Result<Vec<Score>, BadSetting> {
    let slots = choices.len() * replay.demand.values.len();
    thread::scope(|scope| {
        let start = |&(changes_per_day, aim): &Choice| {
            let (mut settings, mut tuning) =
                (Settings { changes_per_day, ..replay.settings.clone() }, tuning);
            *tuning.served.as_mut().map_or(&mut settings.penalty, |share| &mut share.0) = aim;
            scope.spawn(move || {
                let replay = Replay { settings: &settings, ..replay };
                Ok(replay.score(&replay.late(lag).tuned(tuning).run(|_| progress(slots))?.sizes))
            })
        };
        let runs: Vec<_> = choices.iter().map(start).collect();
        runs.into_iter()
            .map(|run| run.join().unwrap_or_else(|panic| resume_unwind(panic)))
            .collect()
    })
}
