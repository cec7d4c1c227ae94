//! What Tideline needs in Keystone to be a service of the cloud. Each part is made only if it is
//! missing, and corrected if it differs.

use std::sync::Arc;

use secrecy::{ExposeSecret, SecretString};
use serde::Serialize;
use serde_json::{Value, json};

use crate::{Api, Credentials, Error, Project, RateLimiter, Request, SERVICE_TYPE};

const SERVICE_NAME: &str = "tideline";

/// What is to be there.
#[non_exhaustive]
pub struct Bootstrap {
    /// The name of the service user.
    pub user: String,
    /// Its password.
    pub password: SecretString,
    /// The project that it logs in to, and is a member of.
    pub project: String,
    /// The name of the domain of both.
    pub domain: String,
    /// The API's address for each interface of the catalog.
    pub endpoints: Vec<(&'static str, String)>,
}

/// One part, and what was done about it.
#[derive(Serialize)]
#[non_exhaustive]
pub struct Installed {
    /// The part, in words.
    pub part: String,
    /// What was done.
    pub action: Action,
}

/// What was done about a part.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Action {
    /// It was missing.
    Created,
    /// It differed.
    Updated,
    /// It was right.
    Unchanged,
}

/// Why Keystone was not set up.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum BootstrapError {
    /// A call failed.
    #[error(transparent)]
    Cloud(#[from] Error),
    /// Keystone does not hold what is needed.
    #[error("{0}")]
    Unsuitable(String),
}

type Result<T> = std::result::Result<T, BootstrapError>;

impl Bootstrap {
    /// With no endpoints yet.
    pub fn new(user: String, password: SecretString, project: String, domain: String) -> Self {
        Self { user, password, project, domain, endpoints: Vec::new() }
    }

    /// Makes it so, with an administrator's login.
    pub async fn run(&self, admin: &Credentials) -> Result<Vec<Installed>> {
        let limiter = Arc::new(RateLimiter::new(20.0));
        let project = Project::log_in(admin, limiter.clone()).await?;
        let mut keystone = Keystone { admin: project, done: Vec::new() };
        // All that can be missing is looked up first, so that a mistake leaves nothing half made.
        let domain = keystone.id_of("domain", &self.domain).await?;
        let role = keystone.id_of("role", "member").await?;
        let region = keystone.region(admin.region()).await?;

        let named = |name| [("name", name), ("domain_id", domain.as_str())];
        let part = format!("project {}", self.project);
        let project = keystone.ensure(part, "project", &named(&self.project), json!({})).await?;
        // A service has nobody to choose a new password for it.
        let options = json!({"options": {
            "ignore_password_expiry": true, "ignore_change_password_upon_first_use": true,
        }});
        let part = format!("user {}", self.user);
        let user = keystone.ensure(part, "user", &named(&self.user), options).await?;
        keystone.grant(&role, &user, &project).await?;
        // Setting a password ends the user's tokens, so the right one is not set again.
        let login = admin.for_user(&user, &self.password, &project);
        let action = match Project::log_in(&login, limiter).await {
            Err(refusal) if refusal.status() == Some(401) => {
                let password = json!({"password": self.password.expose_secret()});
                keystone.update("user", &user, password).await?;
                Action::Updated
            }
            login => login.map(|_| Action::Unchanged)?,
        };
        keystone.done.push(Installed { part: "its password".to_owned(), action });

        let key = [("name", SERVICE_NAME), ("type", SERVICE_TYPE)];
        let part = format!("service {SERVICE_NAME} of type {SERVICE_TYPE}");
        let service = keystone.ensure(part, "service", &key, json!({})).await?;
        for (interface, url) in &self.endpoints {
            let key = [("service_id", &*service), ("interface", interface), ("region_id", &region)];
            let part = format!("{interface} endpoint {url} in {region}");
            keystone.ensure(part, "endpoint", &key, json!({"url": url})).await?;
        }
        Ok(keystone.done)
    }
}

