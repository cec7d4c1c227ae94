//! The flags of `replay` that describe more than a plain group of instances.

use crate::support::{Folder, office_weeks};

fn office() -> Folder {
    let folder = Folder::new();
    folder.write_trace("a.csv", 3600, office_weeks(3));
    folder
}

fn sizes(folder: &Folder) -> Vec<u32> {
    let orders = folder.read("o.csv");
    orders.lines().skip(1).map(|row| row.split_once(',').unwrap().1.parse().unwrap()).collect()
}

#[test]
fn a_calendar_sets_a_minimum() {
    let folder = office();
    folder.write("c.csv", "start,end,tag,min_size\n2024-01-10,2024-01-10,Launch,33\n");
    folder.text("replay a.csv --calendar c.csv --decisions d.csv");
    assert!(folder.read("d.csv").contains("2024-01-09T23:00:00Z,33,"));
    folder.write("c.csv", "start\nsoon\n");
    folder.refuses("replay a.csv --calendar c.csv", "c.csv: line 2: \"soon\" is not a date");
}

#[test]
fn each_policy_and_a_forecaster_order_differently() {
    let folder = office();
    let orders = |flags: &str| {
        assert!(folder.text(&format!("replay a.csv --orders o.csv {flags}")).contains(flags));
        folder.read("o.csv")
    };
    let choices = ["tideline", "aidops", "kriging", "kswsvr", "tideline --forecaster kriging"];
    let found = choices.map(|choice| orders(&format!("--policy {choice}")));
    assert_eq!(std::collections::BTreeSet::from(found).len(), choices.len());
    folder.refuses("replay a.csv --forecaster best", "\"best\" is not one of last, ar, kriging");
    folder.refuses("replay a.csv --policy cores", "no CPU or traffic is watched");
}

#[test]
fn the_papers_settings_are_stated_and_refused_where_they_would_do_nothing() {
    let folder = office();
    let flags = "--policy aidops --forecaster kriging --padding ratio --spare 25% --consolidated-days 5 --detector kl";
    assert!(folder.text(&format!("replay a.csv {flags}")).contains(flags));
    let plan = folder.json("plan a.csv --capacity-per-instance 1 --policy aidops --spare 50%");
    assert_eq!(plan["steps"][1]["size"], 30);
    folder.refuses("replay a.csv --spare 25%", "--policy must be aidops if its spare");
    folder.refuses("replay a.csv --policy aidops --spare 25", "write a percentage such as 99.9%");
    folder.refuses("replay a.csv --padding ratio", "if padding is chosen");
    folder.refuses("replay a.csv --detector best", "use one of novelty, kl");
}

#[test]
fn a_share_to_serve_is_reported_by_day_and_against_the_maximum() {
    let (folder, flags) = (office(), "replay a.csv --capacity-per-instance 1 --served 99%");
    let text = folder.text(&format!("{flags} --report r.html"));
    assert!(
        text.contains("At equal service, it used") && text.contains("The target of 99% was"),
        "{text}"
    );
    assert!(
        ["Served by day", "Other budgets and targets"]
            .iter()
            .all(|title| folder.read("r.html").contains(title))
    );

    let capped = folder.json(&format!("{flags} --max 10"));
    assert_eq!(
        (capped["days"].as_array().unwrap().len(), &capped["causes"][0]["cause"]),
        (16, &"maximum".into())
    );
    // A weekday has 14 hours of 20, and 10 of 2.
    assert!(
        (capped["days"][9]["served"].as_f64().unwrap() - 160.0 / 300.0).abs() < 1e-9,
        "{}",
        capped["days"]
    );
    assert!(folder.text(&format!("{flags} --max 10")).contains("cannot be met within --max"));
    folder.refuses(&format!("{flags} --penalty 9"), "cannot be used with");
    folder.refuses("replay a.csv --served 100%", "--served must be from 50% to 99.999%, not 100%");
}

#[test]
fn a_rare_negative_reading_is_missing_with_a_note() {
    let folder = Folder::new();
    folder.write_trace("a.csv", 3600, office_weeks(3).chain([-2.0, 2.0]));
    for command in ["replay", "plan"] {
        let notes = folder.notes(&format!("{command} a.csv"));
        assert!(notes.contains("is -2 at 2024-01-22T00:00:00Z; negative readings (1)"), "{notes}");
    }
}

#[test]
fn a_ladder_is_kept_to() {
    let folder = office();
    assert!(folder.text("replay a.csv --sizes 1,2,4 --orders o.csv").contains("--sizes 1,2,4"));
    let sizes = sizes(&folder);
    assert!(sizes.contains(&4) && !sizes.contains(&3), "{sizes:?}");
    folder.refuses("replay a.csv --sizes 4,2", "--sizes must be in rising order");
}

