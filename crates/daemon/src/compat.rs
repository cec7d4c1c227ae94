//! Forms from earlier releases, as adapters over the present ones.
#![allow(deprecated)]

use tideline_service::Ends;
use tideline_service::declaration::Spec;

use crate::{Sources, Tenant, open_connections};

/// Opens the sources and the target that a service's declaration names.
#[deprecated = "use open_connections"]
pub async fn connect(spec: &mut Spec, tenant: &Tenant, sources: &Sources) -> Result<Ends, String> {
    open_connections(spec, tenant, sources).await.map(Ends::from)
}
