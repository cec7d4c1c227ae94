//! Names for the series in a JSON list, from whatever tells them apart.

use std::collections::BTreeMap;

use serde_json::Value;

use super::points::{cell, is_scalar};
use crate::cells::{self, Written};

/// The keys under which an item has its name.
const NAMES: [&str; 4] = ["name", "key", "label", "id"];
/// Words in the keys that tell pages apart, and not series.
const PAGING: &str = "token page cursor link links next request status offset";

/// The name of each item. Of Prometheus' labels, those that all the items share are left out.
pub(super) fn of(items: &[Value]) -> Vec<Option<String>> {
    let name = |item: &Value| {
        if let Some(labels) = labels(item) {
            let differs = |key: &str, value| {
                items.iter().any(|other| labels_value(other, key) != Some(value))
            };
            let metric = labels.get("__name__").and_then(Value::as_str).unwrap_or_default();
            let shown = labels.iter().filter(|(key, value)| {
                *key != "__name__"
                    && (differs(key, value) || (metric.is_empty() && items.len() == 1))
            });
            let shown: Vec<_> = shown.map(|(key, value)| format!("{key}={value}")).collect();
            let name = if shown.is_empty() {
                metric.to_owned()
            } else {
                format!("{metric}{{{}}}", shown.join(","))
            };
            return Some(name).filter(|name| !name.is_empty());
        }
        let label = item.get("Label").filter(|label| {
            items.iter().filter(|other| other.get("Label") == Some(label)).count() == 1
        });
        label.or(item.get("Id")).or(item.get("target"))?.as_str().map(str::to_owned)
    };
    items.iter().map(name).collect()
}

/// The name that an item gives itself.
pub(super) fn own(item: &Value) -> Option<String> {
    NAMES
        .iter()
        .filter_map(|key| item.get(key))
        .find(|name| is_scalar(name))
        .map(|name| cell(name).into())
}

/// For each item, the words in which it differs from another, or else its own name.
pub(super) fn differences(items: &[Value]) -> Vec<String> {
    let all: Vec<_> = items.iter().map(words).collect();
    let differences = |(item, ours): (&Value, &BTreeMap<String, &str>)| {
        let mut shown = Vec::new();
        for (path, word) in ours {
            if all.iter().any(|other| other.get(path) != Some(word)) && !shown.contains(word) {
                shown.push(*word);
            }
        }
        let differs = |name: &String| items.iter().any(|other| own(other).as_ref() != Some(name));
        if shown.is_empty() {
            own(item).filter(differs).unwrap_or_default()
        } else {
            shown.join(" ")
        }
    };
    items.iter().zip(&all).map(differences).collect()
}

/// The texts of an item, and those in its lists and objects, each under its path.
fn words(item: &Value) -> BTreeMap<String, &str> {
    /// A longer list holds readings.
    const MOST_LISTED: usize = 8;
    let is_paging = |key: &str| cells::name_parts(key).any(|word| cells::is_among(&word, PAGING));
    let mut words = BTreeMap::new();
    for (key, value) in
        item.as_object().into_iter().flatten().filter(|(key, _)| !is_paging(key) && *key != "id")
    {
        let inner: Vec<(String, &Value)> = match value {
            Value::Object(fields) if fields.len() <= 4 * MOST_LISTED => {
                fields.iter().map(|(key, value)| (key.clone(), value)).collect()
            }
            Value::Array(items) if items.len() <= MOST_LISTED => {
                (0..).map(|at: usize| at.to_string()).zip(items).collect()
            }
            value => vec![(String::new(), value)],
        };
        let is_word = |text: &&str| {
            !text.is_empty()
                && Written::parse(text).is_none()
                && (is_scalar(value) || !cells::is_number(text))
        };
        for (inner, value) in inner {
            words.extend(
                value.as_str().filter(is_word).map(|word| (format!("{key} {inner}"), word)),
            );
        }
    }
    words
}

/// Prometheus' labels, or the attributes by which Gnocchi grouped.
fn labels(item: &Value) -> Option<&serde_json::Map<String, Value>> {
    item.get("metric").or(item.get("group"))?.as_object()
}

fn labels_value<'v>(item: &'v Value, key: &str) -> Option<&'v Value> {
    labels(item)?.get(key)
}
