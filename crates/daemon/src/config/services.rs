//! Services that no template declares.

use serde::Deserialize;
use serde_json::{Value, json};
use tideline_service::declaration::{Assumed, Declaration, Place, is_plain};

/// One entry of `services`.
#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ServiceEntry {
    /// The name of one of `clouds`. Without it, the first.
    pub(crate) cloud: Option<String>,
    /// The `region` of one of `clouds`.
    pub(crate) region: Option<String>,
    /// The project's id, if not the one that the credentials name.
    pub(crate) project: Option<String>,
    /// A stack's name or id.
    pub(crate) stack: Option<String>,
    #[serde(default)]
    servers: Vec<String>,
    vnf: Option<String>,
    properties: Option<Value>,
}

impl ServiceEntry {
    /// A stack is not looked up here, so whatever could be read from it is taken to be there.
    pub(crate) fn declaration(&self) -> Result<Declaration, String> {
        let mut named = self.servers.iter().chain(&self.vnf);
        if let Some(id) = named.find(|id| !is_plain(id)) {
            return Err(format!("{id:?} is not an id"));
        }
        let properties = self.properties.clone().unwrap_or(json!({}));
        let tiers = properties["tiers"].as_array().map_or(0, Vec::len).max(1);
        let at = |place| Declaration::new(place, Ok(properties));
        match (&self.servers[..], &self.vnf, &self.stack) {
            ([_, ..], None, None) => Ok(at(Place::Servers(self.servers.clone()))),
            ([], Some(vnf), None) => Ok(at(Place::Vnf(vnf.clone()))),
            ([], None, Some(name)) => Ok(Declaration {
                is_configured: true,
                assumed: vec![Assumed::anything(); tiers],
                ..at(Place::Stack { name: name.clone(), id: String::new() })
            }),
            _ => Err("give either servers or vnf, or a stack".to_owned()),
        }
    }
}
