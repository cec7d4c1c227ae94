//! Services that no template declares.

use serde::Deserialize;
use serde_json::{Value, json};
use tideline_service::declaration::{Declaration, Place};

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
    /// A tag of Nova servers.
    pool: Option<String>,
    #[serde(default)]
    servers: Vec<String>,
    vnf: Option<String>,
    properties: Option<Value>,
}

impl ServiceEntry {
    /// The service in the project with this id. A stack or a pool is not looked up here.
    pub(crate) fn declaration(&self, project: &str) -> Result<Declaration, String> {
        let has_other = self.stack.is_some() || !self.servers.is_empty() || self.vnf.is_some();
        let place = match &self.pool {
            Some(_) if has_other => return Err("give a pool without stack, servers or vnf".into()),
            Some(tag) => Place::pool(project, tag)?,
            None => Place::named(self.stack.as_ref(), &self.servers, self.vnf.as_ref())?,
        };
        let properties = self.properties.clone().unwrap_or(json!({}));
        Ok(Declaration {
            is_configured: place.is_discoverable(),
            ..Declaration::unread(place, properties)
        })
    }
}
