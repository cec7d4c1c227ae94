//! Objects that are one table, spread over several of their fields.

use serde_json::{Map, Value};

use super::points::{self, cells, is_tuple, or_value};
use crate::file::format::rrdtool;
use crate::file::sheet::Sheet;
use crate::file::times::is_time_name;
use crate::file::{Error, limits};

/// The object as a sheet, if it is a table.
pub(super) fn sheet(fields: &Map<String, Value>, name: &str) -> Option<Result<Sheet, Error>> {
    let list = |key: &str| fields.get(key).and_then(Value::as_array);
    // InfluxDB and Azure's logs list the headings beside the rows.
    if let (Some(headings), Some(rows)) = (list("columns"), list("values").or(list("rows"))) {
        let header: Vec<_> =
            headings.iter().map(|one| text(one.get("name").unwrap_or(one))).collect();
        return Some(points::sheet(&header, rows.iter().map(cells)));
    }
    if let (Some(meta), Some(rows)) =
        (fields.get("meta").filter(|meta| meta["legend"].is_array()), list("data"))
    {
        return Some(from_rrdtool(meta, rows));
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

/// A row begins with its time only if that was asked for.
fn from_rrdtool(meta: &Value, rows: &[Value]) -> Result<Sheet, Error> {
    let header: Vec<_> =
        ["time"].into_iter().chain(cells(&meta["legend"]).iter().map(text)).collect();
    let number = |key: &str| meta[key].as_f64().or_else(|| meta[key].as_str()?.parse().ok());
    let times = rrdtool::seconds(number("end"), number("step"), rows.len());
    let times: Vec<_> = times.ok_or(Error::UnknownLayout)?.map(Value::from).collect();
    let rows = rows.iter().map(cells).zip(&times);
    points::sheet(
        &header,
        rows.map(|(row, time)| (row.len() < header.len()).then_some(time).into_iter().chain(row)),
    )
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
