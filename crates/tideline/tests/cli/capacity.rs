use serde_json::Value;

use crate::support::{Folder, office_weeks};

/// Each instance is a single queue, whose latency is 0.25 at 64 calls a second.
fn write_history(folder: &Folder, measure: &str) {
    let row = |slot: i64| {
        let (calls, size) = (200.0 + 90.0 * (slot as f64 / 20.0).sin(), 4 + slot / 100 % 2);
        let time = jiff::Timestamp::from_second(1_704_067_200 + 300 * slot).unwrap();
        format!("{time},{calls},{size},{}\n", 0.05 / (1.0 - calls / size as f64 / 80.0))
    };
    folder.write(
        "a.csv",
        &format!("time,calls,instances,{measure}\n{}", (0..900).map(row).collect::<String>()),
    );
}

#[test]
fn the_capacity_is_found_drawn_and_withheld_where_there_is_none() {
    let folder = Folder::new();
    write_history(&folder, "<b>latency");
    let found = folder.json("capacity a.csv --objective <b>latency<=0.25 --report a.html");
    assert!((58.0..64.0).contains(&found["capacity_per_instance"].as_f64().unwrap()), "{found}");
    assert_eq!(found["is_lower_bound"], false);
    let page = folder.read("a.html");
    assert!(
        page.matches("<circle").count() > 800
            && page.contains("&lt;b&gt;latency")
            && !page.contains("<b>latency")
    );

    assert_eq!(folder.json("capacity a.csv --objective <b>latency<=9")["is_lower_bound"], true);
    assert_eq!(
        folder.json("capacity a.csv --objective <b>latency<=0.01")["capacity_per_instance"],
        Value::Null
    );
}

#[test]
fn bad_objectives_and_tables_are_named() {
    let folder = Folder::new();
    write_history(&folder, "latency");
    for (line, words) in [
        ("capacity a.csv", "a file needs --objective"),
        ("capacity a.csv --objective latency>=1", "as in latency<=0.25"),
        ("capacity a.csv --objective latency<=250ms", "not \"250ms\""),
        ("capacity a.csv --objective latency<=0", "the limit must be a number above 0"),
        ("capacity a.csv --objective delay<=1", "\"delay\""),
        ("capacity web", "there is no file \"web\", and there is no store"),
        ("replay a.csv --sizing 100=3,300=2", "row 2 (300=2) has more demand but fewer"),
        ("replay a.csv --sizing 100=3 --redundancy 1 --max 3", "--max must be at least 4"),
        ("replay a.csv --tier name=web,sizing=100=3/x,max=9", "sizing: row 2 must have"),
    ] {
        folder.refuses(line, words);
    }
}

#[test]
fn a_chains_decisions_name_its_tiers_and_a_calendar_can_freeze_it() {
    let folder = Folder::new();
    folder.write_trace("a.csv", 3600, office_weeks(3).map(|calls| 240.0 * calls));
    folder.write(
        "c.csv",
        "start,end,tag,freeze\n2024-01-17,2024-01-18,audit,yes\n2024-01-19,,other,\n",
    );
    let tiers = "--tier name=signalling,sizing=1000=2/5000=3,max=9 --tier name=media,sizing=1000=3/5000=9,redundancy=1,max=20";
    folder.text(&format!("replay a.csv {tiers} --calendar c.csv --decisions d.csv"));
    let decisions = folder.read("d.csv");
    assert!(decisions.contains("shrinking signalling 3 → 2, media 10 → 4"), "{decisions}");
    let on = |day: &str| {
        decisions.lines().filter(|line| line.starts_with(&format!("2024-01-{day}"))).count()
    };
    assert!(on("17") + on("18") == 0 && on("19") > 0, "{decisions}");

    folder.write("c.csv", "date,freeze\n2024-01-17,perhaps\n");
    folder.refuses("replay a.csv --calendar c.csv", "line 2: freeze must be true or false");
}
