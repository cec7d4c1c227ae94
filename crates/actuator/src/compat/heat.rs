//! Earlier names in [`crate::heat`].

use tideline_cloud::Project;

use crate::Error;
use crate::heat::{GroupServers, Listed, PolicyScaler, ServiceResource, service_resources};

/// The earlier name of [`ServiceResource`].
#[deprecated = "use ServiceResource"]
pub type Wish = ServiceResource;

/// The earlier name of [`GroupServers`].
#[deprecated = "use GroupServers"]
pub type Lineage = GroupServers;

/// The earlier name of [`PolicyScaler`].
#[deprecated = "use PolicyScaler"]
pub type Signalled = PolicyScaler;

/// The earlier name of [`service_resources`].
#[deprecated = "use service_resources"]
pub async fn wishes(project: &Project, stack: &Listed) -> Result<Vec<ServiceResource>, Error> {
    service_resources(project, stack).await
}
