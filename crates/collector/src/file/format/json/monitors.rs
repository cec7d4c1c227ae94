//! The lists of series that Google Cloud Monitoring, Azure Monitor, Datadog and Zabbix answer with.

use std::collections::BTreeMap;

use serde_json::Value;

use super::points::{self, cells, or_value};
use crate::file::sheet::Sheet;
use crate::file::{Error, limits};

/// One metric, and what tells it from others of that name.
pub(super) struct Series<'v> {
    metric: String,
    labels: BTreeMap<String, String>,
    /// The names of its values, where a point has several.
    statistics: Vec<&'static str>,
    /// Each begins with its time.
    rows: Vec<Vec<&'v Value>>,
    /// Whether it is cumulative, if the export says.
    pub(super) is_counter: Option<bool>,
}

/// The series in a list, each with its name, if the list is one of theirs.
pub(super) fn series(items: &[Value]) -> Result<Vec<(String, Series<'_>)>, Error> {
    let all = if items
        .first()
        .is_some_and(|first| first.get("itemid").and(first.get("clock")).is_some())
    {
        zabbix(items)
    } else {
        let of = |item| {
            google(item)
                .or_else(|| azure(item))
                .or_else(|| datadog(item))
                .or_else(|| datadog_v2(item))
        };
        items.iter().map(of).collect::<Option<Vec<_>>>().into_iter().flatten().flatten().collect()
    };
    limits::COLUMNS.check(all.len())?;
    let name = |one: &Series| {
        let namesakes = || all.iter().filter(|other| other.metric == one.metric);
        let tells = |(key, value): &(&String, &String)| {
            one.metric.is_empty() || namesakes().any(|other| other.labels.get(*key) != Some(value))
        };
        let shown: Vec<_> = one
            .labels
            .iter()
            .filter(tells)
            .map(|(key, value)| format!("{key}={value:?}"))
            .collect();
        if shown.is_empty() {
            one.metric.clone()
        } else {
            format!("{}{{{}}}", one.metric, shown.join(","))
        }
    };
    Ok(all.iter().map(name).collect::<Vec<_>>().into_iter().zip(all).collect())
}

impl<'v> Series<'v> {
    fn new(
        metric: &Value,
        labels: impl IntoIterator<Item = (String, String)>,
        rows: impl Iterator<Item = Vec<&'v Value>>,
    ) -> Self {
        let (labels, rows) = (labels.into_iter().collect(), rows.collect());
        Self { metric: text(metric), labels, statistics: Vec::new(), rows, is_counter: None }
    }

    /// With those of these fields that any point has a value for.
    fn of_records(
        metric: &Value,
        labels: Vec<(String, String)>,
        points: &[&'v Value],
        time: &str,
        fields: &[&'static str],
    ) -> Self {
        let has = |key: &&str| points.iter().any(|point| !point[key].is_null());
        let statistics: Vec<_> = fields.iter().copied().filter(has).collect();
        let rows = points
            .iter()
            .map(|&point| [time].iter().chain(&statistics).map(|key| &point[key]).collect());
        Self { statistics: statistics.clone(), ..Self::new(metric, labels, rows) }
    }

    pub(super) fn sheet(&self, name: &str) -> Result<Sheet, Error> {
        let names = match &self.statistics[..] {
            [] | [_] => vec![or_value(name).to_owned()],
            several => several.iter().map(|statistic| format!("{name} {statistic}")).collect(),
        };
        let header: Vec<_> = ["time"].into_iter().chain(names.iter().map(String::as_str)).collect();
        points::sheet(&header, self.rows.iter().map(|row| row.iter().copied()))
    }
}

fn text(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        value => value.as_str().map_or_else(|| value.to_string(), str::to_owned),
    }
}

fn first_of<'v>(value: &'v Value, keys: &[&str]) -> &'v Value {
    keys.iter().map(|key| &value[key]).find(|found| !found.is_null()).unwrap_or(&Value::Null)
}

/// Its Python client writes the same in snake case, and a kind as its number.
fn google(item: &Value) -> Option<Vec<Series<'_>>> {
    let (metric, points) = (item["metric"].get("type")?, item["points"].as_array());
    let labels = ["resource", "metric"]
        .into_iter()
        .filter_map(|part| item[part]["labels"].as_object())
        .flatten();
    let rows = points.into_iter().flatten().map(|point| {
        let value = first_of(
            &point["value"],
            &["doubleValue", "double_value", "int64Value", "int64_value"],
        );
        let mean =
            || &first_of(&point["value"], &["distributionValue", "distribution_value"])["mean"];
        vec![
            first_of(&point["interval"], &["endTime", "end_time"]),
            if value.is_null() { mean() } else { value },
        ]
    });
    let kind = Some(first_of(item, &["metricKind", "metric_kind"])).filter(|kind| !kind.is_null());
    let is_counter = kind.map(|kind| kind == "CUMULATIVE" || kind == 3);
    Some(vec![Series {
        is_counter,
        ..Series::new(metric, labels.map(|(key, value)| (key.clone(), text(value))), rows)
    }])
}

/// A metric with a series for each value of its dimensions, or a resource with such metrics.
fn azure(item: &Value) -> Option<Vec<Series<'_>>> {
    if item.get("resourceid").is_some() {
        return Some(item["value"].as_array()?.iter().filter_map(azure).flatten().collect());
    }
    let (metric, id) = (item["name"].get("value")?, text(&item["id"]));
    let resource =
        id.rsplit_once("/providers/").and_then(|(resource, _)| resource.rsplit('/').next());
    let series = item["timeseries"].as_array()?.iter().map(|one| {
        let dimension =
            |pair: &Value| Some((text(pair["name"].get("value")?), text(&pair["value"])));
        let labels = cells(&one["metadatavalues"]).iter().filter_map(dimension);
        let labels = labels.chain(resource.map(|name| ("resource".to_owned(), name.to_owned())));
        let points: Vec<_> = cells(&one["data"]).iter().collect();
        let time =
            if one["data"][0].get("timeStamp").is_some() { "timeStamp" } else { "time_stamp" };
        let fields = ["total", "average", "maximum", "minimum", "count"];
        Series {
            is_counter: Some(false),
            ..Series::of_records(metric, labels.collect(), &points, time, &fields)
        }
    });
    Some(series.collect())
}

/// `host:web1` is the label `host`.
fn tags<'v>(tags: impl Iterator<Item = &'v str>) -> impl Iterator<Item = (String, String)> {
    tags.filter_map(|tag| tag.split_once(':'))
        .map(|(key, value)| (key.to_owned(), value.to_owned()))
}

fn datadog(item: &Value) -> Option<Vec<Series<'_>>> {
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
fn datadog_v2(document: &Value) -> Option<Vec<Series<'_>>> {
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

/// History and trends, from the API or from a live export, which has the items' names.
fn zabbix(items: &[Value]) -> Vec<Series<'_>> {
    let mut by_item = BTreeMap::<_, Vec<_>>::new();
    items.iter().for_each(|point| by_item.entry(text(&point["itemid"])).or_default().push(point));
    let series = by_item.into_values().map(|points| {
        let labels = vec![("host".to_owned(), text(&points[0]["host"]["host"]))];
        let fields = ["value", "value_avg", "value_max", "value_min", "avg", "max", "min"];
        Series::of_records(
            first_of(points[0], &["name", "itemid"]),
            labels,
            &points,
            "clock",
            &fields,
        )
    });
    series.collect()
}
