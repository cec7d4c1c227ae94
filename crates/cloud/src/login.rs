//! From credentials to a token.

use std::time::Duration;

use jiff::Timestamp;
use reqwest::header::HeaderValue;
use reqwest::{Client, RequestBuilder};
use secrecy::ExposeSecret;
use serde::Deserialize;
use serde_json::{Value, json};

use crate::catalog::Catalog;
use crate::credentials::{Identity, OpenIdClient, OpenIdEndpoint, TRUST};
use crate::http::exchange;
use crate::{Api, Cause, Credentials, Error, RateLimiter, Reply, Time, User};

const REFUSED: &str = "it refuses these credentials: check the user, password, project and domains";
const EXPIRED: &str = "the user's password has expired: set a new one";

/// A token, and what Keystone said of it.
pub(crate) struct Token {
    pub(crate) secret: HeaderValue,
    pub(crate) life: Duration,
    pub(crate) catalog: Catalog,
    pub(crate) project: Option<NamedProject>,
    pub(crate) user: Option<User>,
    pub(crate) is_from_trust: bool,
}

/// The project that a token is scoped to.
#[derive(Deserialize)]
pub(crate) struct NamedProject {
    pub(crate) id: String,
    pub(crate) name: Option<String>,
}

#[derive(Deserialize)]
struct Issued {
    issued_at: Option<Time>,
    expires_at: Time,
    #[serde(default)]
    catalog: Catalog,
    #[serde(default)]
    project: Value,
    #[serde(default)]
    user: Value,
    #[serde(rename = "OS-TRUST:trust")]
    trust: Option<Value>,
}

pub(crate) struct Login<'a> {
    pub(crate) credentials: &'a Credentials,
    pub(crate) http: &'a Client,
    pub(crate) limiter: &'a RateLimiter,
}

impl Login<'_> {
    pub(crate) async fn token(&self) -> Result<Token, Error> {
        let Credentials { scope, other_scope, lockout, .. } = self.credentials;
        let attempt = async {
            match self.scoped(other_scope.as_ref().or(scope.as_ref())).await {
                // Keystone says the same of a missing role. Only a wrong password holds up the rest.
                Err(error) if error.status() == Some(401) && other_scope.is_some() => {
                    self.scoped(scope.as_ref()).await?;
                    let is_trust = other_scope.iter().any(|scope| scope.get(TRUST).is_some());
                    Ok(Err(if is_trust {
                        refusal(404, "the trust is deleted, or its project is disabled")
                    } else {
                        error
                    }))
                }
                outcome => outcome.map(Ok),
            }
        };
        lockout.guard(attempt).await?
    }

    async fn scoped(&self, scope: Option<&Value>) -> Result<Token, Error> {
        let url = format!("{}/auth/tokens", self.credentials.auth_url);
        let issue = |identity: Value| {
            let mut auth = json!({"identity": identity});
            scope.into_iter().for_each(|scope| auth["scope"] = scope.clone());
            self.http.post(&url).json(&json!({"auth": auth}))
        };
        let request = match self.credentials.proof.identity() {
            Identity::Direct(identity) => issue(identity),
            Identity::Federated(client) => {
                issue(json!({"methods": ["token"], "token": {"id": self.federated(client).await?}}))
            }
            Identity::Token(token) => {
                let token = token.expose_secret();
                self.http.get(&url).header("x-auth-token", token).header("x-subject-token", token)
            }
        };
        let reply = self.ask(request).await?;
        let mut secret: HeaderValue =
            subject(&reply)?.parse().map_err(|_| malformed("it has no token"))?;
        secret.set_sensitive(true);
        let issued = serde_json::from_value(reply.json::<Value>(Api::Keystone)?["token"].take());
        let Issued { issued_at, expires_at, catalog, project, user, trust } =
            issued.map_err(|error| malformed(&error.to_string()))?;
        // By Keystone's clock alone, which may differ from ours.
        let life =
            expires_at.0.duration_since(issued_at.map_or_else(Timestamp::now, |time| time.0));
        Ok(Token {
            secret,
            life: life.try_into().unwrap_or_default(),
            catalog,
            project: serde_json::from_value(project).ok(),
            user: serde_json::from_value(user).ok(),
            is_from_trust: trust.is_some(),
        })
    }

    /// A token without a scope, in exchange for one of the provider's.
    async fn federated(&self, client: &OpenIdClient) -> Result<String, Error> {
        let field = async |request, name: &str| {
            let answer: Value = self.ask(request).await?.json(Api::Keystone)?;
            let text = answer[name].as_str().map(str::to_owned);
            text.ok_or_else(|| malformed(&format!("its OpenID provider gave no {name}")))
        };
        let url = match &client.endpoint {
            OpenIdEndpoint::Tokens(url) => url.clone(),
            OpenIdEndpoint::Discovery(url) => field(self.http.get(url), "token_endpoint").await?,
        };
        let request =
            self.http.post(url).basic_auth(&client.id, Some(client.secret.expose_secret()));
        let form = [("grant_type", "client_credentials"), ("scope", &client.scope)];
        let access = field(request.form(&form), &client.token_type).await?;

        let mut url = self.credentials.auth_url.clone();
        if let Ok(mut path) = url.path_segments_mut() {
            path.extend(["OS-FEDERATION", "identity_providers", &client.provider]);
            path.extend(["protocols", &client.protocol, "auth"]);
        }
        subject(&self.ask(self.http.post(url).bearer_auth(access)).await?).map(str::to_owned)
    }

    async fn ask(&self, request: RequestBuilder) -> Result<Reply, Error> {
        self.limiter.space(Api::Keystone).await;
        let reply = exchange(Api::Keystone, self.http, request.build()).await?;
        match reply.status {
            200..300 => Ok(reply),
            401 if String::from_utf8_lossy(&reply.body).contains("password is expired") => {
                Err(refusal(401, EXPIRED))
            }
            401 => Err(refusal(401, REFUSED)),
            _ => Err(Error::from_reply(Api::Keystone, &reply)),
        }
    }
}

fn subject(reply: &Reply) -> Result<&str, Error> {
    reply.header("x-subject-token").ok_or_else(|| malformed("it has no token"))
}

pub(crate) fn refusal(status: u16, reason: &str) -> Error {
    Error { api: Api::Keystone, cause: Cause::Status(status, reason.to_owned()) }
}

pub(crate) fn malformed(problem: &str) -> Error {
    Error { api: Api::Keystone, cause: Cause::Malformed(problem.to_owned()) }
}
