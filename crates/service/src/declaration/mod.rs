//! What a service's owner asks for. A template is untrusted input: it names only things within its
//! own stack and sources that the operator configured, never an address or a query.

mod calendar;
mod catalog;
mod properties;
mod signal;
mod spec;
mod tiers;

use serde::{Deserialize, Serialize};
use serde_json::Value;
use tideline_store::Declared;

pub use self::catalog::{Catalog, Offer};
pub use self::properties::{Mode, duration};
pub use self::signal::{Feed, Signal, is_plain};
pub use self::spec::Spec;
pub use self::tiers::Part;

/// The revision of a stack that has lost its tag, which no listing gives.
const UNTAGGED: &str = "untagged";

/// A service as found, before any check. This is stored, so its JSON is a format.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Declaration {
    /// Where its instances are.
    pub place: Place,
    /// The properties, or why the stack gives none.
    pub properties: Result<Value, String>,
}

/// Where a service's instances are. It comes from Heat's listing or the operator, never a template.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Place {
    /// A Heat stack.
    Stack {
        /// Its name.
        name: String,
        /// Its id.
        id: String,
    },
    /// Nova servers, by id.
    Servers(Vec<String>),
    /// A Tacker VNF instance, by id.
    Vnf(String),
}

impl Declaration {
    /// What stands for a service whose stack still exists, and has lost its tag.
    pub fn untagged(before: Declared) -> serde_json::Result<Declared> {
        let (name, id) = (before.name.clone(), before.id.clone());
        let problem = format!(
            "the stack has lost its tag, as it does in an update without --existing, and is not scaled: \
             run `openstack stack update --existing --tags tideline {name}`, or give it the tag no-tideline if that was meant"
        );
        let declaration = Self { place: Place::Stack { name, id }, properties: Err(problem) };
        let declaration = serde_json::to_string(&declaration)?;
        Ok(Declared { declaration, revision: UNTAGGED.to_owned(), ..before })
    }

    /// Whether this came from [`Self::untagged`].
    pub fn is_untagged(declared: &Declared) -> bool {
        declared.revision == UNTAGGED
    }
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
