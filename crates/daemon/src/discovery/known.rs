//! Where each service was found. Discovery asks that of every service in every round, so a
//! declaration is read from the store only when its version changes.

use std::collections::HashMap;
use std::sync::Arc;

use tideline_service::declaration::{Declaration, Origin};
use tideline_store::{Error, ListDigest, Listed, Store};
use tokio::sync::Mutex;

/// A listed service, and where it was found.
pub(super) struct Known {
    pub(super) listed: Listed,
    pub(super) origin: Origin,
    /// One region's Heat knows nothing of another's stacks, which must not be taken for deleted.
    pub(super) region: Option<String>,
}

/// The services of the last listing.
#[derive(Default)]
pub(crate) struct KnownServices(Mutex<(Option<ListDigest>, Arc<[Known]>)>);

impl KnownServices {
    /// Every service that is not retired.
    pub(super) async fn list(&self, store: &Store) -> Result<Arc<[Known]>, Error> {
        let (mut last, mut all) = (self.0.lock().await, Vec::new());
        let digest = store.list_digest().await?;
        let before: HashMap<_, _> = last.1.iter().map(|old| (&*old.listed.id, old)).collect();
        for listed in store.list().await? {
            let known = before.get(&*listed.id).filter(|old| old.listed.version == listed.version);
            if let Some(known) = known {
                all.push(Known { listed, origin: known.origin, region: known.region.clone() });
            } else if let Some(record) = store.record(&listed.id).await? {
                let region = Declaration::of(&record.declared).ok().and_then(|found| found.region);
                all.push(Known { listed, origin: Origin::of(&record.declared), region });
            }
        }
        *last = (Some(digest), all.into());
        Ok(last.1.clone())
    }

    /// As [`Self::list`], but cheaper, and the revisions may be old.
    pub(super) async fn recent(&self, store: &Store) -> Result<Arc<[Known]>, Error> {
        let (digest, services) = self.0.lock().await.clone();
        if digest == Some(store.list_digest().await?) {
            return Ok(services);
        }
        self.list(store).await
    }
}
