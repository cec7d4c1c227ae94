//! What a service's owner asks for. A template is untrusted input: it names only things within its
//! own stack and sources that the operator configured, never an address or a query.

mod calendar;
mod properties;
mod signal;
mod spec;
mod tiers;

use serde::{Deserialize, Serialize};
use serde_json::Value;

pub(crate) use self::properties::{Mode, duration};
pub(crate) use self::signal::{Feed, Signal, is_plain};
pub(crate) use self::spec::Spec;
pub(crate) use self::tiers::Part;

/// A service as found, before any check. This is stored, so its JSON is a format.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Declaration {
    pub(crate) place: Place,
    /// The properties, or why the stack gives none.
    pub(crate) properties: Result<Value, String>,
}

/// Where a service's instances are. It comes from Heat's listing or the operator, never a template.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Place {
    Stack {
        name: String,
        id: String,
    },
    /// Nova servers, by id.
    Servers(Vec<String>),
    /// A Tacker VNF instance, by id.
    Vnf(String),
}

impl Place {
    /// The id of the stack, of the VNF, or of the first server.
    fn id(&self) -> &str {
        match self {
            Self::Stack { id, .. } | Self::Vnf(id) => id,
            Self::Servers(ids) => ids.first().map_or("", String::as_str),
        }
    }
}

#[cfg(test)]
mod tests;
