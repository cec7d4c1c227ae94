//! What each flavor gives a server. A flavor never changes, so Nova is asked once.

use std::collections::HashMap;

use serde::Deserialize;
use serde_json::Value;
use tokio::sync::Mutex;

use super::{MICROVERSION, ServerRecord};
use crate::{Api, Error, Project, Request};

/// From this microversion on, a server carries the figures of its flavor.
const EMBEDDED_FLAVOR: &str = "2.47";

/// What a flavor gives a server.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[non_exhaustive]
pub struct FlavorSize {
    /// Its virtual CPUs.
    pub vcpus: u32,
    /// Its memory.
    #[serde(default, rename = "ram")]
    pub ram_mib: u64,
}

#[derive(Default)]
pub(crate) struct FlavorCache(Mutex<HashMap<String, Option<FlavorSize>>>);

impl FlavorCache {
    pub(crate) async fn of(
        &self,
        project: &Project,
        server: &ServerRecord,
    ) -> Result<Option<FlavorSize>, Error> {
        let Some(id) = server.flavor() else { return Ok(None) };
        let mut known = self.0.lock().await;
        if let Some(size) = known.get(id) {
            return Ok(*size);
        }
        let flavor = match project.json::<Value>(&Request::get(Api::Nova, &["flavors", id])).await {
            // The flavor was deleted, or is private.
            Err(error) if matches!(error.status(), Some(403 | 404)) => {
                let request = Request::get(Api::Nova, &["servers", server.id()]);
                match project.json::<Value>(&request.header(MICROVERSION, EMBEDDED_FLAVOR)).await {
                    Err(error) if matches!(error.status(), Some(403 | 404 | 406)) => {
                        return Ok(None);
                    }
                    answer => answer?.pointer("/server/flavor").cloned(),
                }
            }
            answer => answer?.get("flavor").cloned(),
        };
        let size = flavor.and_then(|flavor| serde_json::from_value(flavor).ok());
        Ok(*known.entry(id.to_owned()).or_insert(size))
    }
}
