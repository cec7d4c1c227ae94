//! What a template's text says about where a value goes.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use serde::Deserialize;
use serde_json::Value;

use crate::plan::AllowedValues;

/// The values of a stack's parameters, by name.
pub(super) type Parameters = BTreeMap<String, Value>;

/// A stack's template, as Heat keeps it.
#[derive(Clone, Deserialize)]
pub(super) struct Template(pub(super) Value);

/// The functions that read a parameter, and those that read a resource's attributes.
pub(super) const GET_PARAM: [&str; 2] = ["get_param", "Ref"];
pub(super) const GET_ATTR: [&str; 2] = ["get_attr", "Fn::GetAtt"];
pub(super) const GET_ANYTHING: [&str; 4] = ["get_attr", "Fn::GetAtt", "get_resource", "Ref"];

impl Template {
    pub(super) fn resources(&self) -> impl Iterator<Item = (&String, &Value)> {
        field(&self.0, "resources").as_object().into_iter().flatten()
    }

    pub(super) fn resource(&self, name: &str) -> &Value {
        &field(&self.0, "resources")[name]
    }

    pub(super) fn has(&self, resource: &str) -> bool {
        !self.resource(resource).is_null()
    }

    pub(super) fn property(&self, resource: &str, name: &str) -> &Value {
        field(field(self.resource(resource), "properties"), name)
    }

    pub(super) fn conditions(&self) -> &Value {
        field(&self.0, "conditions")
    }

    fn parameter(&self, name: &str) -> &Value {
        &field(&self.0, "parameters")[name]
    }

    /// A parameter's constraints of one kind.
    fn constraints(&self, parameter: &str, kind: &'static str) -> impl Iterator<Item = &Value> {
        let all = self.parameter(parameter)["constraints"].as_array().into_iter().flatten();
        all.filter_map(move |one| one.get(kind))
    }

    /// The range that the constraints of a parameter allow.
    pub(super) fn range(&self, parameter: &str) -> RangeInclusive<u32> {
        let ends = |end: &'static str, in_cloud_formation: &str| {
            let ends = self.constraints(parameter, "range").map(move |range| &range[end]);
            ends.chain([&self.parameter(parameter)[in_cloud_formation]]).filter_map(whole)
        };
        ends("min", "MinValue").max().unwrap_or(0)
            ..=ends("max", "MaxValue").min().unwrap_or(u32::MAX)
    }

    /// Adds the other constraints of a parameter to those that are `allowed` so far.
    pub(super) fn narrow(&self, parameter: &str, allowed: &mut AllowedValues) {
        let lists = self.constraints(parameter, "allowed_values");
        let lists = lists.chain([&self.parameter(parameter)["AllowedValues"]]);
        allowed
            .lists
            .extend(lists.filter_map(Value::as_array).map(|list| list.iter().map(text).collect()));
        let modulo =
            |one: &Value| Some((signed(&one["step"])? as i64, signed(&one["offset"])? as i64));
        allowed.modulos.extend(self.constraints(parameter, "modulo").filter_map(modulo));
    }

    pub(super) fn is_immutable(&self, parameter: &str) -> bool {
        is_true(&self.parameter(parameter)["immutable"])
    }
}

/// A value without the quotes of a string.
pub(super) fn text(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}

/// Heat shows a parameter's truth as `True`.
pub(super) fn is_true(value: &Value) -> bool {
    text(value).eq_ignore_ascii_case("true")
}

/// A field of either dialect: CloudFormation's begin with a capital.
pub(super) fn field<'a>(value: &'a Value, name: &str) -> &'a Value {
    let mut fields = value.as_object().into_iter().flatten();
    fields.find(|(key, _)| key.eq_ignore_ascii_case(name)).map_or(&Value::Null, |(_, value)| value)
}

/// Whether `value` calls one of these functions on `name`, at any depth.
pub(super) fn calls(value: &Value, functions: &[&str], name: &str) -> bool {
    match value {
        Value::Object(map) => map.iter().any(|(key, inner)| {
            (functions.contains(&&**key) && (inner == name || inner[0] == name))
                || calls(inner, functions, name)
        }),
        Value::Array(list) => list.iter().any(|inner| calls(inner, functions, name)),
        _ => false,
    }
}

/// The parameter that `value` is, with nothing done to it.
pub(super) fn plain_parameter(value: &Value) -> Option<&str> {
    match GET_PARAM.iter().find_map(|function| value.get(function))? {
        Value::Array(path) if path.len() == 1 => path[0].as_str(),
        name => name.as_str(),
    }
}

/// What a value is, if it is a parameter, and otherwise the value itself.
pub(super) fn resolved<'a>(value: &'a Value, parameters: &'a Parameters) -> &'a Value {
    plain_parameter(value).and_then(|name| parameters.get(name)).unwrap_or(value)
}

/// A number that is written out or is a parameter. `None` if it is computed.
pub(super) fn number(value: &Value, parameters: &Parameters) -> Option<u32> {
    whole(resolved(value, parameters))
}

pub(super) fn whole(value: &Value) -> Option<u32> {
    signed(value).map(|number| number as u32)
}

/// Heat shows a parameter's number as text.
pub(super) fn signed(value: &Value) -> Option<f64> {
    value.as_f64().or_else(|| value.as_str()?.trim().parse().ok())
}
