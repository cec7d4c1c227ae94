//! How a user proves who they are, and what the token is to be good for.

use openstack::IdOrName;
use secrecy::{ExposeSecret, SecretString};
use serde_json::{Value, json};

use super::BadCredentials;
use super::values::Values;

/// Keystone's key for a trust, in a scope and in a token.
pub(crate) const TRUST: &str = "OS-TRUST:trust";

#[derive(Clone)]
pub(crate) enum Proof {
    /// The user is as Keystone wants it named.
    Password {
        user: Value,
        password: SecretString,
    },
    /// By its id, or by its name and its user.
    Application {
        credential: Value,
        secret: SecretString,
    },
    OpenId(OpenIdClient),
    /// A token that a caller of Tideline's API has sent.
    Token(SecretString),
}

/// How a proof becomes a token.
pub(crate) enum Identity<'a> {
    /// By sending this as Keystone's `identity`.
    Direct(Value),
    /// By asking this provider first.
    Federated(&'a OpenIdClient),
    /// It is one already.
    Token(&'a SecretString),
}

/// A client of an OpenID Connect provider that Keystone trusts.
#[derive(Clone)]
pub(crate) struct OpenIdClient {
    pub(crate) id: String,
    pub(crate) secret: SecretString,
    pub(crate) scope: String,
    pub(crate) endpoint: OpenIdEndpoint,
    /// The field of the provider's answer that Keystone is shown.
    pub(crate) token_type: String,
    /// Keystone's names for the provider and its protocol.
    pub(crate) provider: String,
    pub(crate) protocol: String,
}

#[derive(Clone)]
pub(crate) enum OpenIdEndpoint {
    Tokens(String),
    Discovery(String),
}

impl Proof {
    pub(super) fn read(values: &Values) -> Result<Self, BadCredentials> {
        let secret = |key| values.required(key).map(SecretString::from);
        let kind = values.get("auth_type").map(|kind| kind.trim_start_matches("v3"));
        let implied = || match values.get("application_credential_secret") {
            Some(_) => "applicationcredential",
            None => "password",
        };
        Ok(match kind.unwrap_or_else(implied) {
            "password" => Self::Password { user: user(values)?, password: secret("password")? },
            "applicationcredential" => {
                let (id, name) = ("application_credential_id", "application_credential_name");
                let credential = match values.either(id, name) {
                    Some(IdOrName::Name(name)) => json!({"name": name, "user": user(values)?}),
                    _ => json!({"id": values.required(id)?}),
                };
                Self::Application { credential, secret: secret("application_credential_secret")? }
            }
            "oidcclientcredentials" => Self::OpenId(OpenIdClient {
                id: values.required("client_id")?,
                secret: secret("client_secret")?,
                scope: values.get("openid_scope").unwrap_or("openid profile").to_owned(),
                endpoint: match (
                    values.get("access_token_endpoint"),
                    values.required("discovery_endpoint"),
                ) {
                    (Some(url), _) => OpenIdEndpoint::Tokens(url.to_owned()),
                    (None, url) => OpenIdEndpoint::Discovery(url?),
                },
                token_type: values.get("access_token_type").unwrap_or("access_token").to_owned(),
                provider: values.required("identity_provider")?,
                protocol: values.required("protocol")?,
            }),
            _ => {
                let problem = "must be password, v3applicationcredential or v3oidcclientcredentials, since the daemon has to log in again and again";
                return Err(values.blame("auth_type", problem));
            }
        })
    }

    pub(crate) fn identity(&self) -> Identity<'_> {
        let with = |named: &Value, key: &str, secret: &SecretString| {
            let mut named = named.clone();
            named[key] = json!(secret.expose_secret());
            named
        };
        match self {
            Self::Password { user, password } => Identity::Direct(
                json!({"methods": ["password"], "password": {"user": with(user, "password", password)}}),
            ),
            Self::Application { credential, secret } => Identity::Direct(json!({
                "methods": ["application_credential"],
                "application_credential": with(credential, "secret", secret),
            })),
            Self::OpenId(client) => Identity::Federated(client),
            Self::Token(token) => Identity::Token(token),
        }
    }

    /// Keystone's `scope`. An application credential brings its own.
    pub(super) fn scope(&self, values: &Values) -> Result<Option<Value>, BadCredentials> {
        if matches!(self, Self::Application { .. }) {
            return Ok(None);
        }
        if let Some(trust) = values.get("trust_id") {
            return Ok(Some(trust_scope(trust)));
        }
        match values.either("project_id", "project_name") {
            Some(project) => Ok(Some(json!({"project": within(project, "project", values)}))),
            None if values.get("system_scope").is_some() => Err(values.blame(
                "system_scope",
                "is not supported, as stacks belong to projects: give project_name",
            )),
            None => Err(values.blame("project_name", "is not set")),
        }
    }
}

pub(super) fn trust_scope(id: &str) -> Value {
    json!({TRUST: {"id": id}})
}

fn user(values: &Values) -> Result<Value, BadCredentials> {
    let user = values.either("user_id", "username");
    Ok(within(user.ok_or_else(|| values.blame("username", "is not set"))?, "user", values))
}

/// A name means something only within a domain.
fn within(named: IdOrName, kind: &str, values: &Values) -> Value {
    let given = [
        values.either(&format!("{kind}_domain_id"), &format!("{kind}_domain_name")),
        values.either("domain_id", "domain_name"),
        values.either("default_domain_id", "default_domain_name"),
        values.get("default_domain").map(IdOrName::from_id),
    ];
    let domain = given.into_iter().flatten().next().unwrap_or(IdOrName::from_id("default"));
    match named {
        IdOrName::Id(id) => json!({"id": id}),
        IdOrName::Name(name) => json!({"name": name, "domain": domain}),
    }
}