#[test]
fn a_watched_resource_turns_a_fall_in_demand_alone_into_a_freeze() {
    let folder = Folder::new();
    let row = |(hour, usual): (usize, f64)| {
        let calls = if (394..398).contains(&hour) { 0.1 } else { usual };
        format!("{},{},{calls}\n", 1_704_067_200 + 3600 * hour, usual / 4.0)
    };
    let rows: String = office_weeks(3).enumerate().map(row).collect();
    folder.write("a.csv", &format!("time,cpu,calls\n{rows}"));
    let result = folder.json("replay a.csv --resource cpu");
    let last = result["notifications"].as_array().unwrap().last().unwrap();
    assert_eq!([&result["column"], &last["kind"]], ["calls", "service_down"]);
    assert_eq!([&last["time"], &last["effect"]], ["2024-01-17T10:00:00Z", "freeze"]);
    folder.refuses("replay a.csv --resource cpu --column cpu", "a column of its own");
}

#[test]
fn a_chain_is_reported_by_tier() {
    let folder = office();
    let line = "replay a.csv --tier name=signalling,capacity=10,max=9 \
        --tier name=media,share=0.5,capacity=1,boot=2m,max=50";
    let tiers = folder.json(line)["tiers"].take();
    let largest = |at: usize| tiers[at]["largest"].as_u64().unwrap();
    assert_eq!(tiers[1]["name"], "media");
    assert!(largest(1) >= 10 && largest(0) == largest(1).div_ceil(5), "{tiers}");
    assert!(folder.text(line).contains("signalling"));
    folder.refuses("replay a.csv --tier name=a,max=2", "a tier needs name, capacity and max");
    folder.refuses("replay a.csv --tier name=a,max=2,capacity=0", "--tier a: capacity must be");
}

#[test]
fn a_lag_delays_the_answer_to_a_jump_and_is_stated() {
    let folder = Folder::new();
    folder.write_trace("a.csv", 300, [[2.0; 48], [20.0; 48]].concat());
    let flags = "replay a.csv --capacity-per-instance 1 --max 50 --boot 5m --orders o.csv";
    let met = |lag: &str| {
        folder.text(&format!("{flags} --lag {lag}"));
        let at = sizes(&folder).iter().position(|&size| size >= 20).unwrap();
        folder.read("o.csv").lines().nth(at + 1).unwrap()[11..16].to_owned()
    };
    assert_eq!(["0s", "5m", "7m"].map(met), ["04:05", "04:10", "04:15"]);
    assert!(folder.text(flags).contains("--lag 5m"));
    assert_eq!(folder.json(&format!("{flags} --lag 5m"))["settings"]["lag_seconds"], 300.0);
    folder.refuses("replay a.csv --lag 4h", "--lag must be at most 3h");
}

fn two_weeks(scale: f64) -> String {
    let row = |hour: i64| {
        format!("{},{},8\n", 1_710_716_400 + 3600 * hour, scale * (1 + hour % 24 / 6) as f64)
    };
    format!("timestamp,demand,instances\n{}", (0..14 * 24).map(row).collect::<String>())
}

#[test]
fn what_really_ran_gets_a_row_and_is_no_baseline() {
    let folder = Folder::new();
    std::fs::write(folder.path().join("ran.csv"), two_weeks(1.0)).unwrap();
    let replayed =
        folder.json("replay ran.csv --actual instances --capacity-per-instance 1 --warm-up 7d");
    let actual = &replayed["results"][4];
    assert_eq!(
        (actual["name"].as_str(), actual["instance_hours"].as_f64()),
        (Some("actual"), Some(7.0 * 24.0 * 8.0))
    );
    assert!(
        actual["served"] == 1.0 && replayed["column"] == "demand" && replayed["doubt"].is_null()
    );
}

#[test]
fn a_replay_in_the_wrong_unit_claims_no_saving() {
    let folder = Folder::new();
    for (scale, flags, finding) in [
        (1e9, "", "instances on average"),
        (10.0, " --max 2", "with up to 2"),
        (1e-9, "", "a thousandth"),
    ] {
        std::fs::write(folder.path().join("ran.csv"), two_weeks(scale)).unwrap();
        let replayed = folder.json(&format!("replay ran.csv --capacity-per-instance 0.7{flags}"));
        assert!(replayed["doubt"].as_str().unwrap().contains(finding), "{}", replayed["doubt"]);
    }
}
