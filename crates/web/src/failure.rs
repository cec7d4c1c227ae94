//! How a request fails.

use axum::Json;
use axum::extract::rejection::QueryRejection;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use utoipa::ToSchema;

use tideline_service::operate::{Error, RegistryError};

/// 400 for a bad request, 401 without a valid token, 403 without the role or over the project's
/// limit, 404 for a service or stack that is unknown or another project's, 409 for a conflict with
/// another service, 429 for a request to try again later, and 503 while the store or the cloud is down.
#[derive(Serialize, ToSchema)]
pub(crate) struct Failure {
    #[serde(skip)]
    pub(crate) status: StatusCode,
    #[serde(rename = "error")]
    pub(crate) message: String,
}

impl Failure {
    pub(crate) fn new(status: StatusCode, message: impl ToString) -> Self {
        Self { status, message: message.to_string() }
    }

    pub(crate) fn bad_request(message: impl ToString) -> Self {
        Self::new(StatusCode::BAD_REQUEST, message)
    }

    /// The cause may name the operator's hosts, so only the log gets it.
    pub(crate) fn unavailable(what: &str, cause: &dyn std::fmt::Display) -> Self {
        tracing::warn!("a request failed: {cause}");
        Self::new(StatusCode::SERVICE_UNAVAILABLE, format!("{what} is not available: try again"))
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error {
            Error::Unknown(name) => {
                Self::new(StatusCode::NOT_FOUND, format!("there is no service {name:?}"))
            }
            Error::Invalid(problem) => Self::bad_request(problem),
            Error::Store(error) => Self::unavailable("the store", &error),
        }
    }
}

impl From<RegistryError> for Failure {
    fn from(error: RegistryError) -> Self {
        let status = match error {
            RegistryError::Service(error) => return error.into(),
            RegistryError::Cloud(error) => match error.status() {
                Some(401) => return Self::new(StatusCode::UNAUTHORIZED, "the token has ended"),
                Some(403) => return Self::new(StatusCode::FORBIDDEN, error),
                _ => return Self::unavailable(&error.api.to_string(), &error),
            },
            RegistryError::UnknownStack(_) | RegistryError::UnknownPool(_) => StatusCode::NOT_FOUND,
            RegistryError::Conflict(_) => StatusCode::CONFLICT,
            RegistryError::Forbidden(_) => StatusCode::FORBIDDEN,
            _ => StatusCode::TOO_MANY_REQUESTS,
        };
        Self::new(status, error)
    }
}

impl From<QueryRejection> for Failure {
    fn from(rejection: QueryRejection) -> Self {
        Self::bad_request(rejection.body_text())
    }
}

impl IntoResponse for Failure {
    fn into_response(self) -> Response {
        (self.status, Json(self)).into_response()
    }
}
