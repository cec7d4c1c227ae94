//! Who to log in as, from `OS_*` variables or a `clouds.yaml`, as the `openstack` command takes them.

mod files;
mod tls;

use std::collections::BTreeMap;

use openstack::{IdOrName, InterfaceType};
use reqwest::Url;
use secrecy::SecretString;

use self::tls::Tls;

/// Settings by their `clouds.yaml` names. `OS_AUTH_URL` is `auth_url`.
type Values = BTreeMap<String, String>;

/// Credentials that are absent or cannot work. The message never holds a secret.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct BadCredentials(String);

/// Everything needed to log in to one project.
#[derive(Clone)]
pub struct Credentials {
    /// Keystone's root, ending in `/v3`.
    pub(crate) auth_url: Url,
    pub(crate) login: Login,
    pub(crate) region: Option<String>,
    pub(crate) interface: InterfaceType,
    pub(crate) tls: Tls,
}

#[derive(Clone)]
pub(crate) enum Login {
    Password {
        user: IdOrName,
        domain: IdOrName,
        password: SecretString,
        /// The project, and its domain unless it is given by id.
        scope: (IdOrName, Option<IdOrName>),
    },
    Application {
        id: String,
        secret: SecretString,
    },
}

impl Credentials {
    /// Takes the entry of `clouds.yaml` that `cloud` or `OS_CLOUD` names, else the `OS_*` variables,
    /// else the file's only entry. Variables fill in what an entry leaves out, such as a password.
    pub fn find(
        cloud: Option<&str>,
        environment: &BTreeMap<String, String>,
    ) -> Result<Self, BadCredentials> {
        let variables = environment.iter().filter(|(_, value)| !value.is_empty());
        let mut values: Values = variables
            .filter_map(|(name, value)| {
                Some((name.strip_prefix("OS_")?.to_lowercase(), value.clone()))
            })
            .collect();
        let cloud = cloud.or(values.get("cloud").map(String::as_str));
        if cloud.is_none() && values.contains_key("auth_url") {
            let source = |key: &str| format!("OS_{}", key.to_uppercase());
            return Self::from_values(&values, &source);
        }
        let (place, entry) = files::entry(cloud, environment)?;
        // A variable must not outrank the entry by giving as an id what the entry gives by name.
        let subject = |key: &str| {
            key.trim_end_matches("id").trim_end_matches("name").trim_end_matches('_').to_owned()
        };
        values.retain(|key, _| !entry.keys().any(|given| subject(given) == subject(key)));
        values.extend(entry);
        Self::from_values(&values, &|key| format!("{key} in {place}"))
    }

    /// Keystone's address and the region, which tell one cloud from another.
    pub fn cloud(&self) -> String {
        let region = self.region.as_ref().map(|region| format!(" ({region})")).unwrap_or_default();
        format!("{}{region}", self.auth_url.origin().ascii_serialization())
    }

    /// The same user in another project. An application credential is bound to its own.
    pub fn for_project(&self, id: &str) -> Option<Self> {
        let mut other = self.clone();
        let Login::Password { scope, .. } = &mut other.login else { return None };
        *scope = (IdOrName::from_id(id), None);
        Some(other)
    }

    /// Whether this is an application credential, with which Heat updates only its owner's stacks.
    pub fn is_application(&self) -> bool {
        matches!(self.login, Login::Application { .. })
    }

    fn from_values(
        values: &Values,
        source: &dyn Fn(&str) -> String,
    ) -> Result<Self, BadCredentials> {
        let bad = |key: &str, problem: &str| BadCredentials(format!("{} {problem}", source(key)));
        let required = |key: &str| values.get(key).cloned().ok_or_else(|| bad(key, "is not set"));
        let either = |id: &str, name: &str| {
            values
                .get(id)
                .map(IdOrName::from_id)
                .or_else(|| values.get(name).map(IdOrName::from_name))
        };
        let domain = |id: &str, name: &str| {
            let given = either(id, name).or_else(|| either("domain_id", "domain_name"));
            given
                .or_else(|| either("default_domain", "default_domain_name"))
                .unwrap_or(IdOrName::from_id("default"))
        };

        let root = required("auth_url")?;
        let root = format!("{}/v3", root.trim().trim_end_matches('/').trim_end_matches("/v3"));
        let auth_url =
            Url::parse(&root).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
        let implied = if values.contains_key("application_credential_secret") {
            "applicationcredential"
        } else {
            "password"
        };
        let login = match values
            .get("auth_type")
            .map_or(implied, |kind| kind.trim_start_matches("v3"))
        {
            "applicationcredential" => Login::Application {
                id: required("application_credential_id")?,
                secret: required("application_credential_secret")?.into(),
            },
            "password" => {
                let project = either("project_id", "project_name")
                    .or_else(|| either("tenant_id", "tenant_name"));
                let project = project.ok_or_else(|| bad("project_name", "is not set"))?;
                let by_name = matches!(project, IdOrName::Name(_));
                Login::Password {
                    user: either("user_id", "username")
                        .ok_or_else(|| bad("username", "is not set"))?,
                    domain: domain("user_domain_id", "user_domain_name"),
                    password: required("password")?.into(),
                    scope: (
                        project,
                        by_name.then(|| domain("project_domain_id", "project_domain_name")),
                    ),
                }
            }
            _ => {
                return Err(bad(
                    "auth_type",
                    "must be password or v3applicationcredential, since the daemon has to log in again and again",
                ));
            }
        };
        let interface = values.get("interface").or(values.get("endpoint_type"));
        let interface = interface.map_or("public", |name| name.trim_end_matches("URL")).parse();
        Ok(Self {
            auth_url: auth_url.ok_or_else(|| {
                bad("auth_url", "must be an address that starts with https:// or http://")
            })?,
            login,
            region: values.get("region_name").cloned(),
            interface: interface
                .map_err(|_| bad("interface", "must be public, internal or admin"))?,
            tls: Tls::load(values).map_err(|(key, problem)| bad(key, &problem))?,
        })
    }
}

#[cfg(test)]
mod tests;
