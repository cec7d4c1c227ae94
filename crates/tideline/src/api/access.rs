//! Who may see and change what.

use std::collections::HashMap;
use std::net::IpAddr;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use axum::extract::FromRequestParts;
use axum::http::request::Parts;
use axum::http::uri::Authority;
use axum::http::{HeaderMap, StatusCode};
use tideline_cloud::{Caller, Keystone};

use super::App;
use super::failure::Failure;
use crate::operate::Operator;

/// For how long, and for how many tokens, Keystone's answer is reused.
const TRUSTED_FOR: Duration = Duration::from_secs(30);
const MOST_REMEMBERED: usize = 1000;
/// The roles that may pause and resume. Any role may read.
const STEERING_ROLES: [&str; 3] = ["member", "_member_", "admin"];
/// Holds the token of someone who signed in on the page.
pub(super) const COOKIE: &str = "tideline_token";

/// Checks tokens.
pub(super) struct Gate {
    pub(super) keystone: Keystone,
    known: Mutex<HashMap<String, (Instant, Caller)>>,
}

/// A request that was let in.
pub(super) struct Access {
    app: App,
    /// `None` on a listener that needs no token.
    pub(super) caller: Option<Caller>,
}

impl Gate {
    pub(super) fn new(keystone: Keystone) -> Self {
        Self { keystone, known: Mutex::default() }
    }

    async fn caller(&self, token: &str) -> Result<Option<Caller>, Failure> {
        let known = || self.known.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, caller)) = known().get(token).filter(|(at, _)| at.elapsed() < TRUSTED_FOR) {
            return Ok(Some(caller.clone()));
        }
        let answer = self.keystone.caller(&token.into()).await;
        let caller = answer.map_err(|error| Failure::unavailable("Keystone", &error))?;
        let mut known = known();
        known.retain(|_, (at, _)| at.elapsed() < TRUSTED_FOR);
        if let Some(caller) = caller.clone().filter(|_| known.len() < MOST_REMEMBERED) {
            known.insert(token.to_owned(), (Instant::now(), caller));
        }
        Ok(caller)
    }
}

impl Access {
    pub(super) fn operator(&self) -> Operator<'_> {
        let context = &self.app.context;
        let project = self.caller.as_ref().map(|caller| caller.project.as_str());
        Operator { store: &context.store, config: &context.config, project, now: context.now() }
    }

    pub(super) fn may_steer(&self) -> bool {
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
pub(super) fn check_origin(headers: &HeaderMap) -> Result<(), Failure> {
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
