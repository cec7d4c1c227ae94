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
    let open = |metric| sources.open(metric, tenant);
    let watched = spec.watched.iter().map(open).collect::<Result<_, _>>()?;
    let mut connections = Connections::new(open(&spec.demand)?, watched, driver);
    connections.quality = spec.quality.as_ref().map(open).transpose()?;
    connections.further = spec.further.iter().map(open).collect::<Result<_, _>>()?;
    connections.load_balancer = spec.load_balancer(&tenant.project);
    Ok(connections)
}
