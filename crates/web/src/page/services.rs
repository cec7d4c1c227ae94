//! All the services that a visitor may see, those in trouble first.

use std::cmp::Reverse;

use axum::extract::Query;
use jiff::tz::TimeZone;
use maud::{Markup, html};
use serde::Deserialize;
use tideline_service::operate::{Health, Summary};

use super::conditions::{NOT_RUNNING, badge, ranked, urgency};
use super::{Page, Visitor, address, escaped, frame};
use crate::parts::{local_time, prose};

const MOST_ROWS: usize = 200;

#[derive(Deserialize)]
pub(super) struct Search {
    #[serde(default)]
    name: String,
}

pub(super) async fn show(visitor: Visitor, Query(search): Query<Search>) -> Page {
    let access = visitor?;
    let operator = access.operator();
    let mut services = operator.overview().await?.services;
    let all = services.len();
    let troubled = services.iter().filter(|service| service.health > Health::Starting).count();
    let shows_project = services.iter().any(|one| one.project != services[0].project);
    services.retain(|service| service.name.to_lowercase().contains(&search.name.to_lowercase()));
    services.sort_by_cached_key(|service| Reverse(urgency(service)));
    let content = html! {
        .heading {
            h1 { "Services" }
            form {
                input type="search" name="name" value=(search.name) placeholder="Find by name" aria-label="Find by name";
                @if access.may_declare() { a.button.primary href="/declare" { "Add a service" } }
            }
        }
        section #services data-live {
            @if all == 0 {
                p.card {
                    "None yet. "
                    @if access.may_declare() { "Choose “Add a service” to have a stack or a pool of servers scaled." }
                    @else { "Tideline scales the stacks that have the tag " code { "tideline" } ", and those in its configuration." }
                }
            } @else {
                p.muted {
                    @match troubled {
                        0 => "No service has a problem.",
                        1 => { "1 service of " (all) " has a problem." },
                        _ => { (troubled) " services of " (all) " have a problem." },
                    }
                    @if services.len() > MOST_ROWS { " The first " (MOST_ROWS) " are shown." }
                    @if services.is_empty() { " None has that name." }
                }
                .card.table { table.stacks {
                    thead { tr {
                        th { "Service" } th { "Health" } th.number { "Size" } th.number { "Demand" }
                        th { "What is happening" }
                    } }
                    tbody { @for service in services.iter().take(MOST_ROWS) { (row(service, shows_project)) } }
                } }
            }
            footer { "Updated " (local_time(operator.now, &TimeZone::UTC)) ". Times are in UTC." }
        }
    };
    Ok(frame(
        "Services",
        Some(&access),
        Some(&format!("/?name={}", escaped(&search.name))),
        &content,
    ))
}

fn row(service: &Summary, shows_project: bool) -> Markup {
    let (zone, conditions) = (&TimeZone::UTC, ranked(service));
    let decision = service.decision_text.as_deref().map(|text| prose(text, zone));
    html! {
        tr {
            th {
                a href=(address(&service.id)) { bdi { (service.name) } }
                small { "mode " (service.mode) @if service.pause.is_some() { ", paused" } }
                @if shows_project { small { "project " bdi { (service.project) } } }
            }
            td data-label="Health" { (badge(service.health)) }
            td.number data-label="Size" { (service.size()) }
            td.number data-label="Demand" { (service.demand()) }
            td.happening {
                @match conditions.first() {
                    _ if service.health == Health::Stopped => b.cause data-severity="critical" { (NOT_RUNNING) },
                    Some(first) => {
                        b.cause data-severity=(first.severity) { (first.code.title()) }
                        @if conditions.len() > 1 { span.muted { " and " (conditions.len() - 1) " more" } }
                        .sentence { (prose(&first.fact, zone)) }
                        @if let Some(decision) = decision { small.sentence { (decision) } }
                    },
                    None => {
                        @if let Some(decision) = decision { .sentence { (decision) } }
                        small { "Next: " (prose(&service.next.to_string(), zone)) }
                    },
                }
            }
        }
    }
}
