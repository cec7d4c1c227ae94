//! The real OpenStack. Each test has projects of its own, so its daemon sees only its own stacks.

use std::any::Any;
use std::process::Command;
use std::sync::{LazyLock, PoisonError, RwLock};

use serde_json::{Value, json};

use super::{Client, Kafka, checkout, script, succeed};

const SCRIPT: &str = "integration-tests/services/testcloud";
pub(crate) const PASSWORD: &str = "testcloud";

static TURNS: RwLock<()> = RwLock::new(());
/// The first of the cloud's ports, once it is up.
static PORT: LazyLock<u16> = LazyLock::new(|| {
    let port =
        std::env::var("TESTCLOUD_PORT").expect("start these tests with integration-tests/run");
    if has_guests() {
        script("integration-tests/services/virt/cloud", &["up"]);
    } else {
        script(SCRIPT, &["install"]);
        let broker = Kafka::shared().address.clone();
        succeed(Command::new(checkout(SCRIPT)).arg("up").env("TESTCLOUD_KAFKA", broker));
    }
    port.parse().unwrap()
});

fn has_guests() -> bool {
    std::env::var("TESTCLOUD_HYPERVISOR").is_ok_and(|name| name == "libvirt")
}

/// A turn at the cloud.
pub(crate) struct Cloud(#[allow(dead_code, reason = "held until dropped")] Box<dyn Any>);

/// A project, and a user of the same name who is its member.
pub(crate) struct Project {
    pub(crate) name: String,
    pub(crate) id: String,
    pub(crate) user: String,
    pub(crate) token: String,
}

fn token(user: &str, project: &str) -> String {
    let user = json!({"name": user, "domain": {"id": "default"}, "password": PASSWORD});
    let body = json!({"auth": {
        "identity": {"methods": ["password"], "password": {"user": user}},
        "scope": {"project": {"name": project, "domain": {"id": "default"}}},
    }});
    let answer = Client::local(*PORT, "").send("POST /v3/auth/tokens", &body);
    answer.headers["x-subject-token"].to_str().unwrap().to_owned()
}

/// The login of a user in the project of the same name.
fn openrc(name: &str) -> Vec<(&'static str, String)> {
    vec![
        ("OS_AUTH_URL", format!("http://127.0.0.1:{}/v3", *PORT)),
        ("OS_USERNAME", name.to_owned()),
        ("OS_PASSWORD", PASSWORD.to_owned()),
        ("OS_PROJECT_NAME", name.to_owned()),
        ("OS_USER_DOMAIN_NAME", "Default".to_owned()),
        ("OS_PROJECT_DOMAIN_ID", "default".to_owned()),
    ]
}

impl Cloud {
    pub(crate) fn shared() -> Self {
        Self(Box::new(TURNS.read().unwrap_or_else(PoisonError::into_inner)))
    }

    /// For a test that stops services.
    pub(crate) fn alone() -> Self {
        Self(Box::new(TURNS.write().unwrap_or_else(PoisonError::into_inner)))
    }

    /// The cloud whose hypervisor is real, for one test at a time.
    pub(crate) fn with_guests() -> Self {
        assert!(has_guests(), "start this test with integration-tests/run guests");
        Self::alone()
    }

    pub(crate) fn port(&self, offset: u16) -> u16 {
        *PORT + offset
    }

    pub(crate) fn command(&self, words: &str) {
        script(SCRIPT, &words.split(' ').collect::<Vec<_>>());
    }

    pub(crate) fn sql(&self, database: &str, statements: &str) {
        let url = format!("postgresql://postgres:{PASSWORD}@127.0.0.1:{}/{database}", *PORT + 7);
        succeed(Command::new("psql").args(["-X", &url, "-c", statements]));
    }

    /// The administrator's Keystone at offset 0, Nova at 3, or Neutron at 6.
    pub(crate) fn admin(&self, offset: u16) -> Client {
        Client::local(*PORT + offset, &token("admin", "admin"))
    }

    /// What the administrator's openrc file sets.
    pub(crate) fn admin_variables(&self) -> Vec<(&'static str, String)> {
        let mut variables = openrc("admin");
        variables.push(("OS_REGION_NAME", "RegionOne".to_owned()));
        variables
    }

    pub(crate) fn project(&self) -> Project {
        self.project_with(&["member"])
    }

    pub(crate) fn project_with(&self, roles: &[&str]) -> Project {
        let (keystone, name) = (self.admin(0), tempfile::tempdir().unwrap());
        let name = name.path().file_name().unwrap().to_str().unwrap().replace('.', "");
        let make = |kind: &str, mut fields: Value| {
            (fields["name"], fields["domain_id"]) = (json!(name), json!("default"));
            keystone.create("/v3", kind, &fields)
        };
        let (id, user) = (make("project", json!({})), make("user", json!({"password": PASSWORD})));
        for role in roles {
            self.assign("PUT", &user, &id, role);
        }
        Project { token: token(&name, &name), name, id, user }
    }

    pub(crate) fn enable_user(&self, id: &str, enabled: bool) {
        self.admin(0)
            .call(&format!("PATCH /v3/users/{id}"), &json!({"user": {"enabled": enabled}}));
    }

    /// Sets one of Nova's quotas, such as `instances`.
    pub(crate) fn set_quota(&self, project: &Project, name: &str, limit: u32) {
        let line = format!("PUT /v2.1/os-quota-sets/{}", project.id);
        self.admin(3).call(&line, &json!({"quota_set": {name: limit}}));
    }

    pub(crate) fn limit_networks(&self, project: &Project, networks: u32) {
        let line = format!("PUT /v2.0/quotas/{}", project.id);
        self.admin(6).call(&line, &json!({"quota": {"network": networks}}));
    }

    /// Gives a role with `PUT`, or takes it with `DELETE`.
    pub(crate) fn assign(&self, method: &str, user: &str, project: &str, role: &str) {
        let keystone = self.admin(0);
        let role = keystone.get(&format!("/v3/roles?name={role}"))["roles"][0]["id"].take();
        let path = format!("/v3/projects/{project}/users/{user}/roles/{}", role.as_str().unwrap());
        keystone.call(&format!("{method} {path}"), &Value::Null);
    }
}

impl Project {
    pub(crate) fn keystone(&self) -> Client {
        Client::local(*PORT, &self.token)
    }

    pub(crate) fn heat(&self) -> Client {
        let client = Client::local(*PORT + 1, &self.token);
        Client { root: format!("{}/v1/{}", client.root, self.id), ..client }
    }

    pub(crate) fn nova(&self) -> Client {
        let client = Client::local(*PORT + 3, &self.token);
        Client { root: format!("{}/v2.1", client.root), ..client }
    }

    pub(crate) fn glance(&self) -> Client {
        Client::local(*PORT + 5, &self.token)
    }

    pub(crate) fn tacker(&self) -> Client {
        Client::local(*PORT + 11, &self.token)
    }

    /// Returns its id.
    pub(crate) fn upload_image(&self, name: &str) -> String {
        let fields = json!({"name": name, "disk_format": "raw", "container_format": "bare"});
        let id = self.glance().call("POST /v2/images", &fields)["id"].as_str().unwrap().to_owned();
        let (kind, line) =
            ([("content-type", "application/octet-stream")], format!("PUT /v2/images/{id}/file"));
        assert_eq!(self.glance().send_with(&kind, &line, &json!("any bytes")).status, 204);
        id
    }

    /// A token of this project's user in another project.
    pub(crate) fn token_in(&self, other: &Self) -> String {
        token(&self.name, &other.name)
    }

    /// What an openrc file sets.
    pub(crate) fn variables(&self) -> Vec<(&'static str, String)> {
        openrc(&self.name)
    }

    pub(crate) fn servers(&self) -> Vec<Value> {
        self.nova().get("/servers/detail")["servers"].as_array().unwrap().clone()
    }
}

/// Servers that are left would cost the other tests their share of the processor.
impl Drop for Project {
    fn drop(&mut self) {
        let nova = self.nova();
        let servers = serde_json::from_str(&nova.send("GET /servers", &Value::Null).text);
        for server in servers.unwrap_or(Value::Null)["servers"].as_array().into_iter().flatten() {
            nova.status(&format!("DELETE /servers/{}", server["id"].as_str().unwrap()));
        }
    }
}
