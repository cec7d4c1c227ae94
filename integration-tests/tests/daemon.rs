//! The process: starting, reloading and stopping, in front of a simulated cloud. The rest of the
//! life cycle is tested on simulated time, in `crates/simulator`.

use std::io::Write;
use std::net::TcpStream;
use std::process::Command;

use jiff::{Timestamp, ToSpan};
use serde_json::{Value, json};

use crate::support::{Client, Home, free_port, simulated, succeed, until};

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
    assert_eq!(home.service("web")["health"], "stopped");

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
fn connections_that_never_finish_their_headers_do_not_stop_the_scaling() {
    let cloud = simulated(&["web"]);
    let home = Home::new(cloud.variables("ours"));
    let daemon = home.start();
    // The daemon gets systemd's default limit, and this process enough to exceed it.
    for (process, files) in [(daemon.process.id(), 1024), (std::process::id(), 4096)] {
        succeed(
            Command::new("prlimit")
                .args([format!("--pid={process}"), format!("--nofile={files}:")]),
        );
    }
    let stall = |_| {
        let mut stream = TcpStream::connect(("127.0.0.1", daemon.port)).unwrap();
        stream.write_all(b"GET / HTTP/1.1\r\n").map(|()| stream)
    };
    let _stalled: Vec<_> = (0..1100).map(stall).collect();
    let open = std::fs::read_dir(format!("/proc/{}/fd", daemon.process.id())).unwrap().count();
    assert!(open < 512, "{open}");
    assert_eq!(daemon.api("").status("GET /healthz"), 200);
    home.hold("web", 8);
    home.shows("web", r#""sizes":[8]"#);
}

#[test]
fn a_service_with_a_configured_source_is_paused_at_a_size_through_the_store_alone() {
    let cloud = simulated(&["web"]);
    let properties = json!({"mode": "act", "max_size": 9, "source": "prom", "slot": "5s"});
    cloud.cloud().stacks.get_mut("web").unwrap().properties = properties;
    let server = json!({"url": format!("http://127.0.0.1:{}", free_port())});
    let sources = json!({"prom": {"prometheus": server, "queries": {"cpu": "calls{id='$id'}"}}});
    let home = Home::new(cloud.variables("ours"))
        .configured(&json!({"sources": sources, "state_dir": "state"}));
    let _daemon = home.start();
    home.shows("web", "web");
    succeed(home.command("pause web --size 4 --state-dir state").env_remove("TIDELINE_CONFIG"));
    home.shows("web", r#""sizes":[4]"#);
}
