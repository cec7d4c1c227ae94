//! The templates on the way from a stack to a group that is nested in it.

use std::ops::RangeInclusive;

use serde_json::Value;

use super::kinds::GroupKind;
use super::resources::Resource;
use super::stack::Address;
use super::state::StackState;
use super::template::{
    GET_PARAM, Parameters, Template, calls, field, number, plain_parameter, resolved,
};
use crate::Error;

/// One resource on the way, and the template that defines it.
pub(super) struct Level<'a> {
    pub(super) resource: &'a Resource,
    pub(super) template: Template,
    pub(super) parameters: Parameters,
}

impl StackState {
    /// The stack's own level comes first, and that of the resource at `path` last.
    pub(super) async fn levels(&self, path: &str) -> Result<Vec<Level<'_>>, Error> {
        let mut levels = Vec::new();
        for resource in self.resources.along(path) {
            levels.push(self.level(resource).await?);
        }
        Ok(levels)
    }

    pub(super) async fn level<'a>(&self, resource: &'a Resource) -> Result<Level<'a>, Error> {
        let (template, parameters) = self.definition_at(resource.home()).await?;
        Ok(Level { resource, template, parameters })
    }

    /// The template and the parameters of this stack, or of one that is nested in it.
    pub(super) async fn definition_at(
        &self,
        address: Option<Address<'_>>,
    ) -> Result<(Template, Parameters), Error> {
        Ok(match address.filter(|(_, id)| *id != self.stack.id) {
            Some(nested) => {
                let nested = self.stack.at(nested);
                (nested.template().await?, nested.show().await?.parameters)
            }
            None => (self.template().await?.clone(), self.shown.parameters.clone()),
        })
    }
}

/// The stack's own parameter that is the size of the last level's group, with nothing done to it.
pub(super) fn size_parameter<'a>(levels: &'a [Level<'_>]) -> Option<&'a str> {
    let (last, outer) = levels.split_last()?;
    let own = last.parameter_of(last.resource.size_property())?;
    outer.iter().rev().try_fold(own, |inner, level| level.parameter_of(inner))
}

impl Level<'_> {
    /// A property of the resource, as the template has it.
    pub(super) fn property(&self, name: &str) -> &Value {
        self.template.property(&self.resource.name, name)
    }

    /// The same, or the value of the parameter that it is.
    pub(super) fn resolved(&self, name: &str) -> &Value {
        resolved(self.property(name), &self.parameters)
    }

    /// The parameter that a property of the resource is, with nothing done to it.
    pub(super) fn parameter_of(&self, property: &str) -> Option<&str> {
        plain_parameter(self.property(property))
    }

    /// Whether any update sets this scaling group's size, undoing what signals did. A size of 0 is
    /// taken as unset.
    pub(super) fn is_reset_by_updates(&self) -> bool {
        let size = self.property(self.resource.size_property());
        self.resource.is_scaling_group()
            && !size.is_null()
            && number(size, &self.parameters) != Some(0)
    }

    /// A scaling group's own bounds, but for those that `sized_by` sets. With such a parameter it
    /// cannot be emptied.
    pub(super) fn bounds(&self, sized_by: Option<&str>) -> RangeInclusive<u32> {
        let Some([min, max]) = GroupKind::of(&self.resource.kind).and_then(|kind| kind.bounds)
        else {
            return 0..=u32::MAX;
        };
        let own = |name| {
            let value = self.property(name);
            let is_set = sized_by.is_some_and(|parameter| calls(value, &GET_PARAM, parameter));
            number(value, &self.parameters).filter(|_| !is_set)
        };
        own(min).unwrap_or(0).max(sized_by.is_some().into())..=own(max).unwrap_or(u32::MAX)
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
