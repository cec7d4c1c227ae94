use serde_json::json;

use crate::support::Folder;

#[test]
fn it_describes_every_column() {
    let folder = Folder::new();
    folder.write("a.csv", "t,a,b\n2024-03-01 10:00,1,5\n2024-03-01 10:05,2,\n2024-03-01 10:20,6,7");
    let expected = json!({
        "rows": 3, "start": "2024-03-01T10:00:00Z", "end": "2024-03-01T10:20:00Z",
        "step_seconds": 300, "gaps": 1,
        "columns": [
            {"name": "a", "min": 1.0, "max": 6.0, "mean": 3.0, "missing": 0},
            {"name": "b", "min": 5.0, "max": 7.0, "mean": 6.0, "missing": 1},
        ],
    });
    assert_eq!(folder.json("inspect a.csv"), expected);
}

#[test]
fn a_bad_file_or_flag_is_named() {
    let folder = Folder::new();
    folder.write_trace("a.csv", 60, [1.0, 2.0]);
    folder.refuses("inspect absent.csv", "absent.csv: No such file");
    folder.refuses("inspect a.csv --column cpu", "no column of numbers named \"cpu\"");
    folder.refuses("inspect a.csv --timezone Mars/Olympus", "\"Mars/Olympus\" is not a time zone");
}
