//! Why a call failed.

use serde_json::Value;

use crate::{Api, Reply};

const LONGEST_MESSAGE: usize = 400;

/// A call that did not succeed.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{api} {cause}")]
pub struct Error {
    /// The service at fault.
    pub api: Api,
    /// What happened.
    pub cause: Cause,
}

/// The ways in which a call fails.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Cause {
    /// The catalog lacks the service of this type.
    #[error("is not in the catalog: there is no {0:?} endpoint for this region and interface")]
    NotOffered(&'static str),
    /// The request never left.
    #[error("cannot be reached: {0}")]
    Unreachable(String),
    /// The request may have arrived.
    #[error("did not answer: {0}")]
    NoAnswer(String),
    /// An HTTP status that is not a success, and the service's own words.
    #[error("answered {0}: {1}")]
    Status(u16, String),
    /// A success whose body is not what the API describes.
    #[error("gave an answer that cannot be read: {0}")]
    Malformed(String),
}

impl Error {
    /// The HTTP status, if there was an answer.
    pub fn status(&self) -> Option<u16> {
        if let Cause::Status(status, _) = self.cause { Some(status) } else { None }
    }

    /// Whether the cloud has no such service at all.
    pub fn is_not_offered(&self) -> bool {
        matches!(self.cause, Cause::NotOffered(_))
    }

    /// Whether the request certainly changed nothing. A server error gives no such certainty.
    pub fn had_no_effect(&self) -> bool {
        self.api == Api::Keystone
            || matches!(
                self.cause,
                Cause::NotOffered(_) | Cause::Unreachable(_) | Cause::Status(400..500, _)
            )
    }

    /// Finds the message in any of the shapes that the services give an error.
    pub(crate) fn from_reply(api: Api, reply: &Reply) -> Self {
        let json: Value = serde_json::from_slice(&reply.body).unwrap_or_default();
        let nested =
            json.as_object().and_then(|map| map.values().find_map(|inner| inner.get("message")));
        let message = match nested.or_else(|| {
            ["detail", "description", "message", "explanation", "error", "faultstring"]
                .iter()
                .find_map(|key| json.get(key))
        }) {
            Some(Value::String(text)) => text.clone(),
            Some(other) => other.to_string(),
            None => String::from_utf8_lossy(&reply.body).into_owned(),
        };
        let words = message.split_whitespace().collect::<Vec<_>>().join(" ");
        Self {
            api,
            cause: Cause::Status(reply.status, words.chars().take(LONGEST_MESSAGE).collect()),
        }
    }

    pub(crate) fn from_transport(api: Api, error: &reqwest::Error) -> Self {
        let text = root_cause(error);
        let never_left = error.is_connect() || error.is_builder();
        Self {
            api,
            cause: if never_left { Cause::Unreachable(text) } else { Cause::NoAnswer(text) },
        }
    }
}

/// The innermost cause of a failed request, and its host rather than its whole URL.
pub fn root_cause(error: &reqwest::Error) -> String {
    let root = std::iter::successors(Some(error as &dyn std::error::Error), |e| e.source()).last();
    let place = error.url().map(|url| format!(" at {}", url.origin().ascii_serialization()));
    format!("{}{}", root.map(ToString::to_string).unwrap_or_default(), place.unwrap_or_default())
}
