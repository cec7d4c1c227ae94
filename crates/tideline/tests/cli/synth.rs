use crate::support::Folder;

fn demand(folder: &Folder, name: &str) -> Vec<f64> {
    let text = folder.read(name);
    text.lines().skip(1).map(|line| line.split_once(',').unwrap().1.parse().unwrap()).collect()
}

#[test]
fn a_profile_can_be_the_model_of_another_workload() {
    let folder = Folder::new();
    folder.text("synth --profile office --slot 30m --days 14 --out office.csv");
    assert!(folder.read("office.csv").starts_with("timestamp,demand\n2024-01-01T00:00:00Z,"));

    let result = folder.json("synth --like office.csv --days 7 --seed 1 --out a.csv");
    assert_eq!(result["rows"], 7 * 48);
    assert_eq!(result["start"], "2024-01-15T00:00:00Z");
    assert!(result["closeness"]["daily_shape"].as_f64().unwrap() > 0.98);
    folder.text("synth --like office.csv --days 7 --seed 1 --out b.csv");
    folder.text("synth --like office.csv --days 7 --seed 2 --out c.csv");
    assert_eq!(folder.read("a.csv"), folder.read("b.csv"));
    assert_ne!(folder.read("a.csv"), folder.read("c.csv"));
}

#[test]
fn what_if_flags_change_the_same_workload() {
    let folder = Folder::new();
    let day = "synth --profile evening --slot 4h --days 1";
    folder.text(&format!("{day} --out a.csv"));
    let changes = "--scale 2 --surge 4h,4h,4 --outage 12h,1h --level-change 20h,0.5";
    folder.text(&format!("{day} {changes} --out b.csv"));
    let (before, after) = (demand(&folder, "a.csv"), demand(&folder, "b.csv"));
    let factors: Vec<_> = after.iter().zip(before).map(|(after, before)| after / before).collect();
    assert_eq!(factors, [2.0, 8.0, 2.0, 0.0, 2.0, 1.0]);
}

#[test]
fn wrong_usage_is_named() {
    let folder = Folder::new();
    folder.write_trace("short.csv", 60, [1.0; 30]);
    for (flags, message) in [
        ("", "--like <FILE>|--profile <NAME>"),
        ("--like short.csv", "needs a whole local day"),
        ("--profile shop", "not one of office, evening"),
        ("--profile ramp --days 3000", "fewer days"),
        ("--profile office --surge 1d,3", "write AT,LENGTH,FACTOR"),
        ("--profile office --outage 7d,1h", "after the workload ends"),
        ("--profile office --scale nan", "a factor is a number"),
        ("--profile office --scale 1e308", "too large"),
    ] {
        folder.refuses(&format!("synth {flags} --out a.csv"), message);
    }
}
