//! What monitoring systems and spreadsheets export.

use std::io::Write;
use std::time::Duration;

use flate2::write::GzEncoder;
use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};

use super::*;

const CALLS: &str = "time,calls\n2024-03-14 10:00,1.234\n2024-03-14 10:05,2";
pub(super) const PROMETHEUS: &str = r#"{"status": "success", "data": {"resultType": "matrix", "result": [
    {"metric": {"__name__": "up", "job": "a", "dc": "x"}, "values": [[1710410400, "1"], [1710410700, "0"]]},
    {"metric": {"__name__": "up", "job": "b", "dc": "x"}, "values": [[1710410401.5, "3"], [1710410701.5, "NaN"]]}]}}"#;
pub(super) const GNOCCHI: &str = r#"[["2024-03-14T09:00:00+00:00", 3600.0, 8], ["2024-03-14T10:00:00+00:00", 3600.0, 9],
    ["2024-03-14T10:00:00+00:00", 300.0, 1.234], ["2024-03-14T10:05:00+00:00", 300.0, 2]]"#;
pub(super) const CLOUDWATCH: &str = r#"{"MetricDataResults": [{"Id": "m1", "Label": "calls", "StatusCode": "Complete",
    "Timestamps": ["2024-03-14T10:05:00Z", "2024-03-14T10:00:00Z"], "Values": [2, 1.234]}], "Messages": []}"#;

pub(super) fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// A sheet of remarks, then one with a title above the table.
pub(super) fn workbook() -> Vec<u8> {
    let mut workbook = Workbook::new();
    workbook.add_worksheet().write(0, 0, "Read me").unwrap();
    let sheet = workbook.add_worksheet();
    sheet.write(0, 0, "March").unwrap().write_row(2, 1, ["time", "calls"]).unwrap();
    let format = Format::new().set_num_format("dd/mm/yy hh:mm");
    for (row, minute, value) in [(3, 0, 1.234), (4, 5, 2.0)] {
        let time = ExcelDateTime::from_ymd(2024, 3, 14).unwrap().and_hms(10, minute, 0).unwrap();
        sheet.write_with_format(row, 1, &time, &format).unwrap().write(row, 2, value).unwrap();
    }
    workbook.save_to_buffer().unwrap()
}

#[test]
fn prometheus_series_are_named_by_the_labels_that_differ() {
    let table = table(PROMETHEUS);
    assert_eq!(names(&table), ["up{job=\"a\"}", "up{job=\"b\"}"]);
    assert_eq!(table.columns()[1].values, [Some(3.0), None]);
    assert_refused(PROMETHEUS.replace("matrix", "vector"), "query_range");
    assert_notes(&table, "2 readings are moved to the nearest step");
    assert_refused(
        r#"{"status": "error", "error": "bad step"}"#,
        "an error in place of data: \"bad step\"",
    );
}

#[test]
fn gnocchi_gives_its_finest_granularity_unless_told() {
    let client_csv = "\"timestamp\",\"granularity\",\"value\"\n\"2024-03-14T10:00:00+00:00\",3600.0,9\n\
        \"2024-03-14T10:00:00+00:00\",300.0,1.234\n\"2024-03-14T10:05:00+00:00\",300.0,2";
    let client_json = r#"[{"timestamp": "2024-03-14T10:00:00+00:00", "granularity": 300.0, "value": 1.234},
        {"timestamp": "2024-03-14T10:05:00+00:00", "granularity": 300.0, "value": 2}]"#;
    let aggregates = format!(r#"{{"measures": {{"aggregated": {GNOCCHI}}}}}"#);
    for file in [GNOCCHI, client_csv, client_json, &aggregates] {
        assert_same(file, &CALLS.replace("calls", "value"));
    }
    assert_notes(&table(GNOCCHI), "only 5m is read; --granularity");
    let hourly = Options { granularity: Some(Duration::from_hours(1)), ..Options::default() };
    assert_eq!(values(&with(GNOCCHI, &hourly)), [Some(8.0), Some(9.0)]);
}

#[test]
fn both_of_cloudwatchs_responses_are_read() {
    assert_same(CLOUDWATCH, CALLS);
    assert_notes(&table(CLOUDWATCH.replace("Complete", "PartialData")), "incomplete");
    let statistics = r#"{"Label": "RequestCount", "Datapoints": [
        {"Timestamp": "2024-03-14T10:05:00Z", "Sum": 2, "Unit": "Count"},
        {"Timestamp": "2024-03-14T10:00:00Z", "Sum": 1.234, "Unit": "Count"}]}"#;
    assert_same(statistics, &CALLS.replace("calls", "RequestCount Sum"));
}

#[test]
fn other_systems_tables_are_read() {
    let files = [
        r#"[{"target": "calls", "datapoints": [[1.234, 1710410400], [2, 1710410700]]}]"#,
        r#"{"series": [{"columns": ["time", "host", "calls"], "values": [[1710410400, "a", 1.234], [1710410700, "a", 2]]}]}"#,
        r#"{"metric": {"__name__": "calls"}, "values": [1.234, 2], "timestamps": [1710410400000, 1710410700000]}"#,
        r#"{"schema": {"fields": [{"name": "Time"}, {"name": "calls"}]}, "data": {"values": [[1710410400000, 1710410700000], [1.234, 2]]}}"#,
        "{\"time\": 1710410400, \"calls\": 1.234}\n{\"time\": 1710410700, \"calls\": 2}",
        "#datatype,dateTime:RFC3339,dateTime:RFC3339,double\n,_start,_time,calls\n\
            ,2024-03-14T00:00:00Z,2024-03-14T10:00:00Z,1.234\n,2024-03-14T00:00:00Z,2024-03-14T10:05:00Z,2",
    ];
    for file in files {
        assert_same(file, CALLS);
    }
}

#[test]
fn pythons_bare_nan_is_a_missing_reading() {
    let table =
        table(r#"{"a \" NaN": [[1710410400, NaN], [1710410700, -2], [1710411000, -Infinity]]}"#);
    assert_eq!((names(&table), values(&table)), (vec!["a \" NaN"], vec![None, Some(-2.0), None]));
}

#[test]
fn a_workbook_gives_its_first_sheet_of_history() {
    assert_same(workbook(), CALLS);
    assert_notes(&table(workbook()), "of the 2 sheets, only \"Sheet2\" is read");
}

#[test]
fn gzip_may_hold_any_format() {
    for file in [CALLS.as_bytes(), CLOUDWATCH.as_bytes(), &workbook()] {
        assert_same(gzip(file), CALLS);
    }
    assert_refused(&gzip(CALLS.as_bytes())[..30], "gzip, but damaged or cut short");
}
