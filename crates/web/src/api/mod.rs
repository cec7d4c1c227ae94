//! The routes of version 1. `/openapi.json` is made from them, and from the types that they give.

mod tenants;
mod versions;

use axum::body::Bytes;
use axum::extract::rejection::QueryRejection;
use axum::extract::{Path, Query, State};
use axum::http::StatusCode;
use axum::middleware::from_fn_with_state;
use axum::routing::get;
use axum::{Json, Router};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use tideline_core::time::parse_duration;
use tideline_service::declaration::describe_error;
use tideline_service::operate::{
    Explanation, PauseRequest, ServicePage, Summary, Timeline, moment,
};
use utoipa::openapi::security::{ApiKey, ApiKeyValue, SecurityScheme};
use utoipa::{IntoParams, OpenApi, ToSchema};
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use crate::access::Access;
use crate::failure::Failure;
use crate::site::App;

/// The most services on one page.
const LONGEST_PAGE: u32 = 1000;

type Answer<T> = Result<Json<T>, Failure>;

#[derive(OpenApi)]
#[openapi(
    info(
        title = "Tideline",
        version = "1",
        description = "Declares, reads and pauses the services that Tideline scales. On loopback no token is needed, unless require_token or trusts is set. With a token, a caller sees only the services of the token's project, and needs the role member to change them. Later versions add fields, and values to the lists here.",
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
        .routes(routes!(services, tenants::create))
        .routes(routes!(service, tenants::update, tenants::delete))
        .routes(routes!(explain))
        .routes(routes!(timeline))
        .routes(routes!(pause, resume))
        .routes(routes!(tenants::validate))
        .routes(routes!(tenants::survey))
        .split_for_parts();
    let token = SecurityScheme::ApiKey(ApiKey::Header(ApiKeyValue::new("X-Auth-Token")));
    description.components.get_or_insert_default().add_security_scheme("keystone", token);
    router
        .route("/openapi.json", get(async move || Json(description)))
        .merge(crate::page::router())
        .fallback(async || Failure::new(StatusCode::NOT_FOUND, "no such route: see /openapi.json"))
        .layer(from_fn_with_state(app.clone(), versions::answer))
        .with_state(app)
}

/// Reads a request's body, where none is the same as `{}`. An error names the key at fault.
fn parse<T: DeserializeOwned>(body: &[u8]) -> Result<T, Failure> {
    let body = if body.is_empty() { b"{}" } else { body };
    serde_path_to_error::deserialize(&mut serde_json::Deserializer::from_slice(body))
        .map_err(|error| Failure::bad_request(describe_error(&error)))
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

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct Listing {
    /// The most services to give, from 1 to 1000.
    limit: Option<u32>,
    /// The `next` of the page before.
    marker: Option<String>,
    /// With `true`, the services of every project. That needs the role admin.
    all_projects: Option<String>,
}

/// The state of the services
///
/// With any parameter, the list is paged.
#[utoipa::path(
    get, path = "/v1/services", operation_id = "listServices", params(Listing),
    responses((status = OK, body = ServicePage), (status = "default", body = Failure)),
)]
async fn services(
    access: Access,
    listing: Result<Query<Listing>, QueryRejection>,
) -> Answer<ServicePage> {
    let Listing { limit, marker, all_projects } = listing?.0;
    let operator = match all_projects.as_deref().map(str::to_lowercase).as_deref() {
        None if limit.is_none() && marker.is_none() => {
            return Ok(Json(access.operator().overview().await?.into()));
        }
        None | Some("false" | "0") => access.operator(),
        Some("true" | "1") => access.operator_of_all()?,
        Some(_) => return Err(Failure::bad_request("all_projects must be true or false")),
    };
    if marker.as_ref().is_some_and(|marker| marker.contains(char::is_control)) {
        return Err(Failure::bad_request("marker must be the id of a service"));
    }
    if limit == Some(0) {
        return Err(Failure::bad_request("limit must be at least 1"));
    }
    let limit = limit.map_or(LONGEST_PAGE, |limit| limit.min(LONGEST_PAGE));
    Ok(Json(operator.page(marker.as_deref(), limit).await?))
}

/// The state of one service
#[utoipa::path(
    get, path = "/v1/services/{service}", operation_id = "showService", params(Named),
    responses((status = OK, body = Summary), (status = "default", body = Failure)),
)]
async fn service(access: Access, Path(named): Path<Named>) -> Answer<Summary> {
    Ok(Json(access.operator().summary(&named.service).await?))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct ExplanationQuery {
    /// A past time, such as 2026-03-01T09:30Z, or how long ago, such as 2h. By default, now.
    at: Option<String>,
}

/// An explanation, and the same in words.
#[derive(Serialize, ToSchema)]
struct Explained {
    #[serde(flatten)]
    explanation: Explanation,
    /// What `tideline explain` prints.
    text: String,
    /// The decision alone, in words, as the service has it.
    #[serde(skip_serializing_if = "Option::is_none")]
    decision_text: Option<String>,
}

/// Why a service has its size, now or at a past time
#[utoipa::path(
    get, path = "/v1/services/{service}/explanation", params(Named, ExplanationQuery),
    responses((status = OK, body = Explained), (status = "default", body = Failure)),
)]
async fn explain(
    access: Access,
    Path(named): Path<Named>,
    Query(when): Query<ExplanationQuery>,
) -> Answer<Explained> {
    let at = when.at.map(|text| moment(&text, access.operator().now)).transpose();
    let at = at.map_err(|error| Failure::bad_request(format!("at: {error}")))?;
    let explanation = access.operator().explain(&named.service, at).await?;
    let decision_text = explanation.decision_text();
    Ok(Json(Explained { text: explanation.to_string(), decision_text, explanation }))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct TimelineQuery {
    /// How far back. By default, 24h.
    last: Option<String>,
}

/// A service's recent demand and journal
#[utoipa::path(
    get, path = "/v1/services/{service}/timeline", params(Named, TimelineQuery),
    responses((status = OK, body = Timeline), (status = "default", body = Failure)),
)]
async fn timeline(
    access: Access,
    Path(named): Path<Named>,
    Query(when): Query<TimelineQuery>,
) -> Answer<Timeline> {
    let last = parse_duration(when.last.as_deref().unwrap_or("24h"));
    let last = last.map_err(|error| Failure::bad_request(format!("last: {error}")))?;
    Ok(Json(access.operator().timeline(&named.service, last).await?))
}

/// Hold a service at its present size, or at a given one
#[utoipa::path(
    put, path = "/v1/services/{service}/pause", params(Named), request_body = Option<PauseRequest>,
    responses((status = OK, body = Summary), (status = "default", body = Failure)),
)]
async fn pause(access: Access, Path(named): Path<Named>, body: Bytes) -> Answer<Summary> {
    Ok(Json(access.operator().pause(&named.service, parse(&body)?).await?))
}

/// End a pause
#[utoipa::path(
    delete, path = "/v1/services/{service}/pause", params(Named),
    responses((status = OK, body = Summary), (status = "default", body = Failure)),
)]
async fn resume(access: Access, Path(named): Path<Named>) -> Answer<Summary> {
    Ok(Json(access.operator().set_pause(&named.service, None).await?))
}
