//! The top of the report: what Tideline would have saved and served, beside each baseline.

use maud::{Markup, html};
use tideline_core::time::format_duration;
use tideline_lab::replay::Score;

use super::{Price, Report};
use crate::parts::{grouped, saving_tiles, tile};
use tideline_lab::replay::Outcome;
use tideline_lab::replay::percent;

pub(super) fn section(report: &Report<'_>, price: Option<&Price>) -> Markup {
    let (comparison, settings) = (report.comparison, report.late.replay.settings);
    let [ours, _, ..] = &comparison.results[..] else { return html! {} };
    let (reference, compared_with) = comparison.reference();
    let saved = saved(&ours.score, &reference.score);
    let date = |time| settings.clock.zone.to_datetime(time).strftime("%-d %b %Y").to_string();
    let scored = report.time(report.late.replay.warm_up)..report.whole().end;
    let days = scored.end.duration_since(scored.start).as_secs_f64() / 86_400.0;
    let last = report.time(report.late.replay.demand.values.len() - 1);
    let verdict = comparison.verdict();
    let (headline, rest) = verdict.split_once('\n').unwrap_or((&verdict, ""));
    html! {
        p.muted {
            span.brand { "Tideline" } " Replay of “" bdi { (report.column) } "”, scored from "
            (date(scored.start)) " to " (date(last))
        }
        h1 { (headline) }
        p { (rest) }
        @if let Some(rival) = comparison.winner() {
            p.warning {
                strong { "Tideline lost on this history. " }
                "The baseline “" (rival.name) "” did better within the budget."
            }
        }
        @if comparison.is_short() {
            p.warning {
                strong { "This history is too short to learn the week from. " }
                "Two weeks or more give a fair result."
            }
        }
        @if let Some(gaps) = comparison.about_gaps() { p.muted { (gaps) } }
        dl.tiles {
            @if comparison.doubt.is_none() {
                (saving_tiles(saved, price.map(|price| price.of(saved.abs())), &format!("{compared_with}, in {days:.1} days")))
            }
            (tile("Demand served", &percent(ours.score.served),
                &format!("short for {} hours", grouped(ours.score.hours_short, 1))))
            (tile("Changes a day", &grouped(ours.score.changes_per_day, 1),
                &format!("of a budget of {}", settings.changes_per_day)))
        }
        (table(&comparison.results, price))
        p { small {
            @if !comparison.tiers.is_empty() {
                "The chain is counted in instances of its finest tier, with its slowest boot. "
            }
            @if let Some(table) = &settings.model.table { "The sizing table is " (table) ". The replay assumes that an instance boots in " }
            @else { "The replay assumes that one instance serves " (settings.capacity_per_instance) " and boots in " }
            (format_duration(settings.boot_time)) ". " (comparison.settings.lateness()) " "
            "Cost is (paid capacity + " (settings.penalty) " × unserved demand) / demand, so 1 is perfect. "
            (comparison.about_baselines())
        } }
    }
}

/// In whole instance-hours, so that the table adds up.
fn saved(ours: &Score, theirs: &Score) -> f64 {
    theirs.instance_hours.round_ties_even() - ours.instance_hours.round_ties_even()
}

fn table(results: &[Outcome], price: Option<&Price>) -> Markup {
    let most = results.iter().map(|outcome| outcome.score.instance_hours).fold(1e-9, f64::max);
    let ours = &results[0].score;
    html! {
        .card.table { table.stacks {
            thead { tr {
                th { "Scaled by" }
                th.number { "Instance-hours" }
                th.number { "Tideline saves" }
                @if price.is_some() { th.number { "Bill" } }
                th.number { "Served" }
                th.number { "Changes a day" }
                th.number { "Cost" }
            } }
            tbody {
                @for (at, Outcome { name, settings, within_budget, score }) in results.iter().enumerate() {
                    tr.chosen[at == 0] {
                        th scope="row" { span.name { (name) } " " small { (settings) } }
                        td.number data-label="Instance-hours" {
                            svg.bar aria-hidden="true" {
                                rect width=(format!("{:.1}%", 100.0 * score.instance_hours / most)) {}
                            }
                            (grouped(score.instance_hours, 0))
                        }
                        td.number data-label="Tideline saves" {
                            @if at == 0 { "–" } @else { (grouped(saved(ours, score), 0)) " h" }
                        }
                        @if let Some(price) = price {
                            td.number data-label="Bill" { (price.of(score.instance_hours)) }
                        }
                        td.number data-label="Served" { (percent(score.served)) }
                        td.number data-label="Changes a day" {
                            @if !within_budget { span.flag { "over budget" } " " }
                            (grouped(score.changes_per_day, 1))
                        }
                        td.number data-label="Cost" {
                            (score.cost.map_or("–".to_owned(), |cost| grouped(cost, 3)))
                        }
                    }
                }
            }
        } }
    }
}
