//! Opens the sources and the target that a service's declaration names.

use tideline_service::Connections;
use tideline_service::declaration::Spec;

use crate::{Sources, Tenant};

/// All go through `tenant`, the service's own project. A tier that scales by flavor learns its
/// sizes here.
pub async fn open_connections(
    spec: &mut Spec,
    tenant: &Tenant,
    sources: &Sources,
) -> Result<Connections, String> {
    let driver = spec.driver(&tenant.project);
    if let Some(ladder) = driver.flavor_sizes().await.map_err(|error| error.to_string())? {
        spec.climb(ladder)?;
    }
    let watched = spec.watched.iter().map(|metric| sources.open(metric, tenant));
    let watched = watched.collect::<Result<_, _>>()?;
    Ok(Connections::new(sources.open(&spec.demand, tenant)?, watched, driver))
}
