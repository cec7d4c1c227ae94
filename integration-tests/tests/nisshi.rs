//! Kafka's TLS and SCRAM, against the one broker at hand that has them.

use std::process::{Command, Stdio};

use serde_json::json;

use crate::support::{Home, Process, checkout, free_port, script, simulated, until};

#[test]
#[ignore = "builds the broker Nisshi, which takes ten minutes"]
fn events_reach_a_broker_that_demands_tls_and_scram_and_a_wrong_password_or_authority_does_not() {
    let (cloud, port) = (simulated(&["web"]), free_port());
    let (home, url) = (Home::new(cloud.variables("ours")), format!("tcp://127.0.0.1:{port}"));
    home.certify();
    script("scripts/tool", &["nisshi", "--version"]);
    let nisshi = |line: &str| {
        let mut command = Command::new(checkout("scripts/tool"));
        command
            .arg("nisshi")
            .args(line.split(' '))
            .current_dir(home.folder.path())
            .stdout(Stdio::null());
        command
    };
    let broker = |more: &str| {
        let line = format!(
            "broker --listener-url {url} --advertised-listener-url {url} --storage-engine sqlite://broker.db{more}"
        );
        let process = Process::start(&mut nisshi(&line));
        until("the broker listens", || std::net::TcpStream::connect(("127.0.0.1", port)).is_ok());
        process
    };
    // Its own client has neither, so users and topics are made while it is open.
    let open = broker("");
    let users = ["256", "512"].map(|bits| {
        format!("user create --broker {url} --mechanism scram{bits} user{bits} hunter2")
    });
    let topics = tideline_kafka::Topics::default()
        .names()
        .into_iter()
        .map(|name| format!("topic create --broker {url} {name}"));
    users
        .into_iter()
        .chain(topics)
        .for_each(|line| assert!(nisshi(&line).status().unwrap().success(), "{line}"));
    open.end("TERM");
    let _guarded = broker(" --authentication --cert tls.crt --key tls.key");

    let configure = |bits: &str, password: &str, tls| {
        let sasl = json!({"mechanism": format!("SCRAM-SHA-{bits}"), "username": format!("user{bits}"), "password": password});
        let kafka = json!({"brokers": format!("127.0.0.1:{port}"), "tls": tls, "sasl": sasl});
        home.write("kafka.yaml", &json!({"kafka": kafka, "events": {}}).to_string());
    };
    let trusting = json!({"ca_file": "tls.crt"});
    for (password, tls) in [("hunter3", trusting.clone()), ("hunter2", json!({}))] {
        configure("512", password, tls);
        let printed = home.fails("check --config kafka.yaml", 1);
        assert!(printed.contains("FAILED Kafka") && !printed.contains(password), "{printed}");
    }
    configure("256", "hunter2", trusting.clone());
    assert!(home.run("check --config kafka.yaml").contains("all topics exist"));
    configure("512", "hunter2", trusting);
    let daemon = home.start_with("--config kafka.yaml");
    daemon.logs("was done");
    assert!(home.run("events web --config kafka.yaml --from-start --count 2").contains("web: "));
}
