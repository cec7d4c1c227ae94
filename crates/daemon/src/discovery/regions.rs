//! Which region each service is in. One region's Heat knows nothing of another's stacks, which
//! must not be taken for deleted.

use std::collections::{BTreeMap, HashMap};
use std::sync::{Mutex, MutexGuard, PoisonError};

use anyhow::Result;
use tideline_service::declaration::Declaration;
use tideline_store::Listed;

use crate::{Context, Tenant};

type Region = Option<String>;

/// By service, the version that was read from the store, and its region.
#[derive(Default)]
pub(crate) struct Regions(Mutex<HashMap<String, (i64, Region)>>);

impl Regions {
    /// Those of `services` that were found in another region than the tenant's, and in which.
    pub(super) async fn strangers(
        &self,
        context: &Context,
        tenant: &Tenant,
        services: &[Listed],
    ) -> Result<BTreeMap<String, Region>> {
        let mut strangers = BTreeMap::new();
        for Listed { id, version, .. } in
            services.iter().filter(|_| context.config.clouds.len() > 1)
        {
            let known = self.read().get(id).filter(|(read, _)| read == version).cloned();
            let region = match known {
                Some((_, region)) => region,
                None => {
                    let record = context.host.store.record(id).await?;
                    let region =
                        record.and_then(|record| Declaration::of(&record.declared).ok()?.region);
                    self.read().insert(id.clone(), (*version, region.clone()));
                    region
                }
            };
            if region != tenant.region {
                strangers.insert(id.clone(), region);
            }
        }
        Ok(strangers)
    }

    fn read(&self) -> MutexGuard<'_, HashMap<String, (i64, Region)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
