//! Google Cloud Monitoring's answers. Its Python client writes the same in snake case, and a kind
//! as its number.

use serde_json::Value;

use super::{Series, first_of, text};
use crate::limits;

/// One of the series of `timeSeries.list`.
pub(super) fn listed(item: &Value) -> Option<Vec<Series<'_>>> {
    let metric = item["metric"].get("type")?;
    let labels = ["resource", "metric"]
        .into_iter()
        .filter_map(|part| item[part]["labels"].as_object())
        .flatten()
        .map(|(key, value)| (key.clone(), text(value)));
    let rows =
        items(item, &["points"]).iter().map(|point| row(&point["interval"], &point["value"]));
    Some(vec![Series { is_counter: is_cumulative(item), ..Series::new(metric, labels, rows) }])
}

/// The whole answer to `timeSeries.query`, which names the labels and the values once for all.
pub(super) fn queried(answer: &Value) -> Option<Vec<Series<'_>>> {
    let names = first_of(answer, &["timeSeriesDescriptor", "time_series_descriptor"]);
    let keys = items(names, &["labelDescriptors", "label_descriptors"]);
    let metrics = first_of(names, &["pointDescriptors", "point_descriptors"]).as_array()?;
    let all = items(answer, &["timeSeriesData", "time_series_data"]).iter();
    let all = all.flat_map(|one| metrics.iter().enumerate().map(move |metric| (one, metric)));
    let series = all.map(|(one, (at, metric))| {
        let label = |(key, typed): (&Value, &Value)| {
            Some((text(&key["key"]), text(typed.as_object()?.values().next()?)))
        };
        let labels = keys.iter().zip(items(one, &["labelValues", "label_values"]));
        let rows = items(one, &["pointData", "point_data"]).iter().map(|point| {
            row(first_of(point, &["timeInterval", "time_interval"]), &point["values"][at])
        });
        let series = Series::new(&metric["key"], labels.filter_map(label), rows);
        Series { is_counter: is_cumulative(metric), ..series }
    });
    // One too many is enough to have it refused.
    Some(series.take(limits::COLUMNS.most + 1).collect())
}

fn items<'v>(value: &'v Value, keys: &[&str]) -> &'v [Value] {
    first_of(value, keys).as_array().map_or(&[], Vec::as_slice)
}

/// A distribution gives its mean.
fn row<'v>(interval: &'v Value, typed: &'v Value) -> Vec<&'v Value> {
    let number = first_of(typed, &["doubleValue", "double_value", "int64Value", "int64_value"]);
    let mean = &first_of(typed, &["distributionValue", "distribution_value"])["mean"];
    vec![first_of(interval, &["endTime", "end_time"]), if number.is_null() { mean } else { number }]
}

fn is_cumulative(metric: &Value) -> Option<bool> {
    let kind = first_of(metric, &["metricKind", "metric_kind"]);
    (!kind.is_null()).then(|| kind == "CUMULATIVE" || kind == 3)
}
