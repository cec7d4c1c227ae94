//! Pausing and resuming a service from its page.

use axum::Form;
use axum::extract::Path;
use axum::http::StatusCode;
use axum::response::Response;
use maud::{Markup, html};
use serde::Deserialize;
use tideline_core::Settings;
use tideline_core::time::parse_duration;
use tideline_service::{Pause, later};

use super::{Access, Failure, Page, Visitor, address, service};

/// An empty field leaves that part open.
#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct PauseForm {
    size: String,
    length: String,
    /// The stored pause when the page was made. Without it, any pause is replaced.
    seen: Option<String>,
}

pub(super) fn pause_form(id: &str, seen: &str, settings: Option<&Settings>) -> Markup {
    let (least, most) = settings.map(|one| (one.bounded(0), one.bounded(u32::MAX))).unzip();
    html! {
        form.card.fields method="post" action={ (address(id)) "/pause" } {
            h3 { "Pause" }
            p.muted { "Tideline keeps the present size, or changes once to the size that you give." }
            input type="hidden" name="seen" value=(seen);
            label {
                "Size" @if let Some((least, most)) = least.zip(most) { ", from " (least) " to " (most) }
                input type="number" name="size" min=[least] max=[most] placeholder="as it is";
            }
            label { "For how long" select name="length" {
                option value="" { "until resumed" }
                option value="1h" { "one hour" }
                option value="24h" { "one day" }
            } }
            button { "Pause" }
        }
    }
}

pub(super) fn resume_form(id: &str, seen: &str) -> Markup {
    html! {
        form method="post" action={ (address(id)) "/resume" } {
            input type="hidden" name="seen" value=(seen);
            button.primary { "Resume" }
        }
    }
}

pub(super) async fn pause(
    visitor: Visitor,
    Path(id): Path<String>,
    Form(form): Form<PauseForm>,
) -> Page<Response> {
    let access = visitor?;
    let outcome = async {
        let [size, length] =
            [&form.size, &form.length].map(|text| Some(text.trim()).filter(|t| !t.is_empty()));
        let size = size.map(str::parse).transpose().map_err(|_| {
            Failure::bad_request(format!("the size must be a whole number, not {:?}", form.size))
        })?;
        let length = length.map(parse_duration).transpose().map_err(Failure::bad_request)?;
        let until = length.map(|length| later(access.operator().now, length));
        set(&access, &id, form.seen.as_deref(), Some(Pause { size, until })).await
    };
    service::after_form(&access, &id, outcome.await).await
}

pub(super) async fn resume(
    visitor: Visitor,
    Path(id): Path<String>,
    form: Result<Form<PauseForm>, axum::extract::rejection::FormRejection>,
) -> Page<Response> {
    let (access, seen) = (visitor?, form.ok().and_then(|form| form.0.seen));
    service::after_form(&access, &id, set(&access, &id, seen.as_deref(), None).await).await
}

async fn set(
    access: &Access,
    id: &str,
    seen: Option<&str>,
    pause: Option<Pause>,
) -> Result<(), Failure> {
    let Some(seen) = seen else {
        return Ok(access.operator().set_pause(id, pause).await.map(drop)?);
    };
    let is_set = access.operator().set_pause_if(id, seen, pause).await?;
    let conflict = "someone has paused or resumed this service since your page was loaded. This page shows the present state: check it, and try again";
    is_set.then_some(()).ok_or_else(|| Failure::new(StatusCode::CONFLICT, conflict))
}
