//! A YAML file in which every value is text, so that a password of digits keeps its leading zero.

use std::fmt;

use serde::de::{DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, de};
use serde_json::{Map, Value};
use serde_saphyr::{DuplicateKeyPolicy, NonFiniteFloatPolicy};

/// The error is the line at fault. The parser's own message quotes it, and it may hold a password.
pub(super) fn parse(text: &str) -> Result<Value, u64> {
    let options = || serde_saphyr::options! { duplicate_keys: DuplicateKeyPolicy::LastWins, non_finite_float_policy: NonFiniteFloatPolicy::AsString };
    // The first reading tells where the single values are, and the second asks for those as text.
    let both = serde_saphyr::from_str_with_options(text, options()).and_then(|typed: Value| {
        serde_saphyr::with_deserializer_from_str_with_options(text, options(), |yaml| {
            Like(&typed).deserialize(yaml)
        })
    });
    both.map_err(|error| error.location().map_or(1, |place| place.line()))
}

/// Lays `upper` over `lower`, map within map.
pub(super) fn merge(lower: &mut Value, upper: Value) {
    match (lower, upper) {
        (Value::Object(lower), Value::Object(upper)) => {
            for (key, value) in upper {
                merge(lower.entry(key).or_insert(Value::Null), value);
            }
        }
        (_, Value::Null) => {}
        (lower, upper) => *lower = upper,
    }
}

struct Like<'a>(&'a Value);

impl<'de> DeserializeSeed<'de> for Like<'_> {
    type Value = Value;

    fn deserialize<D: Deserializer<'de>>(self, yaml: D) -> Result<Value, D::Error> {
        match self.0 {
            Value::Object(_) => yaml.deserialize_map(self),
            Value::Array(_) => yaml.deserialize_seq(self),
            Value::Null => IgnoredAny::deserialize(yaml).map(|_| Value::Null),
            _ => String::deserialize(yaml).map(Value::String),
        }
    }
}

impl<'de> Visitor<'de> for Like<'_> {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        de::Expected::fmt(&"a map or a list", f)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Value, A::Error> {
        let mut map = Map::new();
        while let Some(key) = entries.next_key::<String>()? {
            let value = entries.next_value_seed(Like(&self.0[&key]))?;
            map.insert(key, value);
        }
        Ok(map.into())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Value, A::Error> {
        let mut list = Vec::new();
        while let Some(item) = items.next_element_seed(Like(&self.0[list.len()]))? {
            list.push(item);
        }
        Ok(list.into())
    }
}