/// The fields that tell one of Keystone's objects from the others of its kind.
type Key<'a> = &'a [(&'static str, &'a str)];

struct Keystone {
    admin: Project,
    done: Vec<Installed>,
}

impl Keystone {
    async fn list(&self, kind: &str, key: Key<'_>) -> Result<Vec<Value>> {
        let plural = format!("{kind}s");
        let request = key
            .iter()
            .fold(Request::get(Api::Keystone, &[&plural]), |all, (name, one)| all.query(name, one));
        let listed = self.admin.json::<Value>(&request).await?[&plural].take();
        Ok(serde_json::from_value(listed).unwrap_or_default())
    }

    async fn id_of(&self, kind: &str, name: &str) -> Result<String> {
        let found = self.list(kind, &[("name", name)]).await?;
        let missing = || BootstrapError::Unsuitable(format!("Keystone has no {kind} {name:?}"));
        id(kind, found.first().ok_or_else(missing)?)
    }

    /// The login's region, or else the cloud's only one.
    async fn region(&self, named: Option<&str>) -> Result<String> {
        let all = self.list("region", &[]).await?;
        let all: Vec<_> = all.iter().filter_map(|region| region["id"].as_str()).collect();
        match (named, &all[..]) {
            (Some(region), _) if all.contains(&region) => Ok(region.to_owned()),
            (None, [only]) => Ok((*only).to_owned()),
            _ => Err(BootstrapError::Unsuitable(format!(
                "set OS_REGION_NAME or region_name to one of the regions {all:?}"
            ))),
        }
    }

    /// Makes the object with this key exist, be enabled and have these fields. Returns its id.
    async fn ensure(
        &mut self,
        part: String,
        kind: &str,
        key: Key<'_>,
        mut fields: Value,
    ) -> Result<String> {
        fields["enabled"] = json!(true);
        let (id, action) = match self.list(kind, key).await?.first() {
            Some(found) if contains(found, &fields) => (id(kind, found)?, Action::Unchanged),
            Some(found) => {
                let id = id(kind, found)?;
                self.update(kind, &id, fields).await?;
                (id, Action::Updated)
            }
            None => {
                key.iter().for_each(|&(name, value)| fields[name] = json!(value));
                let request =
                    Request::post(Api::Keystone, &[&format!("{kind}s")], json!({kind: fields}));
                (id(kind, &self.admin.json::<Value>(&request).await?[kind])?, Action::Created)
            }
        };
        self.done.push(Installed { part, action });
        Ok(id)
    }

    async fn update(&self, kind: &str, id: &str, fields: Value) -> Result<()> {
        let path = [&format!("{kind}s"), id];
        self.admin.call(&Request::patch(Api::Keystone, &path, json!({kind: fields}))).await?;
        Ok(())
    }

    async fn grant(&mut self, role: &str, user: &str, project: &str) -> Result<()> {
        let path = ["projects", project, "users", user, "roles", role];
        let action = match self.admin.call(&Request::get(Api::Keystone, &path)).await {
            Err(error) if error.status() == Some(404) => {
                self.admin.call(&Request::put(Api::Keystone, &path)).await?;
                Action::Created
            }
            held => held.map(|_| Action::Unchanged)?,
        };
        self.done.push(Installed { part: "its role member in that project".to_owned(), action });
        Ok(())
    }
}

fn id(kind: &str, object: &Value) -> Result<String> {
    let missing = || BootstrapError::Unsuitable(format!("Keystone gave a {kind} without an id"));
    object["id"].as_str().map(str::to_owned).ok_or_else(missing)
}

/// Whether `object` has all of these fields, at any depth.
fn contains(object: &Value, fields: &Value) -> bool {
    match fields {
        Value::Object(fields) => fields.iter().all(|(name, one)| contains(&object[name], one)),
        value => object == value,
    }
}
