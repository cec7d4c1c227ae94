//! Where each service was found. Discovery asks that of every service in every round, so a
//! declaration is read from the store only when its version changes.

use std::collections::HashMap;

use tideline_service::declaration::{Declaration, Origin};
use tideline_store::{Error, Listed, Store};
use tokio::sync::Mutex;

/// A listed service, and where it was found.
#[derive(Clone)]
pub(super) struct Known {
    pub(super) listed: Listed,
    pub(super) origin: Origin,
    /// One region's Heat knows nothing of another's stacks, which must not be taken for deleted.
    pub(super) region: Option<String>,
}

/// The services of the last listing, by id.
#[derive(Default)]
pub(crate) struct KnownServices(Mutex<HashMap<String, Known>>);

impl KnownServices {
    /// Every service that is not retired.
    pub(super) async fn list(&self, store: &Store) -> Result<Vec<Known>, Error> {
        let (mut before, mut all) = (self.0.lock().await, Vec::new());
        for listed in store.list().await? {
            let known = before.get(&listed.id).filter(|old| old.listed.version == listed.version);
            if let Some(known) = known {
                all.push(Known { listed, ..known.clone() });
            } else if let Some(record) = store.record(&listed.id).await? {
                let region = Declaration::of(&record.declared).ok().and_then(|found| found.region);
                all.push(Known { listed, origin: Origin::of(&record.declared), region });
            }
        }
        *before = all.iter().map(|known| (known.listed.id.clone(), known.clone())).collect();
        Ok(all)
    }
}
