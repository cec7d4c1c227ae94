//! One service's page: is it all right, how many instances does it have and why, and what is next.

mod chart;
mod details;
mod overview;

use std::time::Duration;

use axum::extract::Path;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Redirect, Response};
use jiff::tz::TimeZone;
use maud::{Markup, html};
use tideline_service::declaration::{Origin, Spec};
use tideline_service::operate::Summary;

use self::chart::Past;
use super::{Access, Failure, Page, Visitor, address, frame, pause, settings};
use crate::parts::{local_time, prose, zone_name};

const HISTORY_SHOWN: Duration = Duration::from_hours(7 * 24);

pub(super) async fn show(visitor: Visitor, Path(id): Path<String>) -> Page {
    page(&visitor?, &id, None).await
}

/// The answer to one of the page's forms. If that was refused, the page says why.
pub(super) async fn after_form(
    access: &Access,
    id: &str,
    outcome: Result<(), Failure>,
) -> Page<Response> {
    match outcome {
        Ok(()) => Ok(Redirect::to(&address(id)).into_response()),
        Err(failure) if failure.status == StatusCode::UNAUTHORIZED => Err(failure.into()),
        Err(Failure { status, message }) => {
            Ok((status, page(access, id, Some(&message)).await?).into_response())
        }
    }
}

async fn page(access: &Access, id: &str, refusal: Option<&str>) -> Page {
    let operator = access.operator();
    let record = operator.find(id).await?;
    let service = operator.summary_of(&record).await?;
    let seen = record.pause.as_deref().unwrap_or_default();
    // A service whose properties are wrong has no history to show.
    let spec = operator.spec(&record).ok();
    let past = match &spec {
        Some(spec) => {
            let timeline = operator.timeline_of(&record, spec, HISTORY_SHOWN).await?;
            Some(Past::new(spec, timeline, operator.now))
        }
        None => None,
    };
    let zone = spec.as_ref().map_or(TimeZone::UTC, |spec| spec.settings.clock.zone.clone());
    let resume = access.may_change().then(|| pause::resume_form(&service.id, seen));
    let content = html! {
        @if let Some(refusal) = refusal { p.problem role="alert" { "Nothing was changed: " (prose(refusal, &zone)) "." } }
        section #overview data-live { (overview::section(&service, past.as_ref(), resume, &zone)) }
        section #history data-live {
            @if let Some(past) = &past {
                h2 { "Demand and size" }
                p.muted { "Times are in " (zone_name(&zone)) ". Drag to zoom, and double-click to go back." }
                (past.chart(&service))
            }
        }
        section #controls data-live { (controls(access, &service, seen, spec.as_ref())) }
        section #details data-live {
            @if let Some(past) = &past { (details::section(&service, &past.timeline.journal, &zone)) }
            footer { "Updated " (local_time(operator.now, &zone)) ". Times are in " (zone_name(&zone)) "." }
        }
    };
    Ok(frame(&service.name, Some(access), Some(&address(&service.id)), &content))
}

fn controls(access: &Access, service: &Summary, seen: &str, spec: Option<&Spec>) -> Markup {
    if !access.may_change() {
        return html! {};
    }
    let declared_in = match service.origin {
        Origin::Configuration => "Tideline's configuration file",
        Origin::Api => "the API",
        _ => "its stack's template",
    };
    html! {
        h2 { "Control" }
        .forms {
            (pause::pause_form(&service.id, seen, spec.map(|spec| &spec.settings)))
            @match service.properties.as_ref().filter(|_| access.may_declare()) {
                Some(properties) => (settings::change_form(service, properties)),
                None => .card {
                    h3 { "Mode and limits" }
                    p.muted { "This service is declared in " (declared_in) ", so change its mode and limits there." }
                },
            }
        }
    }
}
