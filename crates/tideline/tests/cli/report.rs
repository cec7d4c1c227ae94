use crate::support::{Folder, office_weeks};

/// A Monday at midnight.
const START: i64 = 1_704_067_200;

/// The words of a page, with a space for each run of tags.
fn words(page: &str) -> String {
    let main = page.split_once("<main>").unwrap().1.split_once("</main>").unwrap().0;
    let texts = main.split('<').filter_map(|tag| Some(tag.split_once('>')?.1));
    texts.flat_map(str::split_whitespace).collect::<Vec<_>>().join(" ")
}

fn report(folder: &Folder, flags: &str) -> String {
    folder.text(&format!("replay a.csv --report a.html {flags}"));
    words(&folder.read("a.html"))
}

#[test]
fn the_demo_writes_its_report_and_says_where() {
    let folder = Folder::new();
    assert!(folder.notes("demo").contains("Wrote the report to tideline-demo.html"));
    let text = words(&folder.read("tideline-demo.html"));
    assert!(text.contains("fewer instance-hours than the best fixed size"), "{text}");
    assert!(!text.contains("too short") && !text.contains("Tideline lost"), "{text}");
    // The demo's one surge.
    assert!(text.split_once("Notifications").unwrap().1.contains("Wed 31 Jan 2024"), "{text}");
}

#[test]
fn its_figures_are_those_of_the_replays() {
    let folder = Folder::new();
    folder.write_trace("a.csv", 3600, office_weeks(3));
    let text = report(&folder, "--capacity-per-instance 10 --price $0.1").replace(',', "");
    let hours = |flags: &str, at: usize| {
        let replay = folder.json(&format!("replay a.csv --capacity-per-instance 10 {flags}"));
        replay["results"][at]["instance_hours"].as_f64().unwrap()
    };
    let (saved, careful) = (hours("", 1) - hours("", 0), hours("--penalty 450", 0));
    assert!(text.contains(&format!("Instance-hours saved {saved} ")), "{text}");
    assert!(text.contains(&format!("Money saved ${:.2} ", saved / 10.0)), "{text}");
    assert!(text.contains(&format!(" 450 {careful} $")), "{text}");
    assert!(text.contains("A 15 days") && text.contains("B 6 days"), "{text}");
}

#[test]
fn a_shortfall_has_its_cause() {
    let folder = Folder::new();
    let leap = |(hour, demand)| if hour == 15 * 24 + 3 { 500.0 } else { demand };
    folder.write_trace("a.csv", 3600, office_weeks(3).enumerate().map(leap));
    let text = report(&folder, "--capacity-per-instance 10");
    let worst = text.split_once("at its worst").unwrap().1;
    assert!(worst.starts_with(" Tue 16 Jan 2024, 03:00 1h 500 "), "{worst}");
    assert!(worst.contains("Demand rose above the forecast range. Decided at 02:00"), "{worst}");
    assert!(
        report(&folder, "--capacity-per-instance 10 --max 1")
            .contains("The size was at its maximum")
    );
}

#[test]
fn it_says_when_tideline_loses_or_the_history_is_short() {
    let folder = Folder::new();
    folder.write_trace("a.csv", 3600, (0..48).map(|hour| if hour % 5 == 0 { 90.0 } else { 1.0 }));
    let text = report(&folder, "--warm-up 0");
    assert!(text.contains("Tideline lost") && text.contains("too short"), "{text}");
    folder.write_trace("a.csv", 3600, [0.0, 0.0]);
    assert!(report(&folder, "").contains("There was no demand to serve"));
}

#[test]
fn a_bad_price_is_named() {
    let folder = Folder::new();
    folder.write_trace("a.csv", 3600, [1.0, 2.0]);
    folder.refuses("replay a.csv --price 1", "add --report");
    folder.refuses("replay a.csv --report a.html --price free", "a price is above zero");
}

#[test]
fn the_bill_is_what_the_orders_cost_also_through_a_gap() {
    let folder = Folder::new();
    let is_read = |hour: usize| !(10 * 24..15 * 24).contains(&hour);
    let rows = office_weeks(3).enumerate().filter(|&(hour, _)| is_read(hour));
    let rows: String =
        rows.map(|(hour, demand)| format!("{},{demand}\n", START + 3600 * hour as i64)).collect();
    folder.write("a.csv", &format!("time,calls\n{rows}"));
    let text = report(&folder, "--capacity-per-instance 5 --warm-up 0 --price $1 --orders o.csv");
    let orders = folder.read("o.csv");
    let order = |line: &str| {
        let (time, size) = line.split_once(',').unwrap();
        (time.parse::<jiff::Timestamp>().unwrap().as_second(), size.parse::<i64>().unwrap())
    };
    let orders: Vec<_> =
        orders.lines().skip(1).map(order).chain([(START + 21 * 86_400, 0)]).collect();
    let hours: i64 = orders.windows(2).map(|two| (two[1].0 - two[0].0) / 3600 * two[0].1).sum();
    assert!(text.replace(',', "").contains(&format!(" {hours} – ${hours} ")), "{hours}: {text}");
    assert!(text.contains("120 of the 504 scored hours have no reading"), "{text}");
}

#[test]
fn what_really_ran_is_the_baseline_of_the_saving() {
    let folder = Folder::new();
    let row = |(hour, demand)| format!("{},{demand},1\n", START + 3600 * hour as i64);
    let rows: String = office_weeks(3).enumerate().map(row).collect();
    folder.write("a.csv", &format!("time,calls,ran\n{rows}"));
    let flags = "--capacity-per-instance 5 --actual ran";
    let ours = folder.json(&format!("replay a.csv {flags}"))["results"][0].clone();
    // One instance ran in the last 15 days and 18 hours, which are scored.
    let extra = ours["instance_hours"].as_f64().unwrap() - 378.0;
    let text = report(&folder, &format!("{flags} --price $1"));
    assert!(text.contains("more instance-hours than what really ran"), "{text}");
    assert!(text.contains(&format!("Extra cost ${extra} compared with what really ran")), "{text}");
    assert!(!text.contains("Money saved"), "{text}");
}
