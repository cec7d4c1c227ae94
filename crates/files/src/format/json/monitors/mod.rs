//! The lists of series that Google Cloud Monitoring, Azure Monitor, Datadog and Zabbix answer with.

mod azure;
mod datadog;
mod google;
mod zabbix;

use std::collections::BTreeMap;

use serde_json::Value;

use super::points::{self, or_value};
use crate::sheet::Sheet;
use crate::{Error, limits};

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
        zabbix::series(items)
    } else {
        let of = |item| {
            google::listed(item)
                .or_else(|| google::queried(item))
                .or_else(|| azure::series(item))
                .or_else(|| datadog::first_version(item))
                .or_else(|| datadog::second_version(item))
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
