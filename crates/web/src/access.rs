//! Who may see and change what.

use std::net::IpAddr;

use axum::extract::FromRequestParts;
use axum::http::request::Parts;
use axum::http::uri::Authority;
use axum::http::{HeaderMap, StatusCode};
use tideline_cloud::Caller;

use crate::failure::Failure;
use crate::site::App;
use tideline_service::operate::Operator;

/// The roles that may pause and resume. Any role may read.
const STEERING_ROLES: [&str; 3] = ["member", "_member_", "admin"];
/// Holds the token of someone who signed in on the page.
pub(crate) const COOKIE: &str = "tideline_token";

/// A request that was let in.
pub(crate) struct Access {
    app: App,
    /// `None` on a listener that needs no token.
    pub(crate) caller: Option<Caller>,
}

impl Access {
    pub(crate) fn operator(&self) -> Operator<'_> {
        self.app.site.operator(self.caller.as_ref().map(|caller| caller.project.as_str()))
    }

    pub(crate) fn may_steer(&self) -> bool {
        let steers = |role: &String| STEERING_ROLES.contains(&role.as_str());
        self.caller.as_ref().is_none_or(|caller| caller.roles.iter().any(steers))
    }
}

fn header<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    headers.get(name)?.to_str().ok()
}

fn token(headers: &HeaderMap) -> Option<&str> {
    let cookies = header(headers, "cookie").into_iter().flat_map(|all| all.split(';'));
    let mut ours = cookies.filter_map(|one| one.trim().strip_prefix(COOKIE)?.strip_prefix('='));
    header(headers, "x-auth-token").or(ours.next()).filter(|token| !token.is_empty())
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
            let message = "send a Keystone token that is scoped to a project, as X-Auth-Token";
            Failure::new(StatusCode::UNAUTHORIZED, message)
        };
        let caller = match &app.gate {
            Some(gate) => {
                let token = token(&parts.headers).ok_or_else(unknown)?;
                Some(gate.caller(token).await?.ok_or_else(unknown)?)
            }
            None if is_addressed_to_loopback(&parts.headers) => None,
            None => return Err(forbidden("behind a proxy or another name, set require_token")),
        };
        let access = Self { app: app.clone(), caller };
        if !parts.method.is_safe() {
            check_origin(&parts.headers)?;
            if !access.may_steer() {
                return Err(forbidden("this needs the role member"));
            }
        }
        Ok(access)
    }
}
