//! Calls on behalf of one project.

use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::session::KeystoneSession;
use crate::{Api, Credentials, Error, Pace, Reply, Request};

const LONGEST_HOLD_OFF: u64 = 60;

/// Carries requests to a cloud: over HTTP, or to a simulated one in tests.
#[async_trait]
pub trait Transport: Send + Sync {
    /// Sends a request once, with a token.
    async fn send(&self, request: &Request) -> Result<Reply, Error>;

    /// Gets a new token for the requests that follow.
    async fn renew(&self) -> Result<(), Error>;
}

/// A project of a cloud, and a token scoped to it.
#[derive(Clone)]
pub struct Project {
    id: Arc<str>,
    transport: Arc<dyn Transport>,
    pace: Arc<Pace>,
}

impl Project {
    /// A project that is reached through `transport`.
    pub fn new(id: &str, transport: Arc<dyn Transport>, pace: Arc<Pace>) -> Self {
        Self { id: id.into(), transport, pace }
    }

    /// Logs in to the project that the credentials name.
    pub async fn log_in(credentials: &Credentials, pace: Arc<Pace>) -> Result<Self, Error> {
        let _turn = pace.turn(Api::Keystone).await;
        let session = KeystoneSession::open(credentials.clone()).await?;
        let id = session.project_id().await?;
        Ok(Self::new(&id, Arc::new(session), Arc::clone(&pace)))
    }

    /// Keystone's id for it.
    pub fn id(&self) -> &str {
        &self.id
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
