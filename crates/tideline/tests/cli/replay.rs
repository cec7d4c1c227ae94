use crate::support::{Folder, office_weeks};

#[test]
fn the_demo_beats_a_fixed_size() {
    let results = Folder::new().json("demo")["results"].take();
    let names: Vec<_> = results.as_array().unwrap().iter().map(|row| &row["name"]).collect();
    assert_eq!(names, ["tideline", "fixed size", "alarms", "kubernetes"]);
    assert!(results[0]["cost"].as_f64().unwrap() < results[1]["cost"].as_f64().unwrap());
}

#[test]
fn without_flags_it_says_what_it_chose() {
    let folder = Folder::new();
    folder.write_trace("a.csv", 3600, office_weeks(3));
    let text = folder.text("replay a.csv");
    assert!(text.contains("--capacity-per-instance 1 --min 1 --max 40 --boot 5m"), "{text}");
}

#[test]
fn orders_do_not_depend_on_later_readings() {
    let folder = Folder::new();
    let orders = |factor: f64| {
        let altered =
            office_weeks(3).enumerate().map(|(hour, x)| if hour < 360 { x } else { x * factor });
        folder.write_trace("a.csv", 3600, altered);
        folder.text("replay a.csv --capacity-per-instance 1 --max 100 --orders o.csv");
        let orders: Vec<_> = folder.read("o.csv").lines().skip(1).map(str::to_owned).collect();
        orders.into_iter().partition::<Vec<_>, _>(|order| order.as_str() < "2024-01-16T01")
    };
    let (usual, altered) = (orders(1.0), orders(3.0));
    assert_eq!(usual.0, altered.0);
    assert_ne!(usual.1, altered.1);
}

#[test]
fn odd_histories_still_replay() {
    let folder = Folder::new();
    for values in [vec![0.0; 100], vec![1.0, 2.0], vec![1e29, 0.0, 1e-20, 5.0]] {
        folder.write_trace("a.csv", 3600, values);
        let text = folder.text("replay a.csv");
        assert!(text.contains("too short") && !text.contains("NaN"), "{text}");
    }
}

#[test]
fn a_bad_flag_or_value_is_named() {
    let folder = Folder::new();
    folder.write_trace("a.csv", 3600, [1.0, 2.0]);
    folder.refuses("replay a.csv --min 5 --max 2", "--min must be at most the maximum of 2, not 5");
    folder.refuses(
        "replay a.csv --capacity-per-instance -1",
        "--capacity-per-instance must be a number above 0",
    );
    folder.refuses("replay a.csv --penalty NaN", "--penalty must be a number above 0");
    folder.refuses("replay a.csv --boot 9h", "--boot must be at most 6h, not 9h");
    folder.refuses("replay a.csv --policy best", "\"best\" is not one of tideline");
    folder.refuses("replay a.csv --warm-up 2d", "--warm-up must be shorter");
    folder.write_trace("a.csv", 3600, [1.0, -2.0]);
    folder.refuses("replay a.csv", "is -2 at 2024-01-01T01:00:00Z, but demand cannot be negative");
}
