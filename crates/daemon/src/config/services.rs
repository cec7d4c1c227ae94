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
    #[serde(default)]
    servers: Vec<String>,
    vnf: Option<String>,
    properties: Option<Value>,
}

impl ServiceEntry {
    /// A stack is not looked up here.
    pub(crate) fn declaration(&self) -> Result<Declaration, String> {
        let place = Place::named(self.stack.as_ref(), &self.servers, self.vnf.as_ref())?;
        let properties = self.properties.clone().unwrap_or(json!({}));
        Ok(Declaration {
            is_configured: place.is_stack(),
            ..Declaration::unread(place, properties)
        })
    }
}
