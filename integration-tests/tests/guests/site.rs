//! A project on the cloud with real guests, and a Prometheus that scrapes the libvirt exporter.

use std::collections::BTreeSet;
use std::process::Command;

use serde_json::{Value, json};

use crate::support::{Cloud, Home, Project, Prometheus, checkout, until};

const EXPORTER: u16 = 15;
/// The tag of every guest, and the name of every service.
pub(super) const WEB: &str = "web";

pub(super) struct Site {
    pub(super) project: Project,
    prometheus: Prometheus,
    pub(super) cloud: Cloud,
}

#[derive(Clone, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub(super) struct Guest {
    pub(super) id: String,
    pub(super) address: String,
}

impl Guest {
    /// None until the server has an address.
    fn of(server: &Value) -> Option<Self> {
        let address = server["addresses"]["guests"][0]["addr"].as_str()?.to_owned();
        Some(Self { id: server["id"].as_str()?.to_owned(), address })
    }

    /// Asks the guest itself, and not the load balancer.
    pub(super) fn answers(&self) -> bool {
        let mut get = Command::new(checkout("integration-tests/services/virt/guest"));
        get.args(["get", &self.address]).output().unwrap().stdout.starts_with(self.id.as_bytes())
    }
}

impl Site {
    pub(super) fn new() -> Self {
        let cloud = Cloud::with_guests();
        let project = cloud.project_with(&["member", "load-balancer_member"]);
        Self { project, prometheus: Prometheus::start(&[cloud.port(EXPORTER)]), cloud }
    }

    /// Boots a guest, and waits until Nova calls it active.
    pub(super) fn boot(&self, metadata: &Value) -> Guest {
        let id_of = |list: Value, name: &str| {
            list.as_array().unwrap().iter().find(|one| one["name"] == name).unwrap()["id"].clone()
        };
        let nova = self.project.nova();
        let server = json!({
            "name": WEB, "metadata": metadata,
            "imageRef": id_of(nova.get("/images")["images"].take(), "guest"),
            "flavorRef": id_of(nova.get("/flavors")["flavors"].take(), "small"),
        });
        let id = nova.create("", "server", &server);
        let find = || self.running().into_iter().find(|guest| guest.id == id);
        until("the guest is active", || find().is_some());
        let (version, line) =
            ([("x-openstack-nova-api-version", "2.26")], format!("PUT /servers/{id}/tags/{WEB}"));
        assert_eq!(nova.send_with(&version, &line, &Value::Null).status, 201);
        find().unwrap()
    }

    /// Boots guests, and waits until they answer.
    pub(super) fn serving(&self, count: usize) -> Vec<Guest> {
        let guests: Vec<_> = (0..count).map(|_| self.boot(&json!({}))).collect();
        until("the guests answer", || guests.iter().all(Guest::answers));
        guests
    }

    /// The guests that are active, and that Nova has not begun to stop or delete.
    pub(super) fn running(&self) -> BTreeSet<Guest> {
        let runs = |server: &&Value| {
            server["status"] == "ACTIVE" && server["OS-EXT-STS:task_state"].is_null()
        };
        self.project.servers().iter().filter(runs).filter_map(Guest::of).collect()
    }

    /// A daemon's home, with one service. Its properties are added to those that all tests share.
    pub(super) fn home(&self, mut service: Value) -> Home {
        let shared = json!({
            "mode": "act", "capacity_per_instance": 0.14, "slot": "10s", "boot_time": "30s",
            "changes_per_day": 2000,
        });
        for (name, value) in shared.as_object().unwrap() {
            service["properties"].as_object_mut().unwrap().entry(name).or_insert(value.clone());
        }
        let libvirt = json!({"url": self.prometheus.client.root});
        Home::new(self.project.variables())
            .configured(&json!({"libvirt": libvirt, "services": {WEB: service}}))
    }

    pub(super) fn pool(&self, properties: Value) -> Home {
        self.home(json!({"pool": WEB, "properties": properties}))
    }
}
