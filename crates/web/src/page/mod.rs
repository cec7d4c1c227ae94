//! The daemon's pages. They have the API's access rules, and work by plain forms.

mod conditions;
mod frame;
mod pause;
mod service;
mod services;
mod settings;
mod sign_in;

use axum::Router;
use axum::http::{HeaderValue, StatusCode, header};
use axum::middleware::{from_fn, map_response};
use axum::response::{IntoResponse, Redirect, Response};
use axum::routing::{get, post};
use maud::{Markup, html};

use self::frame::frame;
use crate::access::Access;
use crate::failure::Failure;
use crate::parts;
use crate::site::App;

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
        .route("/declare", get(settings::show_new).post(settings::declare))
        .route("/services/{service}", get(service::show))
        .route("/services/{service}/pause", post(pause::pause))
        .route("/services/{service}/resume", post(pause::resume))
        .route("/services/{service}/settings", post(settings::change))
        .route(sign_in::ADDRESS, get(sign_in::show).post(sign_in::submit))
        .route("/sign-out", post(sign_in::sign_out))
        .route("/page.css", file("text/css", [parts::STYLE, include_str!("page.css")].concat()))
        .route("/page.js", file("text/javascript", [parts::SCRIPT, parts::LIVE_SCRIPT].concat()))
        .layer(from_fn(sign_in::remember_page))
        .layer(map_response(async |mut response: Response| {
            let headers = response.headers_mut();
            headers.insert(header::CONTENT_SECURITY_POLICY, HeaderValue::from_static(POLICY));
            headers.insert(header::CACHE_CONTROL, HeaderValue::from_static("no-store"));
            response
        }))
}

/// A service's page.
fn address(id: &str) -> String {
    format!("/services/{}", escaped(id))
}

/// Any text, as one part of an address.
fn escaped(text: &str) -> String {
    let escape = |byte: u8| match byte {
        b'-' | b'0'..=b'9' | b'a'..=b'z' | b'A'..=b'Z' => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    text.bytes().map(escape).collect()
}

impl<E: Into<Failure>> From<E> for Refusal {
    fn from(error: E) -> Self {
        Self(error.into())
    }
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        let Failure { status, message } = self.0;
        let title = match status {
            StatusCode::UNAUTHORIZED => return Redirect::to(sign_in::ADDRESS).into_response(),
            StatusCode::FORBIDDEN => "You may not do that",
            StatusCode::NOT_FOUND => "Not found",
            _ => "That did not work",
        };
        let content =
            html! { h1 { (title) } p.problem.sentence { (message) } a href="/" { "All services" } };
        (status, frame(title, None, None, &content)).into_response()
    }
}
