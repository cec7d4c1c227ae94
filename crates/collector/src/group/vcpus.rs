//! How many cores each flavor has, which is the most that a server's `cpu` can show.

use std::collections::BTreeMap;

use serde_json::Value;
use tideline_cloud::{Api, Project, Request};
use tokio::sync::Mutex;

#[derive(Default)]
pub(crate) struct Vcpus(Mutex<BTreeMap<String, Option<f64>>>);

impl Vcpus {
    /// While Nova fails there is no ceiling, and it is asked again.
    pub(crate) async fn of(&self, flavor: &str, project: &Project) -> Option<f64> {
        let mut known = self.0.lock().await;
        if let Some(vcpus) = known.get(flavor) {
            return *vcpus;
        }
        let vcpus =
            match project.json::<Value>(&Request::get(Api::Nova, &["flavors", flavor])).await {
                Ok(reply) => reply["flavor"]["vcpus"].as_f64(),
                Err(error) if matches!(error.status(), Some(403 | 404)) => None,
                Err(_) => return None,
            };
        *known.entry(flavor.to_owned()).or_insert(vcpus)
    }
}
