//! Calls on behalf of one project.

use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use jiff::Timestamp;
use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::census::Census;
use crate::session::KeystoneSession;
use crate::{Api, Credentials, Error, Freshness, Pace, Reply, Request, Vitals};

const LONGEST_HOLD_OFF: u64 = 60;

/// Carries requests to a cloud: over HTTP, or to a simulated one in tests.
#[async_trait]
pub trait Transport: Send + Sync {
    /// Sends a request once, with a token.
    async fn send(&self, request: &Request) -> Result<Reply, Error>;

    /// Gets a new token for the requests that follow.
    async fn renew(&self) -> Result<(), Error>;

    /// Whether the catalog had this service at the first login.
    fn offers(&self, _: Api) -> bool {
        true
    }
}

/// A project of a cloud, and a token scoped to it.
#[derive(Clone)]
pub struct Project {
    id: Arc<str>,
    transport: Arc<dyn Transport>,
    pace: Arc<Pace>,
    user: Option<Arc<User>>,
    census: Arc<Census>,
}

/// Who is logged in.
#[derive(Clone, Debug, Deserialize)]
#[non_exhaustive]
pub struct User {
    /// Keystone's id for them.
    pub id: String,
    /// Their name, within their domain.
    pub name: String,
}

impl Project {
    /// A project that is reached through `transport`.
    pub fn new(id: &str, transport: Arc<dyn Transport>, pace: Arc<Pace>) -> Self {
        Self { id: id.into(), transport, pace, user: None, census: Arc::default() }
    }

    /// Logs in to the project that the credentials name.
    pub async fn log_in(credentials: &Credentials, pace: Arc<Pace>) -> Result<Self, Error> {
        let (session, id, user) = KeystoneSession::open(credentials.clone(), pace.clone()).await?;
        Ok(Self { user: user.map(Arc::new), ..Self::new(&id, Arc::new(session), pace) })
    }

    /// Keystone's id for it.
    pub fn id(&self) -> &str {
        &self.id
    }

    /// Who is logged in, if Keystone has said.
    pub fn user(&self) -> Option<&User> {
        self.user.as_deref()
    }

    /// Whether the catalog had this service at the first login.
    pub fn offers(&self, api: Api) -> bool {
        self.transport.offers(api)
    }

    /// How each of these servers stands, or `None` for one that is gone.
    pub async fn servers(
        &self,
        ids: &[&str],
        freshness: Freshness,
        now: Timestamp,
    ) -> Result<Vec<Option<Vitals>>, Error> {
        if ids.is_empty() {
            Ok(Vec::new())
        } else {
            self.census.of(self, ids, freshness, now).await
        }
    }

    /// The servers whose `metering.server_group` is `group`, and those of `also` that still exist.
    pub async fn server_group(
        &self,
        group: &str,
        also: &[&str],
        now: Timestamp,
    ) -> Result<Vec<Vitals>, Error> {
        self.census.of_group(self, group, also, now).await
    }

    /// The ids of all the enabled projects in which the user has a role.
    pub async fn siblings(&self) -> Result<Vec<String>, Error> {
        #[derive(Deserialize)]
        struct Listed {
            id: String,
            enabled: bool,
        }
        #[derive(Deserialize)]
        struct Listing {
            projects: Vec<Listed>,
        }
        let listing: Listing =
            self.json(&Request::get(Api::Keystone, &["auth", "projects"])).await?;
        Ok(listing.projects.into_iter().filter(|p| p.enabled).map(|p| p.id).collect())
    }

    /// Makes a call that must succeed. It is repeated only after a 401, which changes nothing.
    pub async fn call(&self, request: &Request) -> Result<Reply, Error> {
        let mut reply = self.send(request).await?;
        if reply.status == 401 {
            self.transport.renew().await?;
            reply = self.send(request).await?;
        }
        if let Some(seconds) = reply.header("retry-after").and_then(|text| text.parse::<u64>().ok())
        {
            self.pace
                .hold_off(request.api, Duration::from_secs(seconds.min(LONGEST_HOLD_OFF)))
                .await;
        }
        if (200..300).contains(&reply.status) {
            Ok(reply)
        } else {
            Err(Error::from_reply(request.api, &reply))
        }
    }

    /// Makes a call, and reads its JSON answer.
    pub async fn json<T: DeserializeOwned>(&self, request: &Request) -> Result<T, Error> {
        self.call(request).await?.json(request.api)
    }

    async fn send(&self, request: &Request) -> Result<Reply, Error> {
        let _turn = self.pace.turn(request.api).await;
        self.transport.send(request).await
    }
}
