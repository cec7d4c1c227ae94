//! The daemon's pages. They have the API's access rules, and work by plain forms.

mod chart;
mod service;
mod services;
mod sign_in;

use axum::Router;
use axum::http::{HeaderValue, StatusCode, header};
use axum::middleware::map_response;
use axum::response::{IntoResponse, Redirect, Response};
use axum::routing::{get, post};
use maud::{DOCTYPE, Markup, html};

use crate::access::Access;
use crate::failure::Failure;
use crate::parts;
use crate::site::App;
use tideline_service::operate::Health;

const POLICY: &str =
    "default-src 'self'; img-src data:; frame-ancestors 'none'; form-action 'self'";

/// A failure, shown to a person.
struct Refusal(Failure);

type Page<T = Markup> = Result<T, Refusal>;
/// The visitor, or why they may not come in.
type Visitor = Result<Access, Failure>;

pub(crate) fn router() -> Router<App> {
    let file = |kind, text: String| get(async move || ([(header::CONTENT_TYPE, kind)], text));
    Router::new()
        .route("/", get(services::show))
        .route("/services/{service}", get(service::show))
        .route("/services/{service}/pause", post(service::pause))
        .route("/services/{service}/resume", post(service::resume))
        .route("/sign-in", get(sign_in::show).post(sign_in::submit))
        .route("/sign-out", post(sign_in::sign_out))
        .route("/page.css", file("text/css", [parts::STYLE, include_str!("page.css")].concat()))
        .route("/page.js", file("text/javascript", parts::SCRIPT.to_owned()))
        .layer(map_response(async |mut response: Response| {
            let headers = response.headers_mut();
            headers.insert(header::CONTENT_SECURITY_POLICY, HeaderValue::from_static(POLICY));
            headers.insert(header::CACHE_CONTROL, HeaderValue::from_static("no-store"));
            response
        }))
}

fn frame(title: &str, access: Option<&Access>, content: &Markup) -> Markup {
    html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (title) " · Tideline" }
                link rel="icon" href="data:,";
                link rel="stylesheet" href="/page.css";
                script type="module" src="/page.js" {}
            }
            body {
                nav {
                    a.brand href="/" { "Tideline" }
                    @if access.is_some_and(|access| access.caller.is_some()) {
                        form method="post" action="/sign-out" { button { "Sign out" } }
                    }
                }
                main { (content) }
            }
        }
    }
}

fn badge(health: Health) -> Markup {
    html! { span.badge data-health=(health) { (health) } }
}

/// A service's page. An id from the configuration may hold any character.
fn address(id: &str) -> String {
    let escape = |byte: u8| match byte {
        b'-' | b'0'..=b'9' | b'a'..=b'z' | b'A'..=b'Z' => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    format!("/services/{}", id.bytes().map(escape).collect::<String>())
}

impl<E: Into<Failure>> From<E> for Refusal {
    fn from(error: E) -> Self {
        Self(error.into())
    }
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        let Failure { status, message } = self.0;
        if status == StatusCode::UNAUTHORIZED {
            return Redirect::to("/sign-in").into_response();
        }
        let title = status.canonical_reason().unwrap_or_default();
        let content =
            html! { h1 { (title) } p.warning { (message) } a href="/" { "All services" } };
        (status, frame(title, None, &content)).into_response()
    }
}
