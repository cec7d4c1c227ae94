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

#[test]
fn a_cycle_is_named_and_planned_for() {
    let folder = Folder::new();
    // The history ends on 30 April.
    let is_run =
        |hour: usize| [0, 31, 60, 91].contains(&(hour / 24)) && (3..5).contains(&(hour % 24));
    let demand =
        office_weeks(18).enumerate().map(|(hour, usual)| usual + 30.0 * f64::from(is_run(hour)));
    folder.write_trace("a.csv", 3600, demand.take(121 * 24));
    let named = "A surge comes on day 1 of each month, from 03:00 for 2h: about 30 more than usual (seen 4 times). The next is due on 2024-05-01.";
    let patterns = folder.text("patterns a.csv");
    assert!(patterns.contains(named), "{patterns}");
    let plan = folder.json("plan a.csv --capacity-per-instance 1");
    let early = plan["steps"]
        .as_array()
        .unwrap()
        .iter()
        .rfind(|step| step["at"].as_str() < Some("2024-05-01T03"))
        .unwrap();
    assert!((32..=36).contains(&early["size"].as_u64().unwrap()), "{plan}");
}

#[test]
fn a_minimum_above_the_maximum_and_a_stuck_reading_are_named() {
    let folder = Folder::new();
    let noisy = (0..72).map(|hour: i32| 10.0 + f64::from(hour.min(60)).sin());
    folder.write_trace("a.csv", 3600, noisy);
    folder.write("events.csv", "start,tag,min_size\n2024-01-04,final,47");
    for command in ["replay", "plan"] {
        let notes = folder.notes(&format!("{command} a.csv --max 30 --calendar events.csv"));
        assert!(notes.contains("\"final\" at 2024-01-04T00:00:00Z has a minimum of 47 instances, but gets only the maximum of 30"), "{notes}");
        assert!(notes.contains("from 2024-01-03T12:00:00Z; stuck readings (8)"), "{notes}");
    }
}
