use serde_json::json;

use crate::support::Folder;

/// Half-hour slots that repeat every three hours.
fn sawtooth(slots: u32) -> impl Iterator<Item = f64> {
    (0..slots).map(|slot| f64::from(10 + slot % 6 * 5))
}

#[test]
fn it_continues_the_history() {
    let folder = Folder::new();
    folder.write_trace("a.csv", 1800, sawtooth(480));
    let result = folder.json("forecast a.csv --horizon 3h");
    let rows = result["forecasts"].as_array().unwrap();
    assert_eq!((rows.len(), &rows[0]["timestamp"]), (6, &json!("2024-01-11T00:00:00Z")));
    for (row, expected) in rows.iter().zip(sawtooth(6)) {
        assert!((row["forecast"].as_f64().unwrap() - expected).abs() < 0.5, "{row}");
    }
}

#[test]
fn a_backtest_sets_methods_beside_the_last_value() {
    let folder = Folder::new();
    folder.write_trace("a.csv", 1800, sawtooth(480));
    let result = folder.json("forecast a.csv --backtest");
    let methods = result["methods"].as_array().unwrap();
    assert_eq!((&result["points"], methods.len()), (&json!(360), 8));
    // Five rises of 5 and one fall of 25 in every six slots.
    assert!((methods[0]["error"].as_f64().unwrap() - 50.0 / 6.0).abs() < 1e-9);
    assert!(methods[7]["relative_error"].as_f64().unwrap() < 0.1);
    let text = folder.text("forecast a.csv --backtest --method ar --adjust ratio");
    assert!(text.contains("\nlast ") && text.contains("\nar, adjusted "), "{text}");
}

#[test]
fn predictions_are_stamped_with_their_slot_and_ignore_what_follows() {
    let folder = Folder::new();
    folder.write_trace("a.csv", 1800, sawtooth(200));
    folder.write_trace("b.csv", 1800, sawtooth(199).chain([900.0]));
    folder.text("forecast a.csv --predictions a.out");
    folder.text("forecast b.csv --predictions b.out");
    let written = folder.read("a.out");
    assert!(written.starts_with("timestamp,forecast,low,high\n2024-01-01T00:30:00Z,10,10,10\n"));
    assert_eq!(written.lines().count(), 200);
    assert_eq!(written, folder.read("b.out"));
}

#[test]
fn a_fallback_is_explained() {
    let folder = Folder::new();
    folder.write_trace("a.csv", 60, [4.0; 10]);
    assert!(folder.text("forecast a.csv --method kriging").contains("singular"));
    assert!(folder.text("forecast a.csv --method shape").contains("needs 2 whole days"));
    assert_eq!(folder.json("forecast a.csv --backtest")["methods"][1]["fallback_share"], 1.0);
}

#[test]
fn wrong_usage_is_named() {
    let folder = Folder::new();
    folder.write("a.csv", "t,a\n2024-03-01 10:00,1\n2024-03-01 10:05,");
    folder.refuses("forecast a.csv --method arima", "not one of last, ar, kriging");
    folder.refuses("forecast a.csv --horizon 0s", "--horizon must cover");
    folder.refuses("forecast a.csv --backtest", "needs at least two readings");
}
