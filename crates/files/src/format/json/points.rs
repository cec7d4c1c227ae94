//! Lists of points, each as a sheet.

use std::borrow::Cow;
use std::collections::HashSet;

use serde_json::Value;

use crate::Error;
use crate::cells::{self, Written};
use crate::format::plain;
use crate::sheet::Sheet;

pub(super) fn is_tuple(item: &Value) -> bool {
    item.as_array().is_some_and(|cells| !cells.is_empty() && cells.iter().all(is_scalar))
}

/// Lists with no header beside them: Prometheus' `[time, value]`, Gnocchi's
/// `[time, granularity, value]`, or any others, of which the first may be their header.
pub(super) fn tuples(items: &[Value], name: &str) -> Result<Sheet, Error> {
    let rows = items.iter().map(cells);
    match rows.clone().next().unwrap_or_default() {
        first if first.len() > 1 && first.iter().all(is_heading) => {
            sheet(&first.iter().filter_map(Value::as_str).collect::<Vec<_>>(), rows.skip(1))
        }
        [_] | [_, _] => sheet(&["time", or_value(name)], rows),
        [_, _, _] if has_granularities(items) => {
            sheet(&["time", "granularity", or_value(name)], rows)
        }
        first => {
            let names: Vec<_> =
                (2..=first.len()).map(|at| super::joined(name, &format!("column {at}"))).collect();
            sheet(
                &["time"].into_iter().chain(names.iter().map(String::as_str)).collect::<Vec<_>>(),
                rows,
            )
        }
    }
}

pub(super) fn is_heading(value: &Value) -> bool {
    value.as_str().is_some_and(|text| !cells::is_number(text) && Written::parse(text).is_none())
}

/// Whether the second cells are a few lengths of time.
fn has_granularities(items: &[Value]) -> bool {
    const MOST: usize = 10;
    let mut lengths: Vec<_> = items.iter().map(|item| cell(&item[1])).collect();
    lengths.dedup();
    let is_length = |text: &Cow<str>| text.parse::<f64>().is_ok_and(|seconds| seconds >= 1.0);
    let distinct = lengths.iter().collect::<HashSet<_>>().len();
    distinct <= MOST.min(items.len().div_ceil(2)) && lengths.iter().all(is_length)
}

pub(super) fn cells(list: &Value) -> &[Value] {
    list.as_array().map_or(std::slice::from_ref(list), Vec::as_slice)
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

pub(super) fn cell(value: &Value) -> Cow<'_, str> {
    match value {
        Value::Null => "".into(),
        Value::String(text) => text.into(),
        other => other.as_f64().map_or_else(|| other.to_string(), plain).into(),
    }
}

pub(super) fn is_scalar(value: &Value) -> bool {
    !value.is_array() && !value.is_object()
}
