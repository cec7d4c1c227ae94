//! The `openstack` crate's session, wrapped once to mend what it lacks.
//!
//! It has no timeout, prints its password in `Debug`, keeps a revoked token, and cannot
//! discover Heat's version.

use std::sync::{PoisonError, RwLock};

use async_trait::async_trait;
use openstack::session::{ServiceType, Session};
use reqwest::{Client, Url};
use serde_json::Value;

use crate::http::{client, exchange};
use crate::login::{from_openstack, log_in};
use crate::{Api, Cause, Credentials, Error, Reply, Request, Transport, User};

impl ServiceType for Api {
    fn catalog_type(&self) -> &'static str {
        match self {
            Self::Keystone => "identity",
            Self::Heat => "orchestration",
            Self::Gnocchi => "metric",
            Self::Nova => "compute",
            Self::Tacker => "nfv-orchestration",
        }
    }

    fn version_discovery_supported(&self) -> bool {
        false
    }
}

pub(crate) struct KeystoneSession {
    credentials: Credentials,
    http: Client,
    session: RwLock<Session>,
}

impl KeystoneSession {
    pub(crate) async fn open(credentials: Credentials) -> Result<Self, Error> {
        let http = client(&credentials)?;
        let session = RwLock::new(log_in(&credentials, &http).await?);
        Ok(Self { credentials, http, session })
    }

    /// Asks Keystone which project the token is scoped to, and whose it is.
    pub(crate) async fn identity(&self) -> Result<(String, Option<User>), Error> {
        let request = Request::get(Api::Keystone, &["auth", "tokens"]).query("nocatalog", 1);
        let reply = self.send(&request).await?;
        let body: Value = serde_json::from_slice(&reply.body).unwrap_or_default();
        let id = body["token"]["project"]["id"].as_str().map(str::to_owned);
        let id = id.ok_or_else(|| Error::from_reply(Api::Keystone, &reply))?;
        Ok((id, serde_json::from_value(body["token"]["user"].clone()).ok()))
    }

    async fn attempt(&self, request: &Request) -> Result<Reply, Error> {
        let session = self.session.read().unwrap_or_else(PoisonError::into_inner).clone();
        let url = self.url(&session, request).await?;
        let mut builder = self.http.request(request.method.clone(), url).query(&request.query);
        for (name, value) in &request.headers {
            builder = builder.header(*name, value);
        }
        if let Some(body) = &request.body {
            builder = builder.json(body);
        }
        let signed = session.auth_type().authenticate(&self.http, builder).await;
        let mut signed = signed.map_err(|e| from_openstack(Api::Keystone, &e))?.build();
        if let Ok(signed) = &mut signed
            && request.api == Api::Keystone
            && let Some(own) = signed.headers().get("x-auth-token").cloned()
        {
            // A question about a token is about our own, unless it names another.
            signed.headers_mut().entry("x-subject-token").or_insert(own);
        }
        exchange(request.api, &self.http, signed).await
    }

    async fn url(&self, session: &Session, request: &Request) -> Result<Url, Error> {
        let mut url = match request.api {
            Api::Keystone => self.credentials.auth_url.clone(),
            api => session.get_endpoint(api, [""; 0]).await.map_err(|e| from_openstack(api, &e))?,
        };
        // Catalogs list Gnocchi with or without its version, and Tacker's paths hold their own.
        let root = url.path().trim_end_matches('/');
        let root = match request.api {
            Api::Gnocchi => format!("{}/v1", root.trim_end_matches("/v1")),
            Api::Tacker => root.trim_end_matches("/v1.0").to_owned(),
            _ => root.to_owned(),
        };
        url.set_path(&root);
        if let Ok(mut segments) = url.path_segments_mut() {
            segments.pop_if_empty().extend(&request.path);
        }
        Ok(url)
    }
}

#[async_trait]
impl Transport for KeystoneSession {
    async fn send(&self, request: &Request) -> Result<Reply, Error> {
        match self.attempt(request).await {
            // The token has run out, and the session cannot get another by itself.
            Err(error)
                if error.api == Api::Keystone && !matches!(error.cause, Cause::NoAnswer(_)) =>
            {
                self.renew().await?;
                self.attempt(request).await
            }
            outcome => outcome,
        }
    }

    async fn renew(&self) -> Result<(), Error> {
        let session = log_in(&self.credentials, &self.http).await?;
        *self.session.write().unwrap_or_else(PoisonError::into_inner) = session;
        Ok(())
    }
}
