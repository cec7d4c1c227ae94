//! The exports of Google Cloud Monitoring, Azure Monitor, Datadog, Zabbix, rrdtool and promtool.

use super::*;

pub(super) const GOOGLE: &str = r#"{"timeSeries": [
    {"metric": {"type": "x/calls", "labels": {"code": "2xx"}}, "resource": {"labels": {"zone": "a"}}, "metricKind": "GAUGE", "points": [
        {"interval": {"endTime": "2024-03-14T10:05:00Z"}, "value": {"int64Value": "2"}},
        {"interval": {"endTime": "2024-03-14T10:00:00Z"}, "value": {"doubleValue": 1.234}}]},
    {"metric": {"type": "x/calls", "labels": {"code": "5xx"}}, "resource": {"labels": {"zone": "a"}}, "points": [
        {"interval": {"end_time": "2024-03-14T10:05:00Z"}, "value": {"distributionValue": {"count": "3", "mean": 6}}},
        {"interval": {"end_time": "2024-03-14T10:00:00Z"}, "value": {"double_value": 5}}]}]}"#;
pub(super) const GOOGLE_QUERY: &str = r#"{
    "timeSeriesDescriptor": {"labelDescriptors": [{"key": "zone"}, {"key": "code"}], "pointDescriptors": [{"key": "calls", "metricKind": "DELTA"}]},
    "timeSeriesData": [
    {"labelValues": [{"stringValue": "a"}, {"int64Value": "200"}], "pointData": [
        {"values": [{"int64Value": "2"}], "timeInterval": {"endTime": "2024-03-14T10:05:00Z"}},
        {"values": [{"doubleValue": 1.234}], "timeInterval": {"endTime": "2024-03-14T10:00:00Z"}}]},
    {"labelValues": [{"stringValue": "a"}, {"int64Value": "500"}], "pointData": [
        {"values": [{"int64Value": "6"}], "timeInterval": {"endTime": "2024-03-14T10:05:00Z"}},
        {"values": [{"int64Value": "5"}], "timeInterval": {"endTime": "2024-03-14T10:00:00Z"}}]}]}"#;
pub(super) const AZURE_TABLE: &str = "\
Timestamp            Name            Average
-------------------  --------------  ---------
2024-03-14 10:00:00  Percentage CPU  1.2340
2024-03-14 10:05:00  Percentage CPU  2.0
2024-03-14 10:00:00  Entrée          5.0
2024-03-14 10:05:00  Entrée          6.0
";
pub(super) const ZABBIX_TEXT: &str = r#"web: 2 items
2024-03-14 11:05:00 AM 1710410700 2 "web: Calls"
2024-03-14 11:05:00 AM 1710410700 6 "web: CPU load"
2024-03-14 11:00:00 AM 1710410400 1.234 "web: Calls"
2024-03-14 11:00:00 AM 1710410400 5 "web: CPU load"
"#;
pub(super) const AZURE: &str = r#"{"cost": 9, "interval": "PT5M", "value": [
    {"name": {"value": "Requests"}, "timeseries": [
        {"metadatavalues": [{"name": {"value": "site"}, "value": "a"}], "data": [
            {"timeStamp": "2024-03-14T10:00:00Z", "total": 1.234, "average": null}, {"timeStamp": "2024-03-14T10:05:00Z", "total": 2}]},
        {"metadatavalues": [{"name": {"value": "site"}, "value": "b"}], "data": [
            {"timeStamp": "2024-03-14T10:00:00Z", "total": 5}, {"timeStamp": "2024-03-14T10:05:00Z", "total": 6}]}]}]}"#;
pub(super) const DATADOG: &str = r#"{"status": "ok", "group_by": ["host"], "series": [
    {"metric": "calls", "scope": "env:live,host:a", "unit": [{"name": "hit"}, null], "pointlist": [[1710410400000.0, 1.234], [1710410700000.0, 2]]},
    {"metric": "calls", "scope": "env:live,host:b", "pointlist": [[1710410400000.0, 5], [1710410700000.0, 6]]}]}"#;
pub(super) const DATADOG_V2: &str = r#"{"data": {"attributes": {
    "series": [{"group_tags": ["host:a"], "query_index": 0}, {"group_tags": ["host:b"], "query_index": 0}],
    "times": [1710410400000, 1710410700000], "values": [[1.234, 2], [5, 6]]}}}"#;
pub(super) const ZABBIX: &str = r#"{"jsonrpc": "2.0", "result": [
    {"itemid": "41", "clock": "1710410400", "value": "1.234", "ns": "5"}, {"itemid": "42", "clock": "1710410402", "value": "5", "ns": "71"},
    {"itemid": "41", "clock": "1710410700", "value": "2", "ns": "9"}, {"itemid": "42", "clock": "1710410702", "value": "6", "ns": "3"}]}"#;
