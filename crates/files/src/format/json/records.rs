//! Lists of objects that are one point each. What is nested in them gets columns of its own.

use std::collections::HashMap;

use serde_json::Value;

use super::points::{cell, is_scalar, is_tuple};
use super::{joined, names};
use crate::cells::{self, Written, is_among};
use crate::sheet::Sheet;
use crate::times::{is_time_name, may_be_time_name};
use crate::{Error, limits};

/// Keys within a point that wrap a value without naming it.
const WRAPPERS: &str = "value values data results buckets fields _source ExtendedStatistics";
/// A list is judged by so many of its items, since the first few may describe the others.
const SAMPLED: usize = 20;

pub(super) fn are_records(items: &[Value]) -> bool {
    let is_flat =
        |item: &Value| item.as_object().is_some_and(|fields| fields.values().all(is_scalar));
    let sample = || items.iter().take(SAMPLED);
    !sample().any(holds_series) && (items.first().is_some_and(is_flat) || sample().any(has_time))
}

/// Whether an object has a time, outside of any list.
fn has_time(item: &Value) -> bool {
    item.as_object().into_iter().flatten().any(|(key, value)| {
        let is_time = |text: &str| {
            Written::parse(text).is_some_and(|time| {
                !cells::is_number(text) || (may_be_time_name(key) && time.is_recent())
            })
        };
        if is_scalar(value) { is_time(&cell(value)) } else { has_time(value) }
    })
}

/// Whether there is a list of points, or of times, anywhere within it.
fn holds_series(value: &Value) -> bool {
    let is_series = |key: &str, items: &[Value]| {
        items.first().is_some_and(|first| {
            is_tuple(first) || has_time(first) || (is_scalar(first) && is_time_name(key))
        })
    };
    value.as_object().into_iter().flatten().any(|(key, value)| match value {
        Value::Array(items) => {
            is_series(key, items) || items.iter().take(SAMPLED).any(holds_series)
        }
        Value::Object(fields) => super::tables::has_times_as_keys(fields) || holds_series(value),
        _ => false,
    })
}

/// A column for each value, in the order in which they first appear.
pub(super) fn sheet(items: &[Value]) -> Result<Sheet, Error> {
    let (mut header, mut columns) = (Vec::new(), HashMap::new());
    for item in items {
        flatten(item, "", &mut |name, _| {
            if !columns.contains_key(name) {
                columns.insert(name.to_owned(), header.len());
                header.push(name.to_owned());
            }
        });
        limits::COLUMNS.check(header.len())?;
        limits::CELLS.check(header.len() * items.len())?;
    }
    let mut sheet = Sheet::new("entry");
    sheet.push(0, &header)?;
    for (number, item) in (1..).zip(items) {
        let mut row = vec![String::new(); header.len()];
        flatten(item, "", &mut |name, text| {
            columns.get(name).into_iter().for_each(|&at| text.clone_into(&mut row[at]))
        });
        sheet.push(number, row)?;
    }
    Ok(sheet)
}

/// Gives `take` the name and the text of each value within `value`.
fn flatten(value: &Value, name: &str, take: &mut dyn FnMut(&str, &str)) {
    match value {
        Value::Object(fields) => {
            for (key, inner) in fields {
                let is_wrapper = is_among(key, WRAPPERS) && !(is_scalar(inner) && name.is_empty());
                flatten(inner, &joined(name, if is_wrapper { "" } else { key }), take);
            }
        }
        Value::Array(items) if items.iter().all(is_scalar) => {
            take(name, &items.iter().map(cell).collect::<Vec<_>>().join(" "));
        }
        Value::Array(items) => {
            for item in items {
                flatten(item, &joined(name, &names::own(item).unwrap_or_default()), take);
            }
        }
        scalar => take(name, &cell(scalar)),
    }
}
