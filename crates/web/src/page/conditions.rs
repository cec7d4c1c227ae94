//! A service's health and conditions, as the list and its own page show them.

use jiff::tz::TimeZone;
use maud::{Markup, html};
use tideline_core::{Condition, Severity};
use tideline_service::operate::{Health, Summary};

use crate::parts::{local_time, prose};

pub(super) const NOT_RUNNING: &str = "No daemon is running this service";

/// How much a service needs attention. Of two errors, a shortage comes first.
pub(super) fn urgency(service: &Summary) -> Option<(Severity, bool)> {
    let stopped = (service.health == Health::Stopped).then_some((Severity::Critical, false));
    service.conditions.iter().map(rank).chain(stopped).max()
}

/// The conditions, the most urgent first.
pub(super) fn ranked(service: &Summary) -> Vec<&Condition> {
    let mut all: Vec<_> = service.conditions.iter().collect();
    all.sort_by_key(|&one| std::cmp::Reverse(rank(one)));
    all
}

fn rank(condition: &Condition) -> (Severity, bool) {
    (condition.severity, condition.code.is_shortage())
}

pub(super) fn badge(health: Health) -> Markup {
    html! { span.badge data-health=(health) { (health) } }
}

/// All that is known of one condition.
pub(super) fn notice(condition: &Condition, zone: &TimeZone) -> Markup {
    let Condition { code, since, fact, remedy, .. } = condition;
    html! {
        div class=(if condition.is_problem() { "problem" } else { "warning" }) {
            b { (code.title()) }
            p.sentence { (prose(fact, zone)) "." }
            @if let Some(remedy) = remedy { p { "What to do: " (prose(remedy, zone)) "." } }
            small { code { (code) } @if let Some(since) = since { ", since " (local_time(*since, zone)) } }
        }
    }
}
