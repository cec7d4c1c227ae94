//! The routes of version 1. `/openapi.json` is made from them, and from the types that they give.

use std::collections::BTreeMap;

use axum::body::Bytes;
use axum::extract::{Path, Query, State};
use axum::http::StatusCode;
use axum::routing::get;
use axum::{Json, Router};
use jiff::Timestamp;
use serde::Deserialize;
use tideline_core::time::parse_duration;
use tideline_service::Pause;
use tideline_service::operate::{Explanation, Overview, Summary, Timeline, moment};
use utoipa::openapi::security::{ApiKey, ApiKeyValue, SecurityScheme};
use utoipa::{IntoParams, OpenApi};
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use crate::access::Access;
use crate::failure::Failure;
use crate::site::App;

type Answer<T> = Result<Json<T>, Failure>;

#[derive(OpenApi)]
#[openapi(
    info(
        title = "Tideline",
        version = "1",
        description = "Reads and steers the services that Tideline scales. On loopback no token is needed, unless require_token is set. With a token, a caller sees only the services of the token's project, and needs the role member to change them. Later versions add fields, and values to the lists here.",
    ),
    security(("keystone" = []), ()),
)]
struct Description;

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Path)]
struct Named {
    /// Its id or name.
    service: String,
}

pub(crate) fn router(app: App) -> Router {
    let (router, mut description) = OpenApiRouter::with_openapi(Description::openapi())
        .routes(routes!(health))
        .routes(routes!(readiness))
        .routes(routes!(services))
        .routes(routes!(service))
        .routes(routes!(explain))
        .routes(routes!(timeline))
        .routes(routes!(pause, resume))
        .split_for_parts();
    let token = SecurityScheme::ApiKey(ApiKey::Header(ApiKeyValue::new("X-Auth-Token")));
    description.components.get_or_insert_default().add_security_scheme("keystone", token);
    router
        .route("/openapi.json", get(async move || Json(description)))
        .merge(crate::page::router())
        .fallback(async || Failure::new(StatusCode::NOT_FOUND, "no such route: see /openapi.json"))
        .with_state(app)
}

/// Whether the process answers
#[utoipa::path(get, path = "/healthz", security(), responses((status = OK, description = "It does.")))]
async fn health() -> &'static str {
    "ok\n"
}

/// Whether the store answers
///
/// A cloud that is down does not count: the API is where an operator learns of that.
#[utoipa::path(
    get, path = "/readyz", security(),
    responses((status = OK, description = "It does."), (status = "default", body = Failure)),
)]
async fn readiness(State(app): State<App>) -> Result<&'static str, Failure> {
    if app.site.is_stalled.load(std::sync::atomic::Ordering::Relaxed) {
        return Err(Failure::unavailable("the store", &"this replica cannot step its services"));
    }
    app.site.store.ping().await.map_err(|error| Failure::unavailable("the store", &error))?;
    Ok("ok\n")
}

/// How the services stand
#[utoipa::path(
    get, path = "/v1/services", operation_id = "listServices",
    responses((status = OK, body = Overview), (status = "default", body = Failure)),
)]
async fn services(access: Access) -> Answer<Overview> {
    Ok(Json(access.operator().overview().await?))
}

/// How one service stands
#[utoipa::path(
    get, path = "/v1/services/{service}", operation_id = "showService", params(Named),
    responses((status = OK, body = Summary), (status = "default", body = Failure)),
)]
async fn service(access: Access, Path(named): Path<Named>) -> Answer<Summary> {
    Ok(Json(access.operator().summary(&named.service).await?))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct Moment {
    /// A past time, such as 2026-03-01T09:30Z, or how long ago, such as 2h. By default, now.
    at: Option<String>,
}

/// Why a service has its size, now or at a past time
#[utoipa::path(
    get, path = "/v1/services/{service}/explanation", params(Named, Moment),
    responses((status = OK, body = Explanation), (status = "default", body = Failure)),
)]
async fn explain(
    access: Access,
    Path(named): Path<Named>,
    Query(when): Query<Moment>,
) -> Answer<Explanation> {
    let at = when.at.map(|text| moment(&text, access.operator().now)).transpose();
    let at = at.map_err(|error| Failure::bad_request(format!("at: {error}")))?;
    Ok(Json(access.operator().explain(&named.service, at).await?))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct Stretch {
    /// How far back. By default, 24h.
    last: Option<String>,
}

/// A service's recent demand and journal
#[utoipa::path(
    get, path = "/v1/services/{service}/timeline", params(Named, Stretch),
    responses((status = OK, body = Timeline), (status = "default", body = Failure)),
)]
async fn timeline(
    access: Access,
    Path(named): Path<Named>,
    Query(when): Query<Stretch>,
) -> Answer<Timeline> {
    let last = parse_duration(when.last.as_deref().unwrap_or("24h"));
    let last = last.map_err(|error| Failure::bad_request(format!("last: {error}")))?;
    Ok(Json(access.operator().timeline(&named.service, last).await?))
}

/// The order to leave a service alone.
#[derive(Deserialize, utoipa::ToSchema)]
#[serde(deny_unknown_fields)]
struct PauseRequest {
    /// The size to hold, or else the present one.
    size: Option<u32>,
    /// For a chain, in place of `size`: the sizes of the tiers, by name.
    tiers: Option<BTreeMap<String, u32>>,
    /// When it ends by itself.
    until: Option<Timestamp>,
}

/// Hold a service at its present size, or at a given one
#[utoipa::path(
    put, path = "/v1/services/{service}/pause", params(Named), request_body = Option<PauseRequest>,
    responses((status = OK, body = Summary), (status = "default", body = Failure)),
)]
async fn pause(access: Access, Path(named): Path<Named>, body: Bytes) -> Answer<Summary> {
    let body = if body.is_empty() { b"{}" } else { &body[..] };
    let PauseRequest { size, tiers, until } =
        serde_path_to_error::deserialize(&mut serde_json::Deserializer::from_slice(body))
            .map_err(Failure::bad_request)?;
    let (operator, service) = (access.operator(), &named.service);
    Ok(Json(match (size, tiers) {
        (Some(_), Some(_)) => return Err(Failure::bad_request("give size or tiers, not both")),
        (None, Some(tiers)) => operator.pause_tiers(service, &Vec::from_iter(tiers), until).await?,
        (size, None) => operator.set_pause(service, Some(Pause { size, until })).await?,
    }))
}

/// Lift a pause
#[utoipa::path(
    delete, path = "/v1/services/{service}/pause", params(Named),
    responses((status = OK, body = Summary), (status = "default", body = Failure)),
)]
async fn resume(access: Access, Path(named): Path<Named>) -> Answer<Summary> {
    Ok(Json(access.operator().set_pause(&named.service, None).await?))
}
