//! Objects that are one table, spread over several of their fields.

use serde_json::{Map, Value};

use super::points::{self, cells, is_heading, is_scalar, is_tuple, or_value};
use crate::cells::{Written, is_among};
use crate::format::rrdtool;
use crate::sheet::Sheet;
use crate::times::{is_time_name, may_be_time_name};
use crate::{Error, limits};

/// Keys of a list that heads the columns, even if it is shorter than the rows.
const HEADINGS: &str = "labels fields header headers";

/// The object as a sheet, if it is a table.
pub(super) fn sheet(fields: &Map<String, Value>, name: &str) -> Option<Result<Sheet, Error>> {
    let list = |key: &str| fields.get(key).and_then(Value::as_array);
    if let Some(sheet) = with_headings(fields) {
        return Some(sheet);
    }
    if has_times_as_keys(fields) {
        let times: Vec<_> = fields.keys().map(|key| Value::from(key.as_str())).collect();
        let rows = times.iter().zip(fields.values()).map(|(time, value)| [time, value]);
        return Some(points::sheet(&["time", or_value(name)], rows));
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
    let (_, times) = lists.clone().find(|(key, _)| is_time_name(key))?;
    // A list of words that is shorter describes the series.
    let is_column = |list: &Value| {
        cells(list).len() == cells(times).len() || !cells(list).iter().all(is_heading)
    };
    let columns: Vec<_> =
        lists.filter(|(_, list)| is_column(list)).map(|(key, list)| (heading(key), list)).collect();
    (columns.len() > 1).then(|| from_columns(columns))
}

/// Whether it maps each time to a value.
pub(super) fn has_times_as_keys(fields: &Map<String, Value>) -> bool {
    let is_point = |(key, value): (&String, &Value)| {
        is_scalar(value) && Written::parse(key).is_some_and(|time| !time.is_serial())
    };
    fields.len() > 1 && fields.iter().take(5).all(is_point)
}

/// A list of rows, beside a list of their headings and perhaps an `index` of their times.
fn with_headings(fields: &Map<String, Value>) -> Option<Result<Sheet, Error>> {
    let lists = || fields.iter().filter_map(|(key, value)| Some((key, value.as_array()?)));
    let is_row =
        |row: &Value| row.as_array().is_some_and(|cells| cells.first().is_some_and(is_scalar));
    let (_, rows) = lists().find(|(_, rows)| rows.first().is_some_and(is_row))?;
    let headings = lists().filter_map(|(key, list)| {
        let names = list.iter().map(|one| {
            ["name", "text", "label", "id"]
                .iter()
                .find_map(|key| one.get(key))
                .unwrap_or(one)
                .as_str()
        });
        let names: Vec<_> = names.collect::<Option<_>>()?;
        let has_time = names.iter().any(|name| may_be_time_name(name));
        let fits = names.len() == cells(&rows[0]).len();
        (key == "columns" || (has_time && (fits || is_among(key, HEADINGS)))).then_some(names)
    });
    let mut header = headings.max_by_key(|names| names.len() == cells(&rows[0]).len())?;
    let index =
        fields.get("index").and_then(Value::as_array).filter(|index| index.len() == rows.len());
    let index = index.filter(|_| !header.iter().any(|name| is_time_name(name)));
    header.splice(..0, index.map(|_| "time"));
    let row = |(at, row)| index.map(|index: &Vec<Value>| &index[at]).into_iter().chain(cells(row));
    Some(points::sheet(&header, rows.iter().enumerate().map(row)))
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
