//! Trades a Keystone password for a session, whose cookie no script can read.

use std::net::SocketAddr;

use axum::Form;
use axum::extract::{ConnectInfo, Query, Request, State};
use axum::http::header::{LOCATION, SET_COOKIE};
use axum::http::{HeaderMap, Method, StatusCode};
use axum::middleware::Next;
use axum::response::{IntoResponse, Redirect, Response};
use maud::{Markup, html};
use serde::Deserialize;
use tideline_cloud::SignIn;

use super::{App, Page, escaped, frame};
use crate::access::check_origin;
use crate::session::{COOKIE, Session};

pub(super) const ADDRESS: &str = "/sign-in";

/// The page that the visitor was going to.
#[derive(Deserialize)]
pub(super) struct Destination {
    next: Option<String>,
}

impl Destination {
    /// Only a page of this site, so that no link can lead from the sign-in to another.
    fn address(&self) -> &str {
        let is_ours = |next: &&str| {
            ["/services/", "/declare", "/?"].iter().any(|start| next.starts_with(start))
                && next.bytes().all(|byte| byte.is_ascii_graphic())
        };
        self.next.as_deref().filter(is_ours).unwrap_or("/")
    }
}

/// Adds the page that was asked for to a redirect to the sign-in. For a form, that is the form's page.
pub(super) async fn remember_page(request: Request, next: Next) -> Response {
    let asked = request.uri().path_and_query().map(ToString::to_string).unwrap_or_default();
    let page = match asked.rsplit_once('/') {
        Some((page, _)) if request.method() == Method::POST && !page.is_empty() => page,
        _ => &asked,
    };
    let response = next.run(request).await;
    if page == "/" || response.headers().get(LOCATION).is_none_or(|to| to != ADDRESS) {
        return response;
    }
    Redirect::to(&format!("{ADDRESS}?next={}", escaped(page))).into_response()
}

pub(super) async fn show(Query(destination): Query<Destination>) -> Markup {
    form(&destination, None)
}

fn form(destination: &Destination, refused: Option<&SignIn>) -> Markup {
    let followed = Some(destination.address()).filter(|_| refused.is_none());
    let content = html! {
        form.card.sign-in method="post" action={ (ADDRESS) "?next=" (escaped(destination.address())) } data-followed=[followed] {
            h1 { "Sign in with Keystone" }
            @if refused.is_some() { p.problem role="alert" { "Keystone refused the sign-in. Check the user, password, project and domain." } }
            label { "User" input name="user" required autocomplete="username" value=[refused.map(|r| &r.user)]; }
            label { "Password" input name="password" type="password" required autocomplete="current-password"; }
            label { "Project" input name="project" required value=[refused.map(|r| &r.project)]; }
            label { "Domain" input name="domain" required value=(refused.map_or("Default", |r| &r.domain)); }
            button.primary { "Sign in" }
        }
    };
    frame("Sign in", None, None, &content)
}

pub(super) async fn submit(
    State(app): State<App>,
    ConnectInfo(peer): ConnectInfo<SocketAddr>,
    Query(destination): Query<Destination>,
    headers: HeaderMap,
    Form(typed): Form<SignIn>,
) -> Page<Response> {
    check_origin(&headers)?;
    let Some(validator) = &app.validator else { return Ok(Redirect::to("/").into_response()) };
    Ok(match validator.sign_in(&typed, peer.ip()).await? {
        Some(token) => {
            let session = Session::begin(&app.site, &token).await?;
            with_cookie(&session.secret(), destination.address(), &app, &headers)
        }
        None => (StatusCode::UNAUTHORIZED, form(&destination, Some(&typed))).into_response(),
    })
}

pub(super) async fn sign_out(State(app): State<App>, headers: HeaderMap) -> Page<Response> {
    check_origin(&headers)?;
    if let Some(session) = Session::of(&headers) {
        session.end(&app.site).await?;
    }
    Ok(with_cookie("; Max-Age=0", "/", &app, &headers))
}

/// Where TLS ends at a proxy, only the page's origin shows whether the browser uses it.
fn with_cookie(value: &str, to: &str, app: &App, headers: &HeaderMap) -> Response {
    let is_secure = app.is_secure
        || headers.get("origin").is_some_and(|origin| origin.as_bytes().starts_with(b"https:"));
    let secure = if is_secure { "; Secure" } else { "" };
    let cookie = format!("{COOKIE}={value}; Path=/; HttpOnly; SameSite=Strict{secure}");
    ([(SET_COOKIE, cookie)], Redirect::to(to)).into_response()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sign_in_leads_only_to_a_page_of_this_site() {
        let leads_to =
            |next: &str| Destination { next: Some(next.to_owned()) }.address().to_owned();
        assert_eq!(leads_to("/services/a%2Fb"), "/services/a%2Fb");
        for other in ["//example.com", "/\\example.com", "https://example.com", "/services/\n", ""]
        {
            assert_eq!(leads_to(other), "/", "{other:?}");
        }
    }
}
