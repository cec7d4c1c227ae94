//! How a request fails.

use axum::Json;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use serde_json::json;

use crate::operate::Error;

pub(super) struct Failure {
    pub(super) status: StatusCode,
    pub(super) message: String,
}

impl Failure {
    pub(super) fn new(status: StatusCode, message: impl ToString) -> Self {
        Self { status, message: message.to_string() }
    }

    pub(super) fn bad_request(message: impl ToString) -> Self {
        Self::new(StatusCode::BAD_REQUEST, message)
    }

    /// The cause may name the operator's hosts, so only the log gets it.
    pub(super) fn unavailable(what: &str, cause: &dyn std::fmt::Display) -> Self {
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

impl IntoResponse for Failure {
    fn into_response(self) -> Response {
        (self.status, Json(json!({"error": self.message}))).into_response()
    }
}
