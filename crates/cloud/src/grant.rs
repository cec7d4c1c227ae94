//! A token and its endpoints, as a ready session of the `openstack` crate.
//!
//! The crate's own login fails on some valid catalogs, renews at every call in a token's last ten
//! minutes, has no timeout, and prints its password in `Debug`.

use std::collections::BTreeMap;

use async_trait::async_trait;
use openstack::session::{ServiceType, Session};
use openstack::{EndpointFilters, ErrorKind};
use osauth::AuthType;
use reqwest::header::HeaderValue;
use reqwest::{Client, RequestBuilder, Url};

use crate::login::Token;
use crate::{Api, Credentials};

impl ServiceType for Api {
    fn catalog_type(&self) -> &'static str {
        match self {
            Self::Keystone => "identity",
            Self::Heat => "orchestration",
            Self::Gnocchi => "metric",
            Self::Nova => "compute",
            Self::Tacker => "nfv-orchestration",
            Self::Aetos => "metric-storage",
            Self::Octavia => "load-balancer",
        }
    }

    fn version_discovery_supported(&self) -> bool {
        false
    }
}

#[derive(Debug)]
struct Grant {
    /// Marked as sensitive, so that `Debug` hides it.
    token: HeaderValue,
    roots: BTreeMap<&'static str, Url>,
}

pub(crate) async fn session(
    token: &Token,
    credentials: &Credentials,
    http: &Client,
) -> Result<Session, openstack::Error> {
    let project = token.project.as_ref().map(|project| &*project.id).unwrap_or_default();
    let listed = credentials.routes.iter().filter_map(|(&api, route)| {
        Some((api.catalog_type(), token.catalog.root(api, route, project)?))
    });
    let roots = listed.chain([(Api::Keystone.catalog_type(), credentials.auth_url.clone())]);
    Session::new_with_client(
        http.clone(),
        Grant { token: token.secret.clone(), roots: roots.collect() },
    )
    .await
}

#[async_trait]
impl AuthType for Grant {
    async fn authenticate(
        &self,
        _: &Client,
        request: RequestBuilder,
    ) -> Result<RequestBuilder, openstack::Error> {
        Ok(request.header("x-auth-token", self.token.clone()))
    }

    async fn get_endpoint(
        &self,
        _: &Client,
        kind: &str,
        _: &EndpointFilters,
    ) -> Result<Url, openstack::Error> {
        self.roots
            .get(kind)
            .cloned()
            .ok_or_else(|| openstack::Error::new(ErrorKind::EndpointNotFound, kind))
    }

    async fn refresh(&self, _: &Client) -> Result<(), openstack::Error> {
        Ok(())
    }
}
