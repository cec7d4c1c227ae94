//! Starting, reloading and stopping, in front of a simulated cloud.

use jiff::{Timestamp, ToSpan};
use serde_json::{Value, json};

use crate::support::{Client, Home, free_port, simulated, until};

#[test]
fn a_pause_and_imported_history_survive_a_restart_and_a_second_daemon_is_refused() {
    let cloud = simulated(&["web"]);
    let home = Home::new(cloud.variables("ours"));
    let daemon = home.start();
    home.shows("web", r#""learning":"day""#);
    assert!(home.fails("run", 1).contains("another daemon is using"));

    let row = |hours: i64| {
        format!("{},2\n", Timestamp::now().round(jiff::Unit::Hour).unwrap() - hours.hours())
    };
    home.write("old.csv", &(12..252).rev().map(row).collect::<String>());
    assert!(home.run("import web old.csv").contains("Slots added: 2880."));
    home.run("pause web --size 2 --for 1h");
    assert!(daemon.process.end("TERM"));

    let daemon = home.start();
    assert_eq!(home.service("web")["pause"]["size"], 2);
    let timeline = daemon.api("").get("/v1/services/web/timeline?last=14d");
    assert!(timeline["demand"].as_array().unwrap().len() > 2880);
    home.run("resume web");
    assert_eq!(home.service("web")["pause"], Value::Null);
    assert!(home.run("explain web --at 3h").contains("had made no decision"));
}

#[test]
fn import_takes_the_tagged_days_of_a_file_from_last_year() {
    let (cloud, now) = (simulated(&["web"]), Timestamp::now());
    let day = (now - (365 * 24).hours()).strftime("%F").to_string();
    cloud.cloud().stacks.get_mut("web").unwrap().properties["calendar"] =
        json!([{"start": day, "tag": "sale"}]);
    let home = Home::new(cloud.variables("ours"));
    let _daemon = home.start();
    home.shows("web", "decision");
    let write = |hours: std::ops::Range<i64>| {
        home.write(
            "old.csv",
            &hours.rev().map(|ago| format!("{:.0},7\n", now - ago.hours())).collect::<String>(),
        );
    };
    write(300 * 24..310 * 24);
    assert!(
        home.fails("import web old.csv", 2)
            .contains("nor from a day that the service's calendar tags")
    );
    write(360 * 24..370 * 24);
    let said = home.run("import web old.csv");
    assert!(said.contains("Slots added: 0.") && said.contains("three years: 1."), "{said}");
}

#[test]
fn a_bad_configuration_on_reload_leaves_the_old_one_running() {
    let (cloud, [old, new]) = (simulated(&["web"]), [free_port(), free_port()]);
    let metrics_on = |port: u16| json!({"metrics_listen": format!("127.0.0.1:{port}")});
    let home = Home::new(cloud.variables("ours")).configured(&metrics_on(old));
    let daemon = home.start();
    let serves = |port| Client::local(port, "").status("GET /metrics") == 200;
    let reload = |text: &str, words: &str| {
        home.write("tideline.yaml", text);
        daemon.process.signal("HUP");
        daemon.logs(words);
    };

    reload("lease: [", "the old configuration stays: tideline.yaml");
    assert!(serves(old));
    let taken = std::net::TcpListener::bind(("127.0.0.1", new)).unwrap();
    reload(&metrics_on(new).to_string(), "the old configuration stays: cannot serve metrics");
    until("the old one serves again", || serves(old));
    drop(taken);
    reload(&metrics_on(new).to_string(), "the new configuration is in force");
    assert!(serves(new) && !serves(old));
}

#[test]
fn a_pause_and_a_resume_do_not_wait_for_the_next_slot_and_a_stop_shows_at_once() {
    let cloud = simulated(&["web"]);
    let home = Home::new(cloud.variables("ours"));
    let daemon = home.start();
    // A new slot may begin during one round, and does not during two.
    let is_within_a_slot = |size: u32| {
        home.hold("web", size);
        home.shows("web", &format!(r#""sizes":[{size}]"#));
        let paused = home.service("web")["decision"].clone();
        home.hold("web", size + 1);
        home.shows("web", &format!(r#""sizes":[{}]"#, size + 1));
        home.run("resume web");
        until("it has resumed", || home.service("web")["decision"]["limit"] != "paused");
        home.service("web")["decision"]["at"] == paused["at"]
    };
    assert!(is_within_a_slot(7) || is_within_a_slot(6));

    assert!(daemon.process.end("TERM"));
    assert_eq!(home.service("web")["health"], "stopped");
}
