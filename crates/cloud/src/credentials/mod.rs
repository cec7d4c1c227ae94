//! Who to log in as, from `OS_*` variables or a `clouds.yaml`, as the `openstack` command takes them.

mod files;
mod identity;
mod route;
mod tls;
mod tree;
mod values;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use openstack::session::ServiceType;
use reqwest::Url;
use secrecy::SecretString;
use serde_json::{Value, json};

use self::files::Entry;
pub(crate) use self::identity::{Identity, OpenIdClient, OpenIdEndpoint, Proof, TRUST};
pub(crate) use self::route::Route;
use self::tls::Tls;
use self::values::Values;
use crate::lockout::Lockout;
use crate::{Api, SERVICE_TYPE};

type Environment = BTreeMap<String, String>;

/// Credentials that are absent or cannot work. The message never holds a secret.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct BadCredentials(String);

/// Everything needed to log in to one project.
#[derive(Clone)]
pub struct Credentials {
    /// Keystone's root, ending in `/v3`.
    pub(crate) auth_url: Url,
    pub(crate) proof: Proof,
    /// The scope that was given, and another project or a trust which is to be used instead.
    pub(crate) scope: Option<Value>,
    pub(crate) other_scope: Option<Value>,
    pub(crate) routes: BTreeMap<Api, Route>,
    /// The way to Tideline's own API.
    pub(crate) own_route: Route,
    pub(crate) tls: Tls,
    /// Shared by the user's logins to all projects.
    pub(crate) lockout: Arc<Lockout>,
    /// So is this, since each client has its own copy of the system's certificates.
    pub(crate) http: Arc<OnceLock<reqwest::Client>>,
    region: Option<String>,
    unused: Option<String>,
    fingerprint: [u8; 32],
}

impl Credentials {
    /// Takes the entry of `clouds.yaml` that `cloud` or `OS_CLOUD` names, else the `OS_*` variables,
    /// else the file's only entry. Variables fill in what an entry leaves out, such as a password.
    pub fn find(cloud: Option<&str>, environment: &Environment) -> Result<Self, BadCredentials> {
        Self::find_in_region(cloud, None, environment)
    }

    /// As [`Self::find`], for one of the entry's regions.
    pub fn find_in_region(
        cloud: Option<&str>,
        region: Option<&str>,
        environment: &Environment,
    ) -> Result<Self, BadCredentials> {
        let mut values = Values::of_variables(environment);
        let cloud = cloud.or(values.get("cloud"));
        if cloud.is_some() || values.get("auth_url").is_none() {
            let entry =
                Entry::find(cloud, environment)?.in_region(region, values.get("region_name"))?;
            values = values.under(entry);
        } else if let Some(region) = region {
            values.set("region_name", region);
        }
        Self::read(&values)
    }

    /// The paths at which [`Self::find`] looks for `clouds.yaml` and the files that complete it.
    pub fn search_paths(environment: &Environment) -> Vec<PathBuf> {
        files::all_paths(environment)
    }

    /// Keystone's address and the region, which tell one cloud from another.
    pub fn cloud(&self) -> String {
        let region = self.region.as_ref().map(|region| format!(" ({region})")).unwrap_or_default();
        format!("{}{region}", self.auth_url.origin().ascii_serialization())
    }

    /// Without one, the catalog's first endpoints are used.
    pub fn region(&self) -> Option<&str> {
        self.region.as_deref()
    }

    /// A message that names the keys of its entry which have no effect, if there are any.
    pub fn unused(&self) -> Option<&str> {
        self.unused.as_deref()
    }

    /// Whether both were read from the same values, and from files with the same contents.
    pub fn is_same_as(&self, other: &Self) -> bool {
        self.fingerprint == other.fingerprint
    }

    /// The same user in another project. An application credential or a trust is bound to its own.
    pub fn for_project(&self, id: &str) -> Option<Self> {
        let other_scope = Some(json!({"project": {"id": id}}));
        self.can_change_scope().then(|| Self { other_scope, ..self.clone() })
    }

    /// The same user, acting through a trust.
    pub fn for_trust(&self, id: &str) -> Option<Self> {
        let other_scope = Some(identity::trust_scope(id));
        self.can_change_scope().then(|| Self { other_scope, ..self.clone() })
    }

    /// Whether the user can log in to another project, or through a trust.
    pub fn can_change_scope(&self) -> bool {
        self.scope.as_ref().is_some_and(|scope| scope.get("project").is_some())
    }

    /// The holder of `token`, in the same cloud and region. A login ends when the token does.
    pub fn for_token(&self, token: &SecretString) -> Self {
        let (proof, lockout) = (Proof::Token(token.clone()), Arc::default());
        Self { proof, scope: None, other_scope: None, lockout, ..self.clone() }
    }

    /// Another user of the same cloud, in a project of the user's own domain.
    pub(crate) fn for_user(&self, id: &str, password: &SecretString, project: &str) -> Self {
        Self {
            proof: Proof::Password { user: json!({"id": id}), password: password.clone() },
            scope: Some(json!({"project": {"id": project}})),
            other_scope: None,
            lockout: Arc::default(),
            ..self.clone()
        }
    }

    /// Whether this is an application credential, with which Heat updates only its owner's stacks.
    pub fn is_application(&self) -> bool {
        matches!(self.proof, Proof::Application { .. })
    }

    fn read(values: &Values) -> Result<Self, BadCredentials> {
        let root =
            values.address("auth_url").ok_or_else(|| values.blame("auth_url", "is not set"))?;
        let root = root.trim_end_matches('/').trim_end_matches("/v3");
        if root.ends_with("/v2.0") {
            return Err(
                values.blame("auth_url", "is that of Keystone's version 2, which is not supported")
            );
        }
        // Whatever it says, version 3 is the only one that a Keystone still has.
        values.get("identity_api_version");
        let auth_url = web_address(&format!("{root}/v3"), "auth_url", values)?;
        let proof = Proof::read(values)?;
        let routes = Api::IN_CATALOG
            .into_iter()
            .map(|api| Ok((api, Route::read(api.catalog_type(), values)?)));
        Ok(Self {
            auth_url,
            scope: proof.scope(values)?,
            other_scope: None,
            proof,
            routes: routes.collect::<Result<_, _>>()?,
            own_route: Route::read(SERVICE_TYPE, values)?,
            tls: Tls::read(values)?,
            http: Arc::default(),
            lockout: Arc::default(),
            region: values.get("region_name").map(str::to_owned),
            fingerprint: values.fingerprint(),
            unused: values.unused(),
        })
    }
}

fn web_address(text: &str, key: &str, values: &Values) -> Result<Url, BadCredentials> {
    let url = Url::parse(text).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
    url.ok_or_else(|| values.blame(key, "must be an address that starts with https:// or http://"))
}

#[cfg(test)]
mod tests;
