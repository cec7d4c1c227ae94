//! All the services that a visitor may see, those in trouble first.

use std::cmp::Reverse;

use axum::extract::Query;
use maud::{Markup, html};
use serde::Deserialize;
use tideline_core::Amount;

use super::{Page, Visitor, address, badge, frame};
use tideline_service::operate::{Health, Summary};

const MOST_ROWS: usize = 200;

#[derive(Deserialize)]
pub(super) struct Search {
    #[serde(default)]
    name: String,
}

pub(super) async fn show(visitor: Visitor, Query(search): Query<Search>) -> Page {
    let access = visitor?;
    let mut services = access.operator().overview().await?.services;
    let all = services.len();
    let troubled = services.iter().filter(|service| service.health > Health::Starting).count();
    services.retain(|service| service.name.to_lowercase().contains(&search.name.to_lowercase()));
    services.sort_by_key(|service| Reverse(service.health));
    let content = html! {
        .heading {
            h1 { "Services" }
            form { input type="search" name="name" value=(search.name) placeholder="Find by name" aria-label="Find by name"; }
        }
        @if all == 0 {
            p.card { "None yet. Tideline scales the stacks that have the tag " code { "tideline" } ", and those that are declared through its API." }
        } @else {
            p.muted {
                (all) " in all, " (troubled) " in need of attention."
                @if services.len() > MOST_ROWS { " The first " (MOST_ROWS) " are shown." }
                @if services.is_empty() { " None has that name." }
            }
            .card.table { table.stacks {
                thead { tr {
                    th { "Service" } th { "Health" } th.number { "Size" } th.number { "Demand" }
                    th { "Latest decision" }
                } }
                tbody { @for service in services.iter().take(MOST_ROWS) { (row(service)) } }
            } }
        }
    };
    Ok(frame("Services", Some(&access), &content))
}

fn row(service: &Summary) -> Markup {
    let demand = service.decision.as_ref().and_then(|decision| decision.reading);
    html! {
        tr {
            th {
                a href=(address(&service.id)) { bdi { (service.name) } }
                small { (service.mode) @if service.pause.is_some() { ", paused" } }
            }
            td data-label="Health" { (badge(service.health)) }
            td.number data-label="Size" { (service.size()) }
            td.number data-label="Demand" {
                @if let Some(reading) = demand { (Amount(reading.value())) } @else { "-" }
            }
            td { (service.verdict()) @for problem in &service.problems { small { (problem) } } }
        }
    }
}
