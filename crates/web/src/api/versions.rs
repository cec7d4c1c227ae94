//! The version documents, by which OpenStack's clients find an API. They need no token.

use axum::Json;
use axum::extract::{Request, State};
use axum::http::{Method, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use serde_json::json;

use crate::access::header;
use crate::site::App;

/// Answers for `/v1`, and for `/` unless the page is meant. A client that asks for neither JSON nor
/// HTML gets the document from a service of the cloud, and otherwise the page.
pub(super) async fn answer(State(app): State<App>, request: Request, next: Next) -> Response {
    let headers = request.headers();
    let accepts = |kind| header(headers, "accept").is_some_and(|all| all.contains(kind));
    let wants_json =
        !accepts("text/html") && (accepts("application/json") || app.registry.is_some());
    let version = || {
        let is_secure = app.is_secure || header(headers, "x-forwarded-proto") == Some("https");
        let host = header(headers, "host").unwrap_or("localhost");
        let href = format!("{}://{host}/v1/", if is_secure { "https" } else { "http" });
        json!({"id": "v1.0", "status": "CURRENT", "links": [{"rel": "self", "href": href}]})
    };
    let document = match (request.method(), request.uri().path()) {
        (&Method::GET, "/") if wants_json => json!({"versions": [version()]}),
        (&Method::GET, "/v1" | "/v1/") => json!({"version": version()}),
        _ => return next.run(request).await,
    };
    ([(header::VARY, "accept")], Json(document)).into_response()
}
