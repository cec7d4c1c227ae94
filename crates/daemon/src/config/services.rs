//! Services outside Heat.

use serde::Deserialize;
use serde_json::Value;

use tideline_service::declaration::{Declaration, Place, is_plain};

/// One entry of `services`.
#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ServiceEntry {
    /// The name of one of `clouds`. Without it, the first.
    pub(crate) cloud: Option<String>,
    /// The project's id, if not the one that the credentials name.
    pub(crate) project: Option<String>,
    #[serde(default)]
    servers: Vec<String>,
    vnf: Option<String>,
    properties: Value,
}

impl ServiceEntry {
    pub(crate) fn declaration(&self) -> Result<Declaration, String> {
        if let Some(id) = self.servers.iter().chain(&self.vnf).find(|id| !is_plain(id)) {
            return Err(format!("{id:?} is not an id"));
        }
        let place = match (&self.servers[..], &self.vnf) {
            ([_, ..], None) => Place::Servers(self.servers.clone()),
            ([], Some(vnf)) => Place::Vnf(vnf.clone()),
            _ => return Err("give either servers or vnf".to_owned()),
        };
        Ok(Declaration { place, properties: Ok(self.properties.clone()) })
    }
}
