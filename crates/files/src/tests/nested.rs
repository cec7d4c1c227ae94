//! JSON that no reader knows by name: lists of headings, nested values and series within series.

use super::*;

/// Each has two series. `T` and `U` are two times, as seconds since 1970.
pub(super) const FILES: [(&str, [&str; 2]); 10] = [
    (r#"{"labels": ["time", "web", "db"], "data": [[U, 2, 6], [T, 1, 5]]}"#, ["web", "db"]),
    (r#"[["time", "web", "db"], [T, 1, 5], [U, 2, 6]]"#, ["web", "db"]),
    (r#"[[T, 1, 5], [U, 2, 6]]"#, ["column 2", "column 3"]),
    (r#"{"columns": ["web", "db"], "index": [T, U], "data": [[1, 5], [2, 6]]}"#, ["web", "db"]),
    (r#"{"a": {"T": 1, "U": 2}, "b": {"T": 5, "U": 6}}"#, ["a", "b"]),
    (
        r#"[{"id": "0", "dimensions": {"host": "web"}, "columns": ["timestamp", "avg", "meta"], "statistics": [[T, 1, {}], [U, 2, {}]]},
            {"id": "1", "dimensions": {"host": "db"}, "columns": ["timestamp", "avg", "meta"], "statistics": [[T, 5, {}], [U, 6, {}]]}]"#,
        ["web avg", "db avg"],
    ),
    (
        r#"[{"dimensions": ["web"], "timestamps": [T, U], "values": [1, 2]}, {"dimensions": ["db"], "timestamps": [T, U], "values": [5, 6]}]"#,
        ["web", "db"],
    ),
    (
        r#"[{"key": T000, "a": 1, "b": {"value": 5}}, {"key": U000, "a": 2, "b": {"value": 6}}]"#,
        ["a", "b"],
    ),
    (
        r#"[{"key": T000, "buckets": [{"key": "web", "n": 1}, {"key": "db", "n": 5}]}, {"key": U000, "buckets": [{"key": "db", "n": 6}, {"key": "web", "n": 2}]}]"#,
        ["web n", "db n"],
    ),
    (
        r#"[{"facet": "web", "app": "web", "beginSeconds": T, "count": 1}, {"facet": "web", "app": "web", "beginSeconds": U, "count": 2},
            {"facet": "db", "app": "db", "beginSeconds": T, "count": 5}, {"facet": "db", "app": "db", "beginSeconds": U, "count": 6}]"#,
        ["web", "db"],
    ),
];

pub(super) fn timed(file: &str) -> String {
    file.replace('T', "1710410400").replace('U', "1710410700")
}

#[test]
fn each_series_is_read_under_its_own_name() {
    for (file, expected) in FILES {
        let table = table(timed(file));
        let values: Vec<_> = table.columns().iter().map(|column| column.values.clone()).collect();
        assert_eq!(names(&table), expected, "{file}");
        assert_eq!(values, [[Some(1.0), Some(2.0)], [Some(5.0), Some(6.0)]], "{file}");
        assert_eq!(table.times()[1].as_second(), 1_710_410_700, "{file}");
    }
}

#[test]
fn pages_of_one_series_are_not_told_apart() {
    let pages = r#"{"nextToken": "x", "values": [[T, 1]]} {"nextToken": "y", "values": [[U, 2]]}"#;
    assert_eq!(values(&table(timed(&pages.replace("tT", "t_t")))), [Some(1.0), Some(2.0)]);
}

#[test]
fn a_long_entry_is_not_blamed_on_quotes() {
    let file = timed(r#"{"labels": ["time", "a"], "data": [[T, 1, 2], [U, 1, 2]]}"#);
    assert_refused(file, "entry 1 has 3 values, but only 2 columns are named");
    assert_refused("<!DOCTYPE html>\n<html><body>Sign in</body></html>", "it is a web page");
}

#[test]
fn a_part_of_a_name_will_do_if_only_one_column_has_it() {
    let table = table(
        "time;a calls;b calls;b errors;up{x};down{x};down{y}\n1710410400;1;2;3;4;5;6\n1710410700;1;2;3;4;5;6",
    );
    let found =
        ["errors", "up", "calls", "down"].map(|name| table.column(name).ok().map(|one| &*one.name));
    assert_eq!(found, [Some("b errors"), Some("up{x}"), None, None]);
}
