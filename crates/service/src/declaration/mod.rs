//! What a service's owner asks for. A template is untrusted input: it names only things within its
//! own stack and sources that the operator configured, never an address or a query.

mod assumed;
mod calendar;
mod catalog;
mod members;
mod metrics;
mod model;
mod place;
mod properties;
mod registration;
mod scope;
mod spec;
mod tiers;
mod type_errors;

use serde::{Deserialize, Serialize};
use serde_json::Value;
use tideline_store::Declared;

pub use self::assumed::Assumed;
pub use self::catalog::{Catalog, Offer};
pub use self::members::MemberSpec;
pub use self::metrics::{Feed, MetricSpec, is_plain, is_webhook_name};
pub use self::place::Place;
pub use self::properties::{Mode, duration, number};
pub use self::registration::{Origin, Refusal, Registration, Trust};
pub use self::scope::Scope;
pub use self::spec::Spec;
pub use self::tiers::Part;
pub use self::type_errors::describe_error;
#[allow(deprecated)]
pub use crate::compat::Signal;

/// A service as found, before any check. This is stored, so its JSON is a format.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Declaration {
    /// Where its instances are.
    pub place: Place,
    /// The properties, or why the stack gives none.
    pub properties: Result<Value, String>,
    /// Its `Tideline::Service`, if the stack has several, or if that is a resource of Heat's plugin.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub resource: Option<String>,
    /// Whether the service of a stack or a pool comes from the operator's configuration.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_configured: bool,
    /// For each tier, what was read from the cloud. Empty if the properties say it all.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub assumed: Vec<Assumed>,
    /// The region of the login that found it. Regions share their projects' ids.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub region: Option<String>,
}

impl Declaration {
    /// The revision of a service whose tag or resource is gone, which no listing gives.
    pub const LOST: &str = "untagged";

    /// A declaration in which nothing is assumed.
    pub fn new(place: Place, properties: Result<Value, String>) -> Self {
        Self {
            place,
            properties,
            resource: None,
            is_configured: false,
            assumed: Vec::new(),
            region: None,
        }
    }

    /// The declaration in its stored form.
    pub fn of(declared: &Declared) -> serde_json::Result<Self> {
        serde_json::from_str(&declared.declaration)
    }

    /// What stands for a service whose stack still exists, and no longer asks for it.
    pub fn untagged(before: Declared, problem: String) -> serde_json::Result<Declared> {
        let declaration = Self { properties: Err(problem), ..Self::of(&before)? };
        let declaration = serde_json::to_string(&declaration)?;
        Ok(Declared { declaration, revision: Self::LOST.to_owned(), ..before })
    }

    /// Whether this came from [`Self::untagged`].
    pub fn is_untagged(declared: &Declared) -> bool {
        declared.revision == Self::LOST
    }
}

#[cfg(test)]
mod tests;
