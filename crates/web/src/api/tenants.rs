//! The routes by which tenants declare services and survey their project. They need `trusts`.

use axum::Json;
use axum::body::Bytes;
use axum::extract::rejection::QueryRejection;
use axum::extract::{Path, Query};
use axum::http::StatusCode;
use serde::Deserialize;
use serde_json::Value;
use tideline_service::declaration::Spec;
use tideline_service::operate::{NewService, ServiceChange, Summary, SurveyPage, SurveyRequest};
use utoipa::{IntoParams, ToSchema};

use super::{Answer, Named, parse};
use crate::access::Access;
use crate::failure::Failure;

/// Declare a service
///
/// This makes a Keystone trust of the caller's, through which Tideline then acts.
#[utoipa::path(
    post, path = "/v1/services", operation_id = "createService", request_body = NewService,
    responses((status = CREATED, body = Summary), (status = "default", body = Failure)),
)]
pub(super) async fn create(
    access: Access,
    body: Bytes,
) -> Result<(StatusCode, Json<Summary>), Failure> {
    let (registry, by) = access.registry()?;
    Ok((StatusCode::CREATED, Json(registry.create(by, parse(&body)?).await?)))
}

/// Change a service, or renew its trust
#[utoipa::path(
    patch, path = "/v1/services/{service}", operation_id = "updateService", params(Named),
    request_body = ServiceChange,
    responses((status = OK, body = Summary), (status = "default", body = Failure)),
)]
pub(super) async fn update(
    access: Access,
    Path(named): Path<Named>,
    body: Bytes,
) -> Answer<Summary> {
    let (registry, by) = access.registry()?;
    Ok(Json(registry.update(by, &named.service, parse(&body)?).await?))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub(super) struct Holder {
    /// Only for Heat's plugin: nothing is removed if another resource has taken the service over.
    resource_id: Option<String>,
}

/// Remove a service and its trust
///
/// The stack keeps its size.
#[utoipa::path(
    delete, path = "/v1/services/{service}", operation_id = "deleteService", params(Named, Holder),
    responses((status = NO_CONTENT, description = "It is removed."), (status = "default", body = Failure)),
)]
pub(super) async fn delete(
    access: Access,
    Path(named): Path<Named>,
    holder: Result<Query<Holder>, QueryRejection>,
) -> Result<StatusCode, Failure> {
    let (registry, by) = access.registry()?;
    registry.delete(by, &named.service, holder?.resource_id.as_deref()).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Properties to check.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Validation {
    /// The properties of `Tideline::Service`.
    #[schema(value_type = Object)]
    properties: Value,
}

/// Check properties, as far as that needs no stack
#[utoipa::path(
    post, path = "/v1/validation", request_body = Validation,
    responses((status = NO_CONTENT, description = "They are valid."), (status = "default", body = Failure)),
)]
pub(super) async fn validate(access: Access, body: Bytes) -> Result<StatusCode, Failure> {
    let (Validation { properties }, operator) = (parse(&body)?, access.operator());
    Spec::of_any_stack(&properties, operator.project.unwrap_or_default(), operator.catalog)
        .map_err(Failure::bad_request)?;
    Ok(StatusCode::NO_CONTENT)
}

/// What Tideline would have saved on each group of the caller's project
#[utoipa::path(
    get, path = "/v1/survey", params(SurveyRequest),
    responses((status = OK, body = SurveyPage), (status = "default", body = Failure)),
)]
pub(super) async fn survey(
    access: Access,
    request: Result<Query<SurveyRequest>, QueryRejection>,
) -> Answer<SurveyPage> {
    let (registry, by) = access.registry()?;
    Ok(Json(registry.survey(by, request?.0).await?))
}
