//! Who may see and change what.

use std::net::{IpAddr, SocketAddr};

use axum::extract::{ConnectInfo, FromRequestParts};
use axum::http::request::Parts;
use axum::http::uri::Authority;
use axum::http::{HeaderMap, StatusCode, Version};
use secrecy::SecretString;
use tideline_cloud::TokenInfo;

use crate::failure::Failure;
use crate::session::Session;
use crate::site::App;
use tideline_service::operate::{Operator, Registry, Requester};

/// The roles that may change a service. Any role may read.
const CHANGING_ROLES: [&str; 3] = ["member", "_member_", "admin"];
/// Proxies add one of these at least, as a rule.
const OF_PROXIES: [&str; 6] =
    ["forwarded", "via", "x-forwarded-for", "x-forwarded-host", "x-forwarded-proto", "x-real-ip"];

/// A request that was let in.
pub(crate) struct Access {
    app: App,
    /// `None` on a listener that needs no token.
    pub(crate) caller: Option<TokenInfo>,
    token: Option<SecretString>,
}

impl Access {
    pub(crate) fn operator(&self) -> Operator<'_> {
        self.app.site.operator(self.caller.as_ref().map(|caller| caller.project.as_str()))
    }

    /// The services of every project, for an administrator.
    pub(crate) fn operator_of_all(&self) -> Result<Operator<'_>, Failure> {
        let is_admin = |caller: &TokenInfo| caller.roles.iter().any(|role| role == "admin");
        if !self.caller.as_ref().is_none_or(is_admin) {
            return Err(forbidden("all_projects needs the role admin"));
        }
        Ok(self.app.site.operator(None))
    }

    /// What carries out a tenant's request, and who makes it.
    pub(crate) fn registry(&self) -> Result<(&dyn Registry, Requester<'_>), Failure> {
        let caller = self.caller.as_ref().zip(self.token.as_ref());
        let by = caller.map(|(caller, token)| Requester::new(&caller.project, token));
        let both = self.app.registry.as_deref().zip(by);
        both.ok_or_else(|| forbidden("this needs `trusts: true` in Tideline's configuration"))
    }

    /// Whether the caller may declare services and change their properties.
    pub(crate) fn may_declare(&self) -> bool {
        self.may_change() && self.registry().is_ok()
    }

    pub(crate) fn may_change(&self) -> bool {
        let changes = |role: &String| CHANGING_ROLES.contains(&role.as_str());
        self.caller.as_ref().is_none_or(|caller| caller.roles.iter().any(changes))
    }
}

pub(crate) fn header<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    headers.get(name)?.to_str().ok()
}

/// A request through a proxy on this machine comes from loopback too. Some proxies add no header,
/// but speak HTTP/1.0, which no browser does.
fn is_from_this_machine(parts: &Parts) -> bool {
    let is_relayed = OF_PROXIES.iter().any(|&name| parts.headers.contains_key(name));
    !is_relayed && parts.version > Version::HTTP_10 && is_addressed_to_loopback(&parts.headers)
}

/// Another site's name can be made to resolve to this machine, and then is the request's host.
fn is_addressed_to_loopback(headers: &HeaderMap) -> bool {
    let authority = header(headers, "host").and_then(|host| host.parse::<Authority>().ok());
    authority.is_some_and(|authority| {
        let address = authority.host().trim_matches(['[', ']']).parse::<IpAddr>();
        authority.host() == "localhost" || address.is_ok_and(|address| address.is_loopback())
    })
}

/// Refuses a change that another site's page asks a browser to send.
pub(crate) fn check_origin(headers: &HeaderMap) -> Result<(), Failure> {
    let is_ours = match (header(headers, "sec-fetch-site"), header(headers, "origin")) {
        (Some(site), _) => site == "same-origin",
        (None, Some(origin)) => origin.split("://").nth(1) == header(headers, "host"),
        (None, None) => true,
    };
    is_ours.then_some(()).ok_or_else(|| forbidden("a page of another site may not send this"))
}

fn forbidden(message: &str) -> Failure {
    Failure::new(StatusCode::FORBIDDEN, message)
}

impl FromRequestParts<App> for Access {
    type Rejection = Failure;

    async fn from_request_parts(parts: &mut Parts, app: &App) -> Result<Self, Failure> {
        let unknown = || {
            let message = "send a Keystone token that is scoped to a project, and not made from a trust, as X-Auth-Token";
            Failure::new(StatusCode::UNAUTHORIZED, message)
        };
        let (caller, token) = match &app.validator {
            Some(validator) => {
                let sent = header(&parts.headers, "x-auth-token").filter(|token| !token.is_empty());
                let (token, from) = match (sent, Session::of(&parts.headers)) {
                    (None, Some(session)) => (session.token(&app.site).await?, None),
                    _ => (
                        sent.map(str::to_owned),
                        parts.extensions.get::<ConnectInfo<SocketAddr>>().map(|peer| peer.ip()),
                    ),
                };
                let token = token.ok_or_else(unknown)?;
                (
                    Some(validator.caller(&token, from).await?.ok_or_else(unknown)?),
                    Some(token.into()),
                )
            }
            None if is_from_this_machine(parts) => (None, None),
            None => return Err(forbidden("behind a proxy or another name, set require_token")),
        };
        let access = Self { app: app.clone(), caller, token };
        if !parts.method.is_safe() {
            check_origin(&parts.headers)?;
            if !access.may_change() {
                return Err(forbidden("this needs the role member"));
            }
        }
        Ok(access)
    }
}
