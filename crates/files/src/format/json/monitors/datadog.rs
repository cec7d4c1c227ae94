//! The answers to both versions of Datadog's queries.

use serde_json::Value;

use super::{Series, first_of, text};
use crate::format::json::points::cells;

/// `host:web1` is the label `host`.
fn tags<'v>(tags: impl Iterator<Item = &'v str>) -> impl Iterator<Item = (String, String)> {
    tags.filter_map(|tag| tag.split_once(':'))
        .map(|(key, value)| (key.to_owned(), value.to_owned()))
}

pub(super) fn first_version(item: &Value) -> Option<Vec<Series<'_>>> {
    let rows = item
        .get("pointlist")?
        .as_array()?
        .iter()
        .map(|point| cells(point).iter().take(2).collect());
    let query = item.get("query_index").map(|index| ("query".to_owned(), text(index)));
    let labels = tags(item["scope"].as_str().unwrap_or_default().split(',')).chain(query);
    Some(vec![Series::new(first_of(item, &["metric", "display_name"]), labels, rows)])
}

/// It names no metric, but only which of the queries a series answers.
pub(super) fn second_version(document: &Value) -> Option<Vec<Series<'_>>> {
    let data = document.get("data").unwrap_or(document);
    let table = data.get("attributes").unwrap_or(data);
    let [described, times, values] = ["series", "times", "values"].map(|key| table[key].as_array());
    let (described, times) = (described?, times?);
    let has_queries = described.iter().any(|one| one["query_index"] != described[0]["query_index"]);
    let series = described.iter().zip(values?).map(|(one, values)| {
        let query = has_queries.then(|| ("query".to_owned(), text(&one["query_index"])));
        let labels = tags(cells(&one["group_tags"]).iter().filter_map(Value::as_str)).chain(query);
        Series::new(
            &Value::Null,
            labels,
            times.iter().zip(cells(values)).map(|(time, value)| vec![time, value]),
        )
    });
    Some(series.collect())
}
