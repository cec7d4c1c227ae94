//! Who is calling Tideline's own API. Keystone is asked with the caller's token, so this needs no
//! role of its own.

use reqwest::Client;
use secrecy::{ExposeSecret, SecretString};
use serde::Deserialize;
use serde_json::json;

use crate::http::{client, exchange};
use crate::rate_limiter::Priority;
use crate::{Api, Credentials, Error, RateLimiter, Reply};

/// Callers who have not yet proved who they are can cause no more requests a second than this.
const REQUESTS_PER_SECOND: f64 = 20.0;

/// One cloud's Keystone, asked on behalf of others.
pub struct Keystone {
    http: Client,
    tokens: String,
    limiter: RateLimiter,
}

/// Whose a valid token is, and what it allows.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TokenInfo {
    /// The name of its user.
    pub user_name: String,
    /// The id of the project that it is scoped to.
    pub project: String,
    /// That project's name, or else its id.
    pub project_name: String,
    /// Its roles there.
    pub roles: Vec<String>,
}

/// What a person types to sign in. The user and the project are in the same domain.
#[derive(Deserialize)]
#[allow(missing_docs, reason = "Keystone's words")]
pub struct SignIn {
    pub user: String,
    pub password: SecretString,
    pub domain: String,
    pub project: String,
}

impl Keystone {
    /// The Keystone that `credentials` log in to. Only their address and TLS settings are used.
    pub fn new(credentials: &Credentials) -> Result<Self, Error> {
        let tokens = format!("{}/auth/tokens?nocatalog", credentials.auth_url);
        Ok(Self {
            http: client(credentials)?,
            tokens,
            limiter: RateLimiter::new(REQUESTS_PER_SECOND),
        })
    }

    /// The same Keystone, with a cap on requests of its own.
    #[must_use]
    pub fn another_lane(&self) -> Self {
        Self {
            http: self.http.clone(),
            tokens: self.tokens.clone(),
            limiter: RateLimiter::new(REQUESTS_PER_SECOND),
        }
    }

    /// `None` if the token is not valid, or not scoped to a project.
    pub async fn validate(&self, token: &SecretString) -> Result<Option<TokenInfo>, Error> {
        let token = token.expose_secret();
        let request = self.http.get(&self.tokens);
        let request = request.header("x-auth-token", token).header("x-subject-token", token);
        let Some(reply) = self.ask(request).await? else { return Ok(None) };
        let token = reply.json::<serde_json::Value>(Api::Keystone)?["token"].take();
        let roles = token["roles"].as_array().into_iter().flatten();
        let roles = roles.filter_map(|role| Some(role["name"].as_str()?.to_lowercase())).collect();
        Ok(token["project"]["id"].as_str().map(|id| TokenInfo {
            user_name: token["user"]["name"].as_str().unwrap_or_default().to_owned(),
            project: id.to_owned(),
            project_name: token["project"]["name"].as_str().unwrap_or(id).to_owned(),
            roles,
        }))
    }

    /// A token, or `None` if Keystone refuses.
    pub async fn sign_in(&self, form: &SignIn) -> Result<Option<SecretString>, Error> {
        let (domain, password) = (json!({"name": form.domain}), form.password.expose_secret());
        let user = json!({"name": form.user, "domain": domain, "password": password});
        let body = json!({"auth": {
            "identity": {"methods": ["password"], "password": {"user": user}},
            "scope": {"project": {"name": form.project, "domain": domain}},
        }});
        let reply = self.ask(self.http.post(&self.tokens).json(&body)).await?;
        Ok(reply.and_then(|reply| Some(reply.header("x-subject-token")?.into())))
    }

    async fn ask(&self, request: reqwest::RequestBuilder) -> Result<Option<Reply>, Error> {
        let _turn = self.limiter.turn(Api::Keystone, Priority::Ordinary).await;
        let reply = exchange(Api::Keystone, &self.http, request.build()).await?;
        match reply.status {
            200..300 => Ok(Some(reply)),
            400 | 401 | 403 | 404 => Ok(None),
            _ => Err(Error::from_reply(Api::Keystone, &reply)),
        }
    }
}
