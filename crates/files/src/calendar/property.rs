//! One property of an iCalendar component.

use icalendar::parser::Component;

/// Its value, or nothing if the component does not have it.
pub(super) fn text_of<'c>(component: &'c Component, name: &str) -> &'c str {
    let found =
        component.properties.iter().find(|one| one.name.as_str().eq_ignore_ascii_case(name));
    found.map_or("", |property| property.val.as_str().trim())
}
