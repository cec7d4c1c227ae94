//! Zabbix's history and trends.

use std::collections::BTreeMap;

use serde_json::Value;

use super::{Series, first_of, text};

/// From the API, or from a live export, which has the items' names.
pub(super) fn series(items: &[Value]) -> Vec<Series<'_>> {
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
