use std::fmt::Write;

use serde_json::json;

use crate::support::Folder;

/// Three days of a ripple in rows that come a few seconds late. On the third day the CPU is
/// high for half an hour from 02:00, and both columns from 14:00.
fn folder() -> Folder {
    let mut text = "time,cpu,calls\n".to_owned();
    for row in 0..3 * 288 {
        let (hog, surge) = ((600..606).contains(&row), (744..750).contains(&row));
        let cpu = 20 + row % 3 + if hog || surge { 60 } else { 0 };
        let calls = 100 + row % 4 + if surge { 300 } else { 0 };
        writeln!(text, "{},{cpu},{calls}", 1_704_067_200 + row * 300 + row % 7).unwrap();
    }
    let folder = Folder::new();
    folder.write("a.csv", &text);
    folder
}

#[test]
fn each_incident_is_one_alert_with_the_time_of_its_row() {
    let folder = folder();
    let text = folder.text("detect a.csv --resource cpu --service calls --alerts out.csv");
    assert!(text.contains("Incidents in 864 rows, by the novelty method: 2."), "{text}");
    let alerts = folder.read("out.csv");
    let starts: Vec<_> = alerts.lines().map(|line| line.split(",\"").next().unwrap()).collect();
    let expected = [
        "timestamp,kind,priority,effect,description",
        "2024-01-03T02:00:05Z,resource_up,high,freeze",
        "2024-01-03T14:00:02Z,both_up,high,allocate",
    ];
    assert_eq!(starts, expected);
}

#[test]
fn every_method_finds_the_surge() {
    let folder = folder();
    for method in ["novelty", "kl", "z-score", "paired-z-score", "mahalanobis"] {
        folder.text(&format!("detect a.csv --method {method} --alerts out.csv"));
        assert!(folder.read("out.csv").contains("\n2024-01-03T14:"), "{method}");
    }
}

#[test]
fn the_capacity_decides_whether_a_rise_in_demand_matters() {
    let folder = folder();
    let effect = |capacity| {
        let report = folder.json(&format!("detect a.csv --service calls --capacity {capacity}"));
        report["incidents"][0]["effect"].clone()
    };
    assert_eq!([effect(450), effect(4500)], ["allocate", "none"]);
}

#[test]
fn labels_of_this_file_give_precision_and_recall() {
    let folder = folder();
    folder.write(
        "labels.csv",
        "file,start,end\nold/a.csv,2024-01-03 13:00,2024-01-03T15:00:00Z\n\
         a.csv,2024-01-02 10:00,2024-01-02 11:00\nb.csv,2024-01-03 01:00,2024-01-03 03:00\n",
    );
    let accuracy = |flags| folder.json(&format!("detect a.csv --labels labels.csv {flags}"));
    let expected =
        json!({"windows": 2, "found": 1, "false_alerts": 1, "precision": 0.5, "recall": 0.5});
    assert_eq!(accuracy("")["accuracy"], expected);
    let later = &accuracy("--labelled-from 2024-01-03T12:00Z")["accuracy"];
    assert_eq!([&later["precision"], &later["recall"]], [1.0, 1.0]);
}

#[test]
fn a_flat_history_gives_only_a_header() {
    let folder = Folder::new();
    folder.write_trace("flat.csv", 300, [3.0; 1000]);
    folder.text("detect flat.csv --alerts out.csv");
    assert_eq!(folder.read("out.csv").lines().count(), 1);
}

#[test]
fn a_bad_flag_or_label_is_named() {
    let folder = folder();
    folder.refuses("detect a.csv --method best", "possible values: novelty, kl");
    folder.refuses("detect a.csv --resource cpu", "--service");
    folder.refuses("detect a.csv --resource cpu --service cpu", "different columns");
    folder.refuses("detect a.csv --service load", "no column of numbers named \"load\"");
    folder.refuses("detect a.csv --service calls --capacity 0", "above zero");
    for (labels, complaint) in [
        ("from,to\n1,2", "the columns start and end"),
        ("from,to", "the columns start and end"),
        ("start,end\nsoon,later", "\"soon\" is not a time"),
        ("start,end\n2024-01-02,2024-01-01", "ends before it starts"),
    ] {
        folder.write("labels.csv", labels);
        folder.refuses("detect a.csv --labels labels.csv", complaint);
    }
}
