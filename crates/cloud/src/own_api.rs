//! Calls to Tideline's own API, with a tenant's login.

use reqwest::header::HeaderValue;
use reqwest::{Client, Method, Url};
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::http::{client, exchange};
use crate::login::Login;
use crate::{Api, Cause, Credentials, Error, RateLimiter};

/// Tideline's type in the catalog.
pub const SERVICE_TYPE: &str = "autoscaling";

/// Tideline's API, and a token for it. It is for a short-lived command, and never renews the token.
pub struct OwnApi {
    http: Client,
    root: Url,
    token: HeaderValue,
}

/// Why a call to Tideline's API failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum OwnApiError {
    /// Keystone gave no token.
    #[error(transparent)]
    Login(#[from] Error),
    /// The call itself failed.
    #[error("Tideline's API {0}")]
    Call(Cause),
}

impl OwnApi {
    /// Logs in, and finds the API at `url` or else in the catalog.
    pub async fn log_in(credentials: &Credentials, url: Option<&str>) -> Result<Self, OwnApiError> {
        let (http, route) = (client(credentials)?, &credentials.own_route);
        let token =
            Login { credentials, http: &http, limiter: &RateLimiter::new(100.0) }.token().await?;
        let url = url.or(route.fixed.as_deref()).or_else(|| token.catalog.listed(route));
        let url = url.ok_or(OwnApiError::Call(Cause::NotOffered(SERVICE_TYPE)))?;
        let root = Url::parse(&format!("{}/v1", url.trim_end_matches('/').trim_end_matches("/v1")))
            .map_err(|error| OwnApiError::Call(Cause::Unreachable(format!("{url:?}: {error}"))))?;
        Ok(Self { http, root, token: token.secret })
    }

    /// Reads `path`, which is relative to `/v1`.
    pub async fn get<T: DeserializeOwned>(
        &self,
        path: &[&str],
        query: &[(&str, String)],
    ) -> Result<T, OwnApiError> {
        self.call(self.request(Method::GET, path).query(query)).await
    }

    /// Puts `body` at `path`.
    pub async fn put<T: DeserializeOwned>(
        &self,
        path: &[&str],
        body: &Value,
    ) -> Result<T, OwnApiError> {
        self.call(self.request(Method::PUT, path).json(body)).await
    }

    /// Deletes what `path` names.
    pub async fn delete<T: DeserializeOwned>(&self, path: &[&str]) -> Result<T, OwnApiError> {
        self.call(self.request(Method::DELETE, path)).await
    }

    fn request(&self, method: Method, path: &[&str]) -> reqwest::RequestBuilder {
        let mut url = self.root.clone();
        if let Ok(mut segments) = url.path_segments_mut() {
            segments.extend(path);
        }
        self.http.request(method, url).header("x-auth-token", self.token.clone())
    }

    async fn call<T: DeserializeOwned>(
        &self,
        request: reqwest::RequestBuilder,
    ) -> Result<T, OwnApiError> {
        // `Api` lists the services that the daemon calls, so only the cause is kept of these errors.
        let any = Api::Keystone;
        let answer = exchange(any, &self.http, request.build()).await.and_then(|reply| {
            if reply.status == 200 { reply.json(any) } else { Err(Error::from_reply(any, &reply)) }
        });
        answer.map_err(|error| OwnApiError::Call(error.cause))
    }
}
