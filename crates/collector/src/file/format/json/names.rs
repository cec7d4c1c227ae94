//! Names for the series in a JSON list, from whatever tells them apart.

use serde_json::Value;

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

/// Prometheus' labels, or the attributes by which Gnocchi grouped.
fn labels(item: &Value) -> Option<&serde_json::Map<String, Value>> {
    item.get("metric").or(item.get("group"))?.as_object()
}

fn labels_value<'v>(item: &'v Value, key: &str) -> Option<&'v Value> {
    labels(item)?.get(key)
}
