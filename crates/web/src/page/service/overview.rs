//! The top of a service's page: its problems, its size and the reason, and the next change.

use jiff::tz::TimeZone;
use maud::{Markup, html};
use tideline_core::{Amount, Reading};
use tideline_service::declaration::Mode;
use tideline_service::operate::{Health, Summary};

use super::chart::Past;
use crate::page::conditions::{NOT_RUNNING, badge, notice, ranked};
use crate::parts::prose;

/// `resume` is the form that ends a pause, if the visitor may do that.
pub(super) fn section(
    service: &Summary,
    past: Option<&Past<'_>>,
    resume: Option<Markup>,
    zone: &TimeZone,
) -> Markup {
    let (problems, warnings): (Vec<_>, Vec<_>) =
        ranked(service).into_iter().partition(|one| one.is_problem());
    html! {
        h1 { bdi { (service.name) } " " (badge(service.health)) }
        p.muted {
            @if service.health == Health::Ok {
                @if warnings.is_empty() { "No problems. " } @else { "It works, but see the warnings below. " }
            }
            @match service.mode {
                Mode::Act => "Tideline sets its size (mode act).",
                Mode::Observe => "Tideline only observes it, and changes nothing (mode observe).",
            }
        }
        @if service.health == Health::Stopped {
            .problem { b { (NOT_RUNNING) } p { "Its size stays as it is, and the figures below are old." } }
        }
        @for problem in problems { (notice(problem, zone)) }
        @if let Some(pause) = service.pause_text() {
            .information.heading { b #pause .sentence { (prose(&pause, zone)) } @if let Some(form) = resume { (form) } }
        }
        dl.tiles.answers {
            div #size { dt { (past.map_or("Size", Past::size_title)) } dd {
                span { (service.size()) }
                @if let Some(decision) = &service.decision_text { small.sentence { (prose(decision, zone)) } }
            } }
            div #next { dt { "Next" } dd {
                .sentence { (service.next.action) } small { (prose(&service.next.when, zone)) }
            } }
            div #reading { dt { "Demand" } dd { (demand(service, past)) } }
        }
        @if let Some(anomaly) = service.anomaly_text() {
            .warning { b { "Anomaly" } p.sentence { (prose(&anomaly, zone)) "." } }
        }
        @for warning in warnings { (notice(warning, zone)) }
    }
}

/// The latest demand as `history` has it, where an incomplete reading is no lower than the last
/// complete one.
fn demand(service: &Summary, past: Option<&Past<'_>>) -> Markup {
    let Some((kept, reading)) = past.and_then(|past| past.latest_demand(service)) else {
        return html! { span { "-" } small { "There is no recent reading." } };
    };
    html! {
        span { @if reading.is_lower_bound() { "at least " } (Amount(kept)) " " (service.demand_unit) }
        @match reading {
            Reading::Exact(_) => {},
            Reading::Saturated(_) => small { "The instances are saturated, so it may be much higher." },
            Reading::Partial(seen) if seen < kept => small {
                "That is the last complete reading. The latest is incomplete, and shows " (Amount(seen)) "."
            },
            Reading::Partial(_) => small { "The reading is incomplete, so it may be higher." },
        }
    }
}
