//! Azure Monitor's metrics.

use serde_json::Value;

use super::{Series, text};
use crate::format::json::points::cells;

/// A metric with a series for each value of its dimensions, or a resource with such metrics.
pub(super) fn series(item: &Value) -> Option<Vec<Series<'_>>> {
    if item.get("resourceid").is_some() {
        return Some(item["value"].as_array()?.iter().filter_map(series).flatten().collect());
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
