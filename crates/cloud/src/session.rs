//! Requests over HTTP, with a token that is replaced once, shortly before it runs out.

use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use openstack::session::{ServiceType, Session};
use reqwest::Client;
use tokio::sync::Mutex;
use tokio::time::{Instant, timeout};

use crate::http::{client, exchange};
use crate::login::{Login, NamedProject, Token, malformed};
use crate::{Api, Cause, Credentials, Error, RateLimiter, Reply, Request, Transport, User, grant};

/// A token is replaced this long before its end, or half way through a shorter life.
const MARGIN: Duration = Duration::from_mins(5);
const LONGEST_USE: Duration = Duration::from_hours(24);
/// Logins for one project are at least this far apart, unless a token was refused.
const RETRY: Duration = Duration::from_secs(30);

pub(crate) struct KeystoneSession {
    credentials: Credentials,
    http: Client,
    limiter: Arc<RateLimiter>,
    held: Mutex<Held>,
    absent: Vec<Api>,
}

struct Held {
    session: Session,
    since: Instant,
    renew_at: Instant,
}

impl Held {
    async fn new(login: Login<'_>) -> Result<(Self, Token), Error> {
        let token = login.token().await?;
        let session =
            grant::session(&token, login.credentials, login.http).await.map_err(unusable)?;
        let (since, lasts) = (Instant::now(), token.life - MARGIN.min(token.life / 2));
        Ok((Self { session, since, renew_at: since + lasts.clamp(RETRY, LONGEST_USE) }, token))
    }
}

fn unusable(error: openstack::Error) -> Error {
    malformed(&error.to_string())
}

impl KeystoneSession {
    /// Also gives the project that the token is scoped to, and whose it is.
    pub(crate) async fn open(
        credentials: Credentials,
        limiter: Arc<RateLimiter>,
    ) -> Result<(Self, NamedProject, Option<User>), Error> {
        let http = client(&credentials)?;
        let (held, token) =
            Held::new(Login { credentials: &credentials, http: &http, limiter: &limiter }).await?;
        let absent = credentials
            .routes
            .iter()
            .filter(|&(&api, route)| token.catalog.root(api, route, "").is_none());
        let absent = absent.map(|(&api, _)| api).collect();
        let session = Self { credentials, http, limiter, held: Mutex::new(held), absent };
        let (project, mut user) = match token.project {
            Some(project) => (project, token.user),
            None => session.ask_whose().await?,
        };
        user.iter_mut().for_each(|user| user.is_trustor = token.is_from_trust);
        Ok((session, project, user))
    }

    /// For a Keystone that did not say so with the token.
    async fn ask_whose(&self) -> Result<(NamedProject, Option<User>), Error> {
        let request = Request::get(Api::Keystone, &["auth", "tokens"]).query("nocatalog", 1);
        let reply = self.send(&request).await?;
        let body: serde_json::Value = serde_json::from_slice(&reply.body).unwrap_or_default();
        let project = serde_json::from_value(body["token"]["project"].clone());
        let project = project.map_err(|_| Error::from_reply(Api::Keystone, &reply))?;
        Ok((project, serde_json::from_value(body["token"]["user"].clone()).ok()))
    }

    async fn log_in(&self) -> Result<Held, Error> {
        let Self { credentials, http, limiter, .. } = self;
        Ok(Held::new(Login { credentials, http, limiter }).await?.0)
    }

    /// While Keystone is down, the old token serves for as long as the others take it.
    async fn session(&self) -> Session {
        let mut held = self.held.lock().await;
        if held.renew_at <= Instant::now() {
            match timeout(RETRY / 3, self.log_in()).await {
                Ok(Ok(new)) => *held = new,
                _ => held.renew_at = Instant::now() + RETRY,
            }
        }
        held.session.clone()
    }
}

#[async_trait]
impl Transport for KeystoneSession {
    async fn send(&self, request: &Request) -> Result<Reply, Error> {
        let (session, api) = (self.session().await, request.api);
        let root = session.get_endpoint(api, [""; 0]).await;
        let mut url =
            root.map_err(|_| Error { api, cause: Cause::NotOffered(api.catalog_type()) })?;
        if let Ok(mut segments) = url.path_segments_mut() {
            segments.pop_if_empty().extend(&request.path);
        }
        let mut builder = self.http.request(request.method.clone(), url).query(&request.query);
        for (name, value) in &request.headers {
            builder = builder.header(*name, value);
        }
        if let Some(body) = &request.body {
            builder = builder.json(body);
        }
        let mut signed =
            session.auth_type().authenticate(&self.http, builder).await.map_err(unusable)?.build();
        if let Ok(signed) = &mut signed
            && api == Api::Keystone
            && let Some(own) = signed.headers().get("x-auth-token").cloned()
        {
            // A question about a token is about our own, unless it names another.
            signed.headers_mut().entry("x-subject-token").or_insert(own);
        }
        exchange(api, &self.http, signed).await
    }

    fn offers(&self, api: Api) -> bool {
        !self.absent.contains(&api)
    }

    async fn renew(&self) -> Result<(), Error> {
        let asked = Instant::now();
        let mut held = self.held.lock().await;
        // Whoever had the turn before may have done it.
        if held.since < asked {
            *held = self.log_in().await?;
        }
        Ok(())
    }
}
