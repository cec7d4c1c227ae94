//! One service: how it stands, its chart, its plan and its journal.

use std::time::Duration;

use axum::Form;
use axum::extract::Path;
use axum::response::Redirect;
use jiff::tz::TimeZone;
use maud::{Markup, html};
use serde::Deserialize;
use tideline_core::time::parse_duration;
use tideline_core::{Amount, Decision};

use super::{Failure, Page, Visitor, address, badge, chart, frame};
use crate::parts::{local_time, scores};
use tideline_lab::replay::percent;
use tideline_service::operate::Summary;
use tideline_service::{Entry, Pause, Scorecard, later};

const HISTORY_SHOWN: Duration = Duration::from_hours(7 * 24);
const ENTRIES_SHOWN: usize = 50;

pub(super) async fn show(visitor: Visitor, Path(id): Path<String>) -> Page {
    let access = visitor?;
    let operator = access.operator();
    let service = operator.summary(&id).await?;
    // A service whose properties are wrong has only its problem to show.
    let details = match operator.spec(&operator.find(&id).await?) {
        Ok(spec) => {
            let timeline = operator.timeline(&id, HISTORY_SHOWN).await?;
            let zone = &spec.settings.clock.zone;
            html! {
                (tiles(&service))
                p.card { b { "Now: " } (service.verdict()) }
                h2 { "Demand and capacity" }
                p.muted { "Times are in " (zone.iana_name().unwrap_or("UTC")) "." }
                (chart::of(&service, &timeline, &spec, operator.now))
                @if let Some(card) = &service.scorecard { (scorecard(card)) }
                (plan(service.decision.as_ref(), zone))
                (journal(&timeline.journal, zone))
            }
        }
        Err(_) => html! {},
    };
    let content = html! {
        .heading {
            h1 { bdi { (service.name) } " " (badge(service.health)) }
            @if access.may_change() { (controls(&service)) }
        }
        @let capacity = service.capacity.as_ref().map(ToString::to_string);
        @for remark in service.remarks() { p.warning[capacity.as_ref() != Some(&remark)] { (remark) } }
        (details)
    };
    Ok(frame(&service.name, Some(&access), &content))
}

fn controls(service: &Summary) -> Markup {
    let address = address(&service.id);
    html! {
        @if service.pause.is_some() {
            form method="post" action={ (address) "/resume" } { button.primary { "Resume" } }
        } @else {
            form method="post" action={ (address) "/pause" } {
                label { "Hold at size " input type="number" name="size" min="0" placeholder="as is"; }
                select name="length" aria-label="For how long" {
                    option value="" { "until resumed" }
                    option value="1h" { "for an hour" }
                    option value="24h" { "for a day" }
                }
                button { "Pause" }
            }
        }
    }
}

fn tiles(service: &Summary) -> Markup {
    let decision = service.decision.as_ref();
    let (reading, expected) = (decision.and_then(|d| d.reading), decision.and_then(|d| d.expected));
    html! {
        dl.tiles {
            div { dt { "Size" } dd { (service.size()) small { "mode " (service.mode) } } }
            div { dt { "Demand" } dd { @if let Some(r) = reading { (Amount(r.value())) } @else { "-" } } }
            div { dt { "Forecast" } dd {
                @if let Some(expected) = expected {
                    (Amount(expected.value))
                    small { "90% within " (Amount(expected.low)) " to " (Amount(expected.high)) }
                } @else { "-" }
            } }
            div { dt { "Changes left" } dd { @if let Some(d) = decision { (d.changes_left) small { (d.about_changes_left()) } } @else { "-" } } }
        }
    }
}

fn scorecard(card: &Scorecard) -> Markup {
    let rows = card.periods().flat_map(|(name, period)| {
        let held = period
            .forecast_held
            .map(|held| format!("; the 90% range held {:.0}% of the time", 100.0 * held));
        let saturated = (period.hours_saturated > 0.0)
            .then(|| format!("; saturated for {:.1}", period.hours_saturated));
        let met = period
            .objective_met
            .map(|met| format!("; the objective was met {} of the time", percent(met)));
        let remark = format!(
            "{:.1} hours with readings{}{}{}",
            period.hours,
            saturated.unwrap_or_default(),
            held.unwrap_or_default(),
            met.unwrap_or_default()
        );
        let ours = period
            .tideline
            .map(|score| (format!("Last {name}, under Tideline"), String::new(), score));
        [(format!("Last {name}, as it ran"), remark, period.actual)].into_iter().chain(ours)
    });
    html! {
        h2 { "Scorecard" }
        @if card.periods().next().is_none() { p.muted { "There are no readings to score yet." } } @else { (scores(rows)) }
        @if !card.days.is_empty() { p.muted { "Served by day: " (card.about_days()) "." } }
        @if !card.at_equal_service.is_empty() {
            h3 { "The last week, at equal service" }
            (scores(card.at_equal_service.iter().map(|one| (one.name.clone(), one.settings.clone(), one.score))))
        }
    }
}

fn plan(decision: Option<&Decision>, zone: &TimeZone) -> Markup {
    let steps = decision.map_or(&[][..], |decision| &decision.plan);
    let size =
        |step| format!("size {}", decision.map(|d| d.planned_size(step)).unwrap_or_default());
    html! {
        h2 { "Plan" }
        @if let Some(pattern) = decision.and_then(|d| d.pattern.as_ref()) { p.muted { "Today is " (pattern) "." } }
        @if steps.is_empty() { p.muted { "No change is planned." } } @else {
            (lines(steps.iter().enumerate().map(|(number, step)| (local_time(step.at, zone), size(number)))))
        }
    }
}

fn journal(entries: &[Entry], zone: &TimeZone) -> Markup {
    let latest = entries.iter().rev().take(ENTRIES_SHOWN);
    html! {
        h2 { "Decisions and results" }
        p.muted { @if entries.is_empty() { "None in the last week." } @else { "The latest first." } }
        (lines(latest.map(|entry| (local_time(entry.at, zone), entry.what.to_string()))))
    }
}

fn lines(lines: impl Iterator<Item = (String, String)>) -> Markup {
    html! {
        .card.table { table.stacks.journal { tbody {
            @for (time, text) in lines { tr { td.nowrap { (time) } td { (text) } } }
        } } }
    }
}

/// An empty field leaves that part open.
#[derive(Deserialize)]
pub(super) struct Asked {
    size: String,
    length: String,
}

pub(super) async fn pause(
    visitor: Visitor,
    Path(id): Path<String>,
    Form(asked): Form<Asked>,
) -> Page<Redirect> {
    let access = visitor?;
    let [size, length] =
        [&asked.size, &asked.length].map(|text| Some(text).filter(|t| !t.is_empty()));
    let size = size.map(|size| size.parse()).transpose();
    let size = size.map_err(|_| Failure::bad_request("the size must be a whole number"))?;
    let length =
        length.map(|text| parse_duration(text)).transpose().map_err(Failure::bad_request)?;
    let operator = access.operator();
    let until = length.map(|length| later(operator.now, length));
    operator.set_pause(&id, Some(Pause { size, until })).await?;
    Ok(Redirect::to(&address(&id)))
}

pub(super) async fn resume(visitor: Visitor, Path(id): Path<String>) -> Page<Redirect> {
    visitor?.operator().set_pause(&id, None).await?;
    Ok(Redirect::to(&address(&id)))
}
