//! A call to an OpenStack API, and its answer, as plain values.

use std::fmt;

use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::TimeZone;
use reqwest::Method;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer};
use serde_json::Value;

use crate::{Cause, Error};

/// The services that Tideline calls.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Api {
    /// Identity.
    Keystone,
    /// Orchestration.
    Heat,
    /// Metrics.
    Gnocchi,
    /// Servers.
    Nova,
    /// Network functions.
    Tacker,
    /// Metrics, where Prometheus keeps them.
    Aetos,
    /// Load balancers.
    Octavia,
}

impl Api {
    /// All but Keystone, whose address the credentials have.
    pub(crate) const IN_CATALOG: [Self; 6] =
        [Self::Heat, Self::Gnocchi, Self::Nova, Self::Tacker, Self::Aetos, Self::Octavia];
}

impl fmt::Display for Api {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self, f)
    }
}

/// One call. Each segment of its path and each query value is escaped, so a name cannot alter it.
/// It has no `Debug`, since a header may hold a token.
#[derive(Clone)]
#[allow(missing_docs, reason = "the parts of an HTTP request")]
pub struct Request {
    pub api: Api,
    pub method: Method,
    pub path: Vec<String>,
    pub query: Vec<(&'static str, String)>,
    pub headers: Vec<(&'static str, String)>,
    pub body: Option<Value>,
}

impl Request {
    /// Reads `path`, which is relative to the service's versioned root.
    pub fn get(api: Api, path: &[&str]) -> Self {
        let path = path.iter().map(|&segment| segment.to_owned()).collect();
        Self { api, method: Method::GET, path, query: Vec::new(), headers: Vec::new(), body: None }
    }

    /// Posts `body` to `path`.
    pub fn post(api: Api, path: &[&str], body: Value) -> Self {
        Self { method: Method::POST, body: Some(body), ..Self::get(api, path) }
    }

    /// Patches `path` with `body`.
    pub fn patch(api: Api, path: &[&str], body: Value) -> Self {
        Self { method: Method::PATCH, ..Self::post(api, path, body) }
    }

    /// Puts `body` at `path`.
    pub fn put_json(api: Api, path: &[&str], body: Value) -> Self {
        Self { method: Method::PUT, ..Self::post(api, path, body) }
    }

    /// Makes what `path` names, which takes no body.
    pub(crate) fn put(api: Api, path: &[&str]) -> Self {
        Self { method: Method::PUT, ..Self::get(api, path) }
    }

    /// Deletes what `path` names.
    pub(crate) fn delete(api: Api, path: &[&str]) -> Self {
        Self { method: Method::DELETE, ..Self::get(api, path) }
    }

    /// Adds a query parameter.
    #[must_use]
    pub fn query(mut self, name: &'static str, value: impl ToString) -> Self {
        self.query.push((name, value.to_string()));
        self
    }

    /// Asks for the page of a listing that follows the item with this id, or else for the first.
    #[must_use]
    pub fn after(self, id: Option<&String>) -> Self {
        id.into_iter().fold(self, |request, id| request.query("marker", id))
    }

    /// Adds a header.
    #[must_use]
    pub fn header(mut self, name: &'static str, value: impl ToString) -> Self {
        self.headers.push((name, value.to_string()));
        self
    }
}

/// What a service answered, whether success or not.
#[derive(Clone)]
#[allow(missing_docs, reason = "the parts of an HTTP response")]
pub struct Reply {
    pub status: u16,
    pub headers: reqwest::header::HeaderMap,
    pub body: Vec<u8>,
}

impl Reply {
    /// An answer with a JSON body and no headers.
    pub fn new(status: u16, body: &Value) -> Self {
        Self { status, headers: Default::default(), body: body.to_string().into_bytes() }
    }

    /// Reads the body, which came from `api`.
    pub fn json<T: DeserializeOwned>(&self, api: Api) -> Result<T, Error> {
        serde_json::from_slice(&self.body)
            .map_err(|error| Error { api, cause: Cause::Malformed(error.to_string()) })
    }

    /// The value of a header.
    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name)?.to_str().ok()
    }
}

/// A time as OpenStack writes it: in UTC, with or without saying so.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Time(pub Timestamp);

impl<'de> Deserialize<'de> for Time {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_str(TimeVisitor)
    }
}

/// Reads the text without copying it.
struct TimeVisitor;

impl serde::de::Visitor<'_> for TimeVisitor {
    type Value = Time;

    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("a date and time")
    }

    fn visit_str<E: serde::de::Error>(self, text: &str) -> Result<Time, E> {
        text.parse().map_err(E::custom)
    }
}

impl std::str::FromStr for Time {
    type Err = jiff::Error;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let has_offset = text.get(10..).is_some_and(|time| time.contains(['Z', '+', '-']));
        let bare = || TimeZone::UTC.to_timestamp(text.parse::<DateTime>()?);
        if has_offset { text.parse() } else { bare() }.map(Self)
    }
}
