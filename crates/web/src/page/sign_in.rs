//! Trades a Keystone password for a session, whose cookie no script can read.

use std::net::SocketAddr;

use axum::Form;
use axum::extract::{ConnectInfo, State};
use axum::http::header::SET_COOKIE;
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Redirect, Response};
use maud::{Markup, html};
use tideline_cloud::SignIn;

use super::{App, Page, frame};
use crate::access::check_origin;
use crate::session::{COOKIE, Session};

pub(super) async fn show() -> Markup {
    form(None)
}

fn form(refused: Option<&SignIn>) -> Markup {
    let content = html! {
        form.card.sign-in method="post" action="/sign-in" {
            h1 { "Sign in with Keystone" }
            @if refused.is_some() { p.warning role="alert" { "Keystone refused that. Check all four." } }
            label { "User" input name="user" required autocomplete="username" value=[refused.map(|r| &r.user)]; }
            label { "Password" input name="password" type="password" required autocomplete="current-password"; }
            label { "Project" input name="project" required value=[refused.map(|r| &r.project)]; }
            label { "Domain" input name="domain" required value=(refused.map_or("Default", |r| &r.domain)); }
            button.primary { "Sign in" }
        }
    };
    frame("Sign in", None, &content)
}

pub(super) async fn submit(
    State(app): State<App>,
    ConnectInfo(peer): ConnectInfo<SocketAddr>,
    headers: HeaderMap,
    Form(typed): Form<SignIn>,
) -> Page<Response> {
    check_origin(&headers)?;
    let Some(validator) = &app.validator else { return Ok(Redirect::to("/").into_response()) };
    Ok(match validator.sign_in(&typed, peer.ip()).await? {
        Some(token) => {
            with_cookie(&Session::begin(&app.site, &token).await?.secret(), &app, &headers)
        }
        None => (StatusCode::UNAUTHORIZED, form(Some(&typed))).into_response(),
    })
}

pub(super) async fn sign_out(State(app): State<App>, headers: HeaderMap) -> Page<Response> {
    check_origin(&headers)?;
    if let Some(session) = Session::of(&headers) {
        session.end(&app.site).await?;
    }
    Ok(with_cookie("; Max-Age=0", &app, &headers))
}

/// Where TLS ends at a proxy, only the page's origin shows whether the browser uses it.
fn with_cookie(value: &str, app: &App, headers: &HeaderMap) -> Response {
    let is_secure = app.is_secure
        || headers.get("origin").is_some_and(|origin| origin.as_bytes().starts_with(b"https:"));
    let secure = if is_secure { "; Secure" } else { "" };
    let cookie = format!("{COOKIE}={value}; Path=/; HttpOnly; SameSite=Strict{secure}");
    ([(SET_COOKIE, cookie)], Redirect::to("/")).into_response()
}
