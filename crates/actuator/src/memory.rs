//! What the cloud cannot tell about a target's servers, so that it must be remembered.

use serde::{Deserialize, Serialize};

use crate::Repairs;
use crate::balancer::{Boots, Draining};
use crate::nova::Roles;

/// It is stored with the service, so its JSON is a format.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Memory {
    /// Which servers of a pool may be started.
    pub(crate) pool: Roles,
    /// Which servers are about to go.
    pub draining: Draining,
    /// Which servers have just started, and how long earlier ones took to answer.
    pub boots: Boots,
    /// Since when each dead member has been dead.
    pub repairs: Repairs,
}

impl Memory {
    pub(crate) fn is_empty(&self) -> bool {
        *self == Self::default()
    }
}
