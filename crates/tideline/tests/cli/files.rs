//! Every command reads files in the same way.

use jiff::Timestamp;

use crate::support::{Folder, office_weeks};

/// Each ends where its FILE goes.
const COMMANDS: [&str; 7] =
    ["replay", "inspect", "patterns", "plan", "forecast", "detect", "synth --out out.csv --like"];

/// Twelve days from 2024-01-01, so that no date shows its order, as `row` writes each hour.
fn rows(row: impl Fn(Timestamp, f64) -> String) -> Vec<String> {
    let times =
        (0..12 * 24).map(|hour| Timestamp::from_second(1_704_067_200 + 3600 * hour).unwrap());
    times.zip(office_weeks(2)).map(|(time, demand)| row(time, demand + 0.125)).collect()
}

#[test]
fn every_command_gives_the_same_result_from_every_form() {
    let folder = Folder::new();
    let clean = rows(|time, demand| format!("{time},{demand}\n"));
    folder.write("clean.csv", &format!("time,calls\n{}", clean.concat()));
    let points = rows(|time, demand| format!("[{}, \"{demand}\"]", time.as_second())).join(",");
    folder.write("-", &format!(r#"[{{"metric": {{"__name__": "calls"}}, "values": [{points}]}}]"#));
    let unclear = rows(|time, demand| format!("{};{demand}\n", time.strftime("%d/%m/%Y %R")));
    folder.write("unclear.csv", &format!("time;calls\n{}", unclear.concat().replace('.', ",")));

    for command in COMMANDS {
        let expected = folder.text(&format!("{command} clean.csv"));
        assert_eq!(folder.text(&format!("{command} -")), expected);
        folder.refuses(&format!("{command} unclear.csv"), "pass --date-order");
        folder.refuses(&format!("{command} unclear.csv --date-order dmy"), "pass --decimal");
        let settled = format!("{command} unclear.csv --date-order dmy --decimal comma");
        assert_eq!(folder.text(&settled), expected);
    }
}

#[test]
fn every_command_refuses_a_thousand_years() {
    let folder = Folder::new();
    folder.write("two.csv", "t,v\n2024-01-01,1\n3024-01-01,2");
    folder.write("three.csv", "t,v\n2024-01-01 00:00,1\n2024-01-01 00:01,1\n3024-01-01 00:00,2");
    for command in COMMANDS.into_iter().chain(["import web"]) {
        folder.refuses(&format!("{command} two.csv"), "two.csv: its rows are too far apart");
        folder.refuses(&format!("{command} three.csv"), "look for a mistyped time");
    }
}

#[test]
fn a_mistyped_year_is_shown_by_inspect_and_not_replayed() {
    let folder = Folder::new();
    folder.write("a.csv", "t,v\n2024-01-01 00:00,1\n2024-01-01 00:01,1\n2034-01-01 00:02,2");
    assert_eq!(folder.json("inspect a.csv")["gaps"], 1);
    folder.refuses("replay a.csv", "from 2024-01-01T00:01:00Z to 2034-01-01T00:02:00Z");
}

#[test]
fn what_was_assumed_is_said() {
    let folder = Folder::new();
    folder.write_trace("a.csv", 60, [0.0, 120.0, 300.0]);
    let line = "inspect a.csv --counter yes";
    assert!(folder.notes(line).starts_with("note: column \"demand\" is read as a cumulative"));
    assert_eq!(folder.json(line)["columns"][0]["mean"], 2.5);
}

#[test]
fn every_command_counts_the_rows_of_a_log_and_joins_files() {
    let folder = Folder::new();
    let clean = rows(|time, demand| format!("{time},{}\n", demand.floor()));
    folder.write("clean.csv", &format!("time,rows\n{}", clean.concat()));
    let calls = rows(|time, demand| {
        let call = |call: u64| {
            format!(
                "{},{}\n",
                time + std::time::Duration::from_secs(7 * call * call),
                5_550_000 + call
            )
        };
        (0..demand as u64).map(call).collect()
    });
    std::fs::create_dir(folder.path().join("cdr")).unwrap();
    for (name, part) in ["cdr/b.csv", "cdr/a.csv"].into_iter().zip(calls.chunks(150)) {
        folder.write(name, &format!("start,caller\n{}", part.concat()));
    }
    for command in COMMANDS {
        folder.refuses(&format!("{command} cdr/a.csv"), "Pass --count-rows");
        let counted = folder.text(&format!("{command} cdr/ --count-rows 1h"));
        assert_eq!(counted, folder.text(&format!("{command} clean.csv")));
    }
    assert_eq!(folder.json("inspect cdr/a.csv cdr/b.csv --count-rows 1h")["rows"], 12 * 24);
}

#[test]
fn no_command_overwrites_an_input() {
    let folder = Folder::new();
    folder.write_trace("a.csv", 3600, office_weeks(1));
    folder.write("events.csv", "start,end\n2024-01-02,2024-01-03");
    let settings = ["tideline.yaml", "clouds.yaml", "secure.yml", "clouds-public.json"];
    for name in settings {
        folder.write(name, "{}");
    }
    for name in ["-", "link.csv"] {
        std::fs::hard_link(folder.path().join("a.csv"), folder.path().join(name)).unwrap();
    }
    let contents = || ["a.csv", "events.csv"].map(|name| folder.read(name));
    let before = contents();
    for line in [
        "replay a.csv --report a.csv",
        "replay a.csv --orders ./link.csv",
        "replay - --decisions a.csv",
        "replay . --orders a.csv",
        "replay a.csv --calendar events.csv --orders events.csv",
        "demo --calendar events.csv --report events.csv",
        "detect a.csv --labels events.csv --alerts events.csv",
        "forecast a.csv --predictions a.csv",
        "capacity a.csv --report a.csv",
        "synth --like a.csv --out a.csv",
    ] {
        folder.refuses(line, "would overwrite an input");
    }
    assert_eq!(contents(), before);
    for name in settings {
        let line = format!("survey --config tideline.yaml --report {name}");
        folder.refuses(&line, "would overwrite an input");
        assert_eq!(folder.read(name), "{}");
    }
    folder.refuses("replay a.csv --orders b.csv --decisions ./b.csv", "would both write");
    folder.text("replay a.csv --orders /dev/null --decisions /dev/null");
}
