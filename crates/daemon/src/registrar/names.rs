//! The names that a request may give.

use tideline_service::operate::RegistryError;

use super::Result;

const LONGEST_NAME: usize = 255;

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
