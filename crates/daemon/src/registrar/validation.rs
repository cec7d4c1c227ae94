//! What can be checked of a request without the cloud or the store.

use serde_json::{Map, Value};
use tideline_service::declaration::{Catalog, Declaration, Place, Spec};
use tideline_service::operate::RegistryError;

use super::Result;

const LONGEST_NAME: usize = 255;
/// Every replica reads and keeps a service's properties.
const MOST_BYTES: usize = 256 * 1024;

/// Checks the name that a request has under `key`, if it has one.
pub(super) fn check_name(key: &str, name: Option<&String>) -> Result<()> {
    let is_usable = |name: &String| {
        (1..=LONGEST_NAME).contains(&name.chars().count())
            && name == name.trim()
            && !name.contains(char::is_control)
    };
    name.is_none_or(is_usable).then_some(()).ok_or_else(|| {
        RegistryError::invalid(format!(
            "{key} must have 1 to {LONGEST_NAME} characters, no control character, and no space at either end"
        ))
    })
}

pub(super) fn check_properties(
    properties: &Map<String, Value>,
    place: Place,
    project: &str,
    catalog: &Catalog,
) -> Result<()> {
    let properties = Value::from(properties.clone());
    if properties.to_string().len() > MOST_BYTES {
        let problem = format!("the properties must be smaller than {MOST_BYTES} bytes");
        return Err(RegistryError::invalid(problem));
    }
    let declaration = Declaration::unread(place, properties);
    Spec::new(&declaration, project, catalog).map(drop).map_err(RegistryError::invalid)
}
