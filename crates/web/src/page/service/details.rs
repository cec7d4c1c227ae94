//! The lower part of a service's page: its plan, its journal, its scorecard and its background.

use jiff::Timestamp;
use jiff::tz::TimeZone;
use maud::{Markup, html};
use tideline_core::Decision;
use tideline_service::declaration::Mode;
use tideline_service::operate::{Fields, Health, Summary};
use tideline_service::{Entry, Scorecard};

use crate::parts::{prose, scores};

const ENTRIES_SHOWN: usize = 30;

pub(super) fn section(service: &Summary, journal: &[Entry], zone: &TimeZone) -> Markup {
    let latest = journal.iter().rev().take(ENTRIES_SHOWN);
    html! {
        @if service.health < Health::Broken { (plan(service, zone)) }
        h2 { "What happened" }
        p.muted { @if journal.is_empty() { "Nothing in the last week." } @else { "The latest is first." } }
        (timed("journal", latest.map(|entry| (entry.at, entry.what.to_string())).collect(), zone))
        @if let Some(card) = &service.scorecard { (scorecard(card, zone)) }
        (background(service, zone))
    }
}

fn plan(service: &Summary, zone: &TimeZone) -> Markup {
    let Some(decision) = &service.decision else { return html! {} };
    let steps = decision.plan.iter().enumerate();
    html! {
        h2 { @if service.mode == Mode::Observe { "Simulated plan" } @else { "Plan" } }
        p.muted {
            @if !decision.plan.is_empty() { "The plan is made again with each reading. " }
            @else if service.pause.is_some() { "No change is planned during the pause. " }
            @else { "No change is planned. " }
            @if let Some(pattern) = &decision.pattern { "Today is " (pattern) "." }
        }
        (timed("plan", steps.map(|(number, step)| (step.at, format!("size {}", decision.planned_size(number)))).collect(), zone))
    }
}

fn timed(id: &str, lines: Vec<(Timestamp, String)>, zone: &TimeZone) -> Markup {
    html! {
        @if !lines.is_empty() {
            .card.table { table.stacks.timed id=(id) { tbody { @for (time, text) in lines { tr {
                td.nowrap { time datetime=(format!("{time:.0}")) { (zone.to_datetime(time).strftime("%a %-d %b, %H:%M:%S")) } }
                td.sentence { (prose(&text, zone)) }
            } } } } }
        }
    }
}

fn scorecard(card: &Scorecard, zone: &TimeZone) -> Markup {
    let rows = card.distinct_periods().flat_map(|(heading, period)| {
        let simulated = period
            .tideline
            .map(|score| (format!("{heading}, simulated under Tideline"), String::new(), score));
        [(format!("{heading}, as it ran"), period.remarks(), period.actual)]
            .into_iter()
            .chain(simulated)
    });
    html! {
        h2 { "Scorecard" }
        @if card.periods().next().is_none() { p.muted { "There are no readings to score yet." } } @else { (scores(rows)) }
        @if !card.days.is_empty() { p.muted { "Demand served on each day, " (card.whose_days()) ": " (card.about_days()) "." } }
        @if !card.at_equal_service.is_empty() {
            h3 { "Compared " (prose(&card.about_rivals(), zone)) }
            (scores(card.at_equal_service.iter().map(|one| (one.name.clone(), one.settings.clone(), one.score))))
        }
    }
}

fn background(service: &Summary, zone: &TimeZone) -> Markup {
    let mut fields = Fields::default();
    fields.add_all("Stack", &service.stack_name);
    fields.add_all("Pool", &service.pool);
    fields.add("Project", &service.project);
    service.add_background(&mut fields);
    fields.add_all("Budget", service.decision.as_ref().map(Decision::budget_text));
    html! {
        h2 { "About this service" }
        dl.card.background { @for (label, text) in fields.iter() { dt { (label) } dd { (prose(text, zone)) } } }
    }
}
