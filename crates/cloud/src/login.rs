//! From credentials to a session of the `openstack` crate.

use openstack::auth::{Password, Token};
use openstack::session::{ServiceType, Session};
use openstack::{ErrorKind, IdOrName};
use osauth::identity::ApplicationCredential;
use reqwest::Client;
use secrecy::ExposeSecret;
use serde_json::json;

use crate::credentials::Login;
use crate::http::exchange;
use crate::{Api, Cause, Credentials, Error};

pub(crate) async fn log_in(credentials: &Credentials, http: &Client) -> Result<Session, Error> {
    let (url, client) = (credentials.auth_url.as_str(), http.clone());
    let keystone = |error: openstack::Error| from_openstack(Api::Keystone, &error);
    let session = match &credentials.login {
        Login::Application { id, secret } => {
            let auth =
                ApplicationCredential::new(url, id, secret.expose_secret()).map_err(keystone)?;
            Session::new_with_client(client, auth).await
        }
        Login::Password {
            user: IdOrName::Name(user),
            domain: IdOrName::Name(domain),
            password,
            scope,
        } => {
            let auth =
                Password::new(url, user, password.expose_secret(), domain).map_err(keystone)?;
            Session::new_with_client(
                client,
                auth.with_project_scope(scope.0.clone(), scope.1.clone()),
            )
            .await
        }
        // The crate knows users and their domains by name only, so ids need a first token.
        Login::Password { user, domain, password, scope } => {
            let mut user = json!(user);
            (user["domain"], user["password"]) = (json!(domain), json!(password.expose_secret()));
            let body = json!({"auth": {"identity": {"methods": ["password"], "password": {"user": user}}}});
            let request = http.post(format!("{url}/auth/tokens")).json(&body).build();
            let reply = exchange(Api::Keystone, http, request).await?;
            let token = reply
                .header("x-subject-token")
                .ok_or_else(|| Error::from_reply(Api::Keystone, &reply))?;
            let auth = Token::new(url, token).map_err(keystone)?;
            Session::new_with_client(
                client,
                auth.with_project_scope(scope.0.clone(), scope.1.clone()),
            )
            .await
        }
    };
    let mut session = session.map_err(keystone)?.with_endpoint_interface(credentials.interface);
    if let Some(region) = &credentials.region {
        session.set_region(region);
    }
    Ok(session)
}

pub(crate) fn from_openstack(api: Api, error: &openstack::Error) -> Error {
    let text = error.to_string();
    match error.kind() {
        ErrorKind::EndpointNotFound => Error { api, cause: Cause::NotOffered(api.catalog_type()) },
        ErrorKind::AuthenticationFailed => {
            let text =
                "it refuses these credentials: check the user, password, project and domains";
            Error { api: Api::Keystone, cause: Cause::Status(401, text.to_owned()) }
        }
        _ => Error { api: Api::Keystone, cause: Cause::Unreachable(text) },
    }
}
