//! Objects that are one table, spread over several of their fields.

use serde_json::{Map, Value};

use super::points::{self, cells, is_tuple, or_value};
use crate::file::sheet::Sheet;
use crate::file::times::is_time_name;
use crate::file::{Error, limits};

/// The object as a sheet, if it is a table.
pub(super) fn sheet(fields: &Map<String, Value>, name: &str) -> Option<Result<Sheet, Error>> {
    let list = |key: &str| fields.get(key).and_then(Value::as_array);
    // InfluxDB lists the headings beside the rows.
    if let (Some(headings), Some(rows)) = (list("columns"), list("values")) {
        let header: Vec<_> = headings.iter().map(text).collect();
        return Some(points::sheet(&header, rows.iter().map(cells)));
    }
    // Graphite puts the time last.
    if let (true, Some(rows)) = (fields.contains_key("target"), list("datapoints")) {
        let rows = rows.iter().map(|row| cells(row).iter().rev());
        return Some(points::sheet(&["time", or_value(name)], rows));
    }
    // Grafana's data frames describe their columns in a schema.
    if let (Some(schema), Some(data)) = (fields.get("schema"), fields.get("data")) {
        let header = cells(&schema["fields"]).iter().map(|field| {
            text(field.pointer("/config/displayNameFromDS").unwrap_or(&field["name"]))
        });
        return Some(from_columns(header.zip(cells(&data["values"])).collect()));
    }
    // CloudWatch and VictoriaMetrics have a list of times beside a list of values.
    let heading = |key| if str::eq_ignore_ascii_case(key, "values") { or_value(name) } else { key };
    let lists = fields.iter().filter(|(_, value)| is_tuple(value));
    let columns: Vec<_> = lists.map(|(key, value)| (heading(key), value)).collect();
    let has_times = columns.iter().any(|(heading, _)| is_time_name(heading));
    (has_times && columns.len() > 1).then(|| from_columns(columns))
}

fn from_columns(columns: Vec<(&str, &Value)>) -> Result<Sheet, Error> {
    let (header, columns): (Vec<_>, Vec<_>) = columns.into_iter().unzip();
    let length = columns.iter().map(|column| cells(column).len()).max().unwrap_or(0);
    limits::CELLS.check(length * columns.len())?;
    points::sheet(&header, (0..length).map(|at| columns.iter().map(move |column| &column[at])))
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}
