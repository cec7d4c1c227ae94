//! The routes of version 1.

use axum::body::Bytes;
use axum::extract::{Path, Query, State};
use axum::http::StatusCode;
use axum::routing::{get, put};
use axum::{Json, Router};
use jiff::Timestamp;
use serde::Deserialize;
use serde_json::Value;
use tideline_core::time::parse_duration;

use super::App;
use super::access::Access;
use super::failure::Failure;
use crate::operate::{Explanation, Overview, Summary, Timeline};
use crate::service::Pause;

type Answer<T> = Result<Json<T>, Failure>;

pub(super) fn router(app: &App) -> Router {
    Router::new()
        .route("/healthz", get(async || "ok\n"))
        .route("/readyz", get(ready))
        .route("/openapi.json", get(description))
        .route("/v1/services", get(services))
        .route("/v1/services/{service}", get(service))
        .route("/v1/services/{service}/explanation", get(explanation))
        .route("/v1/services/{service}/timeline", get(timeline))
        .route("/v1/services/{service}/pause", put(pause).delete(resume))
        .merge(super::page::router())
        .fallback(async || Failure::new(StatusCode::NOT_FOUND, "no such route: see /openapi.json"))
        .with_state(app.clone())
}

/// A cloud that is down does not count: the API is where an operator learns of that.
async fn ready(State(app): State<App>) -> Result<&'static str, Failure> {
    app.context.store.ping().await.map_err(|error| Failure::unavailable("the store", &error))?;
    Ok("ok\n")
}

async fn description() -> Answer<Value> {
    serde_saphyr::from_str(include_str!("openapi.yaml"))
        .map(Json)
        .map_err(|error| Failure::unavailable("the description", &error))
}

async fn services(access: Access) -> Answer<Overview> {
    Ok(Json(access.operator().overview().await?))
}

async fn service(access: Access, Path(service): Path<String>) -> Answer<Summary> {
    Ok(Json(access.operator().summary(&service).await?))
}

#[derive(Deserialize)]
struct When {
    at: Option<String>,
    last: Option<String>,
}

async fn explanation(
    access: Access,
    Path(service): Path<String>,
    Query(when): Query<When>,
) -> Answer<Explanation> {
    let at = when.at.map(|text| text.parse::<Timestamp>()).transpose();
    let at = at.map_err(|error| Failure::bad_request(format!("at: {error}")))?;
    Ok(Json(access.operator().explain(&service, at).await?))
}

async fn timeline(
    access: Access,
    Path(service): Path<String>,
    Query(when): Query<When>,
) -> Answer<Timeline> {
    let last = parse_duration(when.last.as_deref().unwrap_or("24h"));
    let last = last.map_err(|error| Failure::bad_request(format!("last: {error}")))?;
    Ok(Json(access.operator().timeline(&service, last).await?))
}

async fn pause(access: Access, Path(service): Path<String>, body: Bytes) -> Answer<Summary> {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Asked {
        size: Option<u32>,
        until: Option<Timestamp>,
    }
    let body = if body.is_empty() { b"{}" } else { &body[..] };
    let Asked { size, until } =
        serde_path_to_error::deserialize(&mut serde_json::Deserializer::from_slice(body))
            .map_err(Failure::bad_request)?;
    Ok(Json(access.operator().set_pause(&service, Some(Pause { size, until })).await?))
}

async fn resume(access: Access, Path(service): Path<String>) -> Answer<Summary> {
    Ok(Json(access.operator().set_pause(&service, None).await?))
}
