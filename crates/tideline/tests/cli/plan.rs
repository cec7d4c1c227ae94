use serde_json::json;

use crate::support::{Folder, office_weeks};

#[test]
fn weekdays_and_weekends_are_two_kinds_of_day() {
    let folder = Folder::new();
    folder.write_trace("a.csv", 3600, office_weeks(3));
    let text = folder.text("patterns a.csv");
    assert!(text.contains("Days: 21. Kinds of day: 2."), "{text}");
    assert!(text.contains("Mon Tue Wed Thu Fri") && text.contains("Sat Sun"), "{text}");
}

#[test]
fn the_next_day_is_planned_from_its_kind() {
    let folder = Folder::new();
    folder.write_trace("a.csv", 3600, office_weeks(3));
    let plan = folder.json("plan a.csv --capacity-per-instance 1 --policy aidops");
    let steps = json!([
        {"at": "2024-01-22T00:00:00Z", "size": 3},
        {"at": "2024-01-22T07:00:00Z", "size": 22},
        {"at": "2024-01-22T22:00:00Z", "size": 3},
    ]);
    assert_eq!(
        (&plan["steps"], &plan["instance_hours"]),
        (&steps, &json!(9.0 * 3.0 + 15.0 * 22.0))
    );
}
