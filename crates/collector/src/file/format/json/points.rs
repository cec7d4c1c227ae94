//! Lists of points, each as a sheet.

use std::borrow::Cow;

use serde_json::Value;

use crate::file::format::plain;
use crate::file::sheet::Sheet;
use crate::file::{Error, limits};

/// Where CloudWatch nests a point's percentiles.
const PERCENTILES: &str = "ExtendedStatistics";

pub(super) fn is_tuple(item: &Value) -> bool {
    item.as_array().is_some_and(|cells| !cells.is_empty() && cells.iter().all(is_scalar))
}

/// Prometheus' `[time, value]` and Gnocchi's `[time, granularity, value]`.
pub(super) fn tuples(items: &[Value], name: &str) -> Result<Sheet, Error> {
    let rows = items.iter().map(cells);
    match rows.clone().next() {
        Some([_, _, _]) => sheet(&["time", "granularity", or_value(name)], rows),
        _ => sheet(&["time", or_value(name)], rows),
    }
}

pub(super) fn cells(list: &Value) -> &[Value] {
    list.as_array().map_or(std::slice::from_ref(list), Vec::as_slice)
}

pub(super) fn is_record(item: &Value) -> bool {
    let is_flat = |(key, value): (&String, &Value)| is_scalar(value) || key == PERCENTILES;
    item.as_object().is_some_and(|fields| fields.iter().all(is_flat))
}

/// Objects, with a column for each key.
pub(super) fn records(items: &[Value]) -> Result<Sheet, Error> {
    let mut keys: Vec<&str> = Vec::new();
    let objects = items.iter().flat_map(|item| [item, &item[PERCENTILES]]);
    for key in objects.filter_map(Value::as_object).flat_map(|fields| fields.keys()) {
        if key != PERCENTILES && !keys.contains(&key.as_str()) {
            keys.push(key);
            limits::COLUMNS.check(keys.len())?;
            limits::CELLS.check(keys.len() * items.len())?;
        }
    }
    let rows = items
        .iter()
        .map(|item| keys.iter().map(move |key| item.get(key).unwrap_or(&item[PERCENTILES][key])));
    sheet(&keys, rows)
}

pub(super) fn or_value(name: &str) -> &str {
    if name.is_empty() { "value" } else { name }
}

pub(super) fn sheet<'v>(
    header: &[&str],
    rows: impl Iterator<Item = impl IntoIterator<Item = &'v Value>>,
) -> Result<Sheet, Error> {
    let mut sheet = Sheet::new("entry");
    sheet.push(0, header)?;
    for (number, row) in (1..).zip(rows) {
        sheet.push(number, row.into_iter().map(cell))?;
    }
    Ok(sheet)
}

fn cell(value: &Value) -> Cow<'_, str> {
    match value {
        Value::Null => "".into(),
        Value::String(text) => text.into(),
        other => other.as_f64().map_or_else(|| other.to_string(), plain).into(),
    }
}

fn is_scalar(value: &Value) -> bool {
    !value.is_array() && !value.is_object()
}
