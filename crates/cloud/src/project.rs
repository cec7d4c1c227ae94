//! Calls on behalf of one project.

use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use jiff::Timestamp;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use tokio::time::Instant;

use crate::rate_limiter::Priority;
use crate::servers::{self, FlavorCache, ServerCache, TagCache};
use crate::session::KeystoneSession;
use crate::{
    Api, Credentials, Error, FlavorSize, Freshness, RateLimiter, Reply, Request, ServerRecord,
};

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
    name: Option<Arc<str>>,
    transport: Arc<dyn Transport>,
    limiter: Arc<RateLimiter>,
    user: Option<Arc<User>>,
    servers: Arc<ServerCache>,
    tags: Arc<TagCache>,
    flavors: Arc<FlavorCache>,
    priority: Priority,
}

/// Who is logged in.
#[derive(Clone, Debug, Deserialize)]
#[non_exhaustive]
pub struct User {
    /// Keystone's id for them.
    pub id: String,
    /// Their name, within their domain.
    pub name: String,
    /// Whether the login is through their trust, and not their own.
    #[serde(skip)]
    pub is_trustor: bool,
}

impl Project {
    /// A project that is reached through `transport`.
    pub fn new(id: &str, transport: Arc<dyn Transport>, limiter: Arc<RateLimiter>) -> Self {
        let ((servers, tags, flavors), priority) = (Default::default(), Priority::Ordinary);
        Self {
            id: id.into(),
            name: None,
            transport,
            limiter,
            user: None,
            servers,
            tags,
            flavors,
            priority,
        }
    }

    /// Logs in to the project that the credentials name.
    pub async fn log_in(
        credentials: &Credentials,
        limiter: Arc<RateLimiter>,
    ) -> Result<Self, Error> {
        let (session, project, user) =
            KeystoneSession::open(credentials.clone(), limiter.clone()).await?;
        let (name, user) = (project.name.map(Arc::from), user.map(Arc::new));
        Ok(Self { name, user, ..Self::new(&project.id, Arc::new(session), limiter) })
    }

    /// The same project, for calls that go ahead of the routine ones that are waiting for their turn.
    #[must_use]
    pub fn urgent(&self) -> Self {
        Self { priority: Priority::Urgent, ..self.clone() }
    }

    /// The same project, for the calls by which an owner's new orders take effect. They have their
    /// own queue, which takes turns with that of the urgent ones.
    #[must_use]
    pub fn for_new_orders(&self) -> Self {
        Self { priority: Priority::NewOrders, ..self.clone() }
    }

    /// Keystone's id for it.
    pub fn id(&self) -> &str {
        &self.id
    }

    /// Its name, or its id if Keystone has given none.
    pub fn name(&self) -> &str {
        self.name.as_ref().unwrap_or(&self.id)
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
    ) -> Result<Vec<Option<ServerRecord>>, Error> {
        if ids.is_empty() {
            Ok(Vec::new())
        } else {
            self.servers.of(self, ids, freshness, now).await
        }
    }

    /// The servers whose `metering.server_group` is `group`, and those of `also` that still exist.
    pub async fn server_group(
        &self,
        group: &str,
        also: &[&str],
        now: Timestamp,
    ) -> Result<Vec<ServerRecord>, Error> {
        self.servers.of_group(self, group, also, now).await
    }

    /// Has the next question about servers go to Nova, unless it has been asked since `time`.
    pub async fn expire_servers_before(&self, time: Timestamp) {
        self.servers.expire_before(time).await;
    }

    /// The servers that have this tag, from a listing that is younger than `max_age`. Nova leaves
    /// out those of a failed cell.
    pub async fn tagged_servers(
        &self,
        tag: &str,
        max_age: Duration,
    ) -> Result<Vec<ServerRecord>, Error> {
        self.tags.of(self, tag, max_age).await
    }

    /// How one server stands now, or `None` if it is gone.
    pub async fn server(&self, id: &str) -> Result<Option<ServerRecord>, Error> {
        Ok(servers::show(self, id).await?.filter(|server| !server.is_deleted()))
    }

    /// All its servers, but for those of a failed cell.
    pub async fn all_servers(&self) -> Result<Vec<ServerRecord>, Error> {
        servers::list(self, None).await
    }

    /// The servers that Nova has changed since then, with the deleted ones that it has not archived.
    pub async fn servers_changed_since(&self, time: Timestamp) -> Result<Vec<ServerRecord>, Error> {
        servers::list(self, Some(("changes-since", time.to_string()))).await
    }

    /// What a server's flavor gives it, even if that flavor is deleted or private.
    pub async fn flavor_of(&self, server: &ServerRecord) -> Result<Option<FlavorSize>, Error> {
        self.flavors.of(self, server).await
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

    /// Asks Keystone whether the token still holds, and logs in again if not. Other services
    /// remember a token for minutes, so they are late to refuse it.
    pub async fn check_login(&self) -> Result<(), Error> {
        // A trust's token may not validate itself, but any token may read its catalog. Keystone
        // answers 403 while the trust's user is disabled.
        let reply = self.send(&Request::get(Api::Keystone, &["auth", "catalog"])).await?;
        if matches!(reply.status, 401 | 403 | 404) { self.transport.renew().await } else { Ok(()) }
    }

    /// Makes a call that must succeed. It is repeated only after a 401, which changes nothing.
    pub async fn call(&self, request: &Request) -> Result<Reply, Error> {
        let mut reply = self.send(request).await?;
        if reply.status == 401 {
            self.transport.renew().await?;
            reply = self.send(request).await?;
        }
        self.accept(request, reply)
    }

    /// As [`Self::call`], for a change that must leave within `limit`. It waits behind no other
    /// request. `None` means that the time ran out, and that nothing was changed.
    pub async fn call_within(
        &self,
        request: &Request,
        limit: Duration,
    ) -> Result<Option<Reply>, Error> {
        let (started, mut is_renewed) = (Instant::now(), false);
        while self.limiter.go_first(request.api, limit.saturating_sub(started.elapsed())).await {
            let reply = self.transport.send(request).await?;
            if reply.status != 401 || std::mem::replace(&mut is_renewed, true) {
                return self.accept(request, reply).map(Some);
            }
            self.transport.renew().await?;
        }
        Ok(None)
    }

    fn accept(&self, request: &Request, reply: Reply) -> Result<Reply, Error> {
        if let Some(seconds) = reply.header("retry-after").and_then(|text| text.parse::<u64>().ok())
        {
            self.limiter.hold_off(request.api, Duration::from_secs(seconds.min(LONGEST_HOLD_OFF)));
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
        let _turn = self.limiter.turn(request.api, self.priority).await;
        self.transport.send(request).await
    }
}
