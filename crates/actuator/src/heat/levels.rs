//! The templates on the way from a stack to a group that is nested in it.

use std::ops::RangeInclusive;

use super::resources::{AUTO_SCALING_GROUP, Resource};
use super::snapshot::Snapshot;
use super::template::{GET_PARAM, Parameters, Template, calls, field, number, plain_parameter};
use crate::Error;

/// One resource on the way, and the template that defines it.
pub(super) struct Level<'a> {
    pub(super) resource: &'a Resource,
    pub(super) template: Template,
    pub(super) parameters: Parameters,
}

impl Snapshot<'_> {
    /// The stack's own level comes first, and that of the resource at `path` last.
    pub(super) async fn levels(&self, path: &str) -> Result<Vec<Level<'_>>, Error> {
        let mut levels = Vec::new();
        for resource in self.resources.along(path) {
            let (template, parameters) = match resource.home().filter(|_| !levels.is_empty()) {
                Some(home) => {
                    let home = self.stack.at(home);
                    (home.template().await?, home.show().await?.parameters)
                }
                None => (self.template().await?.clone(), self.shown.parameters.clone()),
            };
            levels.push(Level { resource, template, parameters });
        }
        Ok(levels)
    }
}

impl Level<'_> {
    /// The parameter that a property of the resource is, with nothing done to it.
    pub(super) fn parameter_of(&self, property: &str) -> Option<&str> {
        plain_parameter(self.template.property(&self.resource.name, property))
    }

    /// An AutoScalingGroup's own bounds, but for those that `sized_by` sets. With such a parameter
    /// it cannot be emptied, as a `desired_capacity` of 0 is taken as unset.
    pub(super) fn bounds(&self, sized_by: Option<&str>) -> RangeInclusive<u32> {
        if self.resource.kind != AUTO_SCALING_GROUP {
            return 0..=u32::MAX;
        }
        let own = |name| {
            let value = self.template.property(&self.resource.name, name);
            let is_set = sized_by.is_some_and(|parameter| calls(value, &GET_PARAM, parameter));
            number(value, &self.parameters).filter(|_| !is_set)
        };
        own("min_size").unwrap_or(0).max(sized_by.is_some().into())
            ..=own("max_size").unwrap_or(u32::MAX)
    }

    /// The name that a parameter has in the next level, if it is handed down once and as it is.
    pub(super) fn handed_down(&self, parameter: &str) -> Option<&str> {
        let properties = field(self.template.resource(&self.resource.name), "properties");
        let all = properties.as_object()?.iter();
        let readers: Vec<_> =
            all.filter(|(_, value)| calls(value, &GET_PARAM, parameter)).collect();
        let [(name, _)] = readers[..] else { return None };
        (!self.resource.is_group() && self.parameter_of(name) == Some(parameter)).then_some(name)
    }
}