pub(super) const RRD_FETCH: &str = "      web      db\n\n1710410400: 1.2340000000e+00 5.0e+00\n1710410700: 2.0000000000e+00 6.0e+00\n";
pub(super) const RRD_JSON: &str = r#"{"meta": {"start": 1710410100, "end": 1710410700, "step": 300, "legend": ["web", "db"]}, "data": [[1.234, 5], [2, 6]]}"#;
pub(super) const RRD_XML: &str = r#"<?xml version="1.0" encoding="ISO-8859-1"?>
<xport><meta><start>1710410400</start><end>1710410700</end><step>300</step><legend><entry>web</entry><entry>db</entry></legend></meta>
<data><row><t>1710410400</t><v>1.234e+00</v><v>5</v></row><row><v>2</v><v>6</v></row></data></xport>"#;
pub(super) const PROMTOOL: &str = "up{a=\"1\", b=\"x\"} =>\n1.234 @[1710410400]\n2 @[1710410700]\n{} =>\n5 @[1710410400]\n6 @[1710410700]\n";

#[test]
fn each_gives_its_series_under_their_own_names() {
    let live_export =
        ZABBIX.replace(r#""41""#, r#"41, "name": "Calls", "host": {"host": "a"}, "groups": ["x"]"#);
    let with_times =
        RRD_JSON.replace("[1.234", r#"["1710410400", 1.234"#).replace("[2", r#"["1710410700", 2"#);
    let dump = "{a=\"1\"} 1.234 1710410400000\n{a=\"1\"} 2 1710410700000\n{a=\"2\"} 5 1710410400000\n{a=\"2\"} 6 1710410700000";
    for (file, expected) in [
        (GOOGLE, [r#"x/calls{code="2xx"}"#, r#"x/calls{code="5xx"}"#]),
        (AZURE, [r#"Requests{site="a"}"#, r#"Requests{site="b"}"#]),
        (GOOGLE_QUERY, [r#"calls{code="200"}"#, r#"calls{code="500"}"#]),
        (AZURE_TABLE, ["Percentage CPU", "Entrée"]),
        (ZABBIX_TEXT, ["web: Calls", "web: CPU load"]),
        (DATADOG, [r#"calls{host="a"}"#, r#"calls{host="b"}"#]),
        (DATADOG_V2, [r#"{host="a"}"#, r#"{host="b"}"#]),
        (ZABBIX, ["41", "42"]),
        (&live_export, ["Calls", "42"]),
        (RRD_FETCH, ["web", "db"]),
        (&RRD_FETCH.replace('.', ","), ["web", "db"]),
        (RRD_JSON, ["web", "db"]),
        (&with_times, ["web", "db"]),
        (RRD_XML, ["web", "db"]),
        (PROMTOOL, [r#"up{a="1", b="x"}"#, "value"]),
        (dump, [r#"{a="1"}"#, r#"{a="2"}"#]),
    ] {
        let table = table(file);
        let values: Vec<_> = table.columns().iter().map(|column| column.values.clone()).collect();
        assert_eq!(names(&table), expected);
        assert_eq!(values, [[Some(1.234), Some(2.0)], [Some(5.0), Some(6.0)]], "{file}");
        assert_eq!(table.times()[1].as_second(), 1_710_410_700, "{file}");
    }
}

#[test]
fn what_an_export_says_of_its_series_is_heeded() {
    let counted = table(GOOGLE.replace("GAUGE", "CUMULATIVE").replace("\"2\"", "\"601.234\""));
    assert_eq!(values(&counted), [None, Some(2.0)]);
    let both = table(AZURE.replace("\"average\": null", "\"average\": 9"));
    assert_eq!(names(&both)[..2], [r#"Requests{site="a"} total"#, r#"Requests{site="a"} average"#]);
    assert_eq!(values(&table(format!("{RRD_FETCH}1710411000: -nan -nan")))[2], None);
    assert_refused("up{a=\"1\"} => 1 @[1710410400]", "instant query");
    assert_refused(
        r#"{"error": {"message": "Invalid params.", "data": "No such item"}}"#,
        "No such item",
    );
}

#[test]
fn zabbixs_title_names_its_only_item() {
    let text = "web: Calls\n2024-03-14 11:05:00 1710410700 2\n2024-03-14 11:00:00 1710410400 1\n";
    assert_same(text, "time,web: Calls\n2024-03-14T10:00:00Z,1\n2024-03-14T10:05:00Z,2");
}

#[test]
fn an_aligned_table_keeps_its_gaps_and_a_cell_that_spills_over() {
    let text = "\
time              in  out
----------------  --  ---
2024-03-14 10:00  1   4
2024-03-14 10:05      5
2024-03-14 10:10  31250  6
";
    assert_same(
        text,
        "time,in,out\n2024-03-14 10:00,1,4\n2024-03-14 10:05,,5\n2024-03-14 10:10,31250,6",
    );
    assert_same(format!("Daily calls\n----- -----\n{CLEAN}"), CLEAN);
}

#[test]
fn a_layout_that_is_unknown_is_called_that() {
    for file in [
        r#"{"start": 1710410400, "every": 300, "readings": [[1], [2]]}"#,
        r#"{"readings": [{"at": {"second": 1710410400}, "is": {"number": 1}}]}"#,
        "<history><point at=\"1710410400\" is=\"1\"/></history>",
        "<?xml version=\"1.0\"?>\n<!-- 2024-03-14 10:00:00 UTC / 1710410400 --> <row><v>1</v></row>",
        "host,calls\nweb,1\ndb,2",
    ] {
        assert_refused(file, "layout is unknown. These are read: ");
    }
}
