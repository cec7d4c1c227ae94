//! The real services failing. Tideline says what is wrong, waits, and recovers by itself.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::support::{Cloud, Home, Kafka, Postgres, Template, until};

#[test]
#[ignore = "stops services, so no other test can run meanwhile"]
fn outages_of_gnocchi_heat_and_keystone_shrink_nothing_and_lose_nothing() {
    let cloud = Cloud::alone();
    let project = cloud.project();
    let (stack, home) =
        (Template::servers(3).launch(&project, "web"), Home::new(project.variables()));
    stack.load(0.2);
    // Until Keystone's next start, tokens live for 15 s.
    let settings = format!("{}/etc/keystone.conf", std::env::var("TESTCLOUD_DIR").unwrap());
    let usual = std::fs::read_to_string(&settings).unwrap();
    let brief = format!("{usual}[token]\nexpiration = 15\n").replacen("expiration", "#", 1);
    cloud.command("down keystone");
    std::fs::write(&settings, brief).unwrap();
    cloud.command("up");
    std::fs::write(&settings, usual).unwrap();

    let daemon = home.start();
    home.hold("web", 3);
    until("a smaller size is wanted", || {
        home.service("web")["decision"]["wanted"].as_u64().is_some_and(|size| size < 3)
    });
    home.decisions("web", 2);
    home.shows("web", r#""health":"ok""#);
    let (readings, journal) = (daemon.timeline("web", "demand"), daemon.timeline("web", "journal"));

    cloud.command("down keystone");
    home.shows("web", "Keystone");
    cloud.command("up");
    home.shows("web", r#""health":"ok""#);

    cloud.command("down gnocchi-api");
    home.shows("web", "data is missing: Gnocchi cannot be reached");
    home.run("resume web");
    home.shows("web", r#""limit":"missing_data""#);
    home.decisions("web", 2);
    assert_eq!(stack.members("group"), 3);

    cloud.command("down heat-api");
    home.shows("web", "Heat cannot be reached");
    home.hold("web", 2);
    // Setting the password revokes the daemon's token, and the services start with empty caches.
    let password = json!({"user": {"password": "testcloud"}});
    cloud.admin(0).call(&format!("PATCH /v3/users/{}", project.user), &password);
    home.decisions("web", 1);
    cloud.command("up");
    home.shows("web", r#""sizes":[2]"#);
    home.shows("web", r#""health":"ok""#);
    assert!(daemon.timeline("web", "demand").starts_with(&readings));
    assert!(daemon.timeline("web", "journal").starts_with(&journal));
}

#[test]
fn a_failed_growth_is_cleaned_up_and_tried_again_even_with_a_hidden_parameter() {
    let cloud = Cloud::shared();
    let project = cloud.project();
    cloud.limit_networks(&project, 1);
    let mut template = Template::networks(1).with(json!({"missing_as_zero": true}));
    template.0["parameters"]["size"]["hidden"] = json!(true);
    let (stack, home) = (template.launch(&project, "web"), Home::new(project.variables()));
    let daemon = home.start();
    home.hold("web", 2);
    daemon.logs("Quota exceeded");
    daemon.logs("the clean-up at 1 was done");
    home.shows("web", "the next retry is at");
    assert_eq!(
        (&home.service("web")["health"], &home.service("web")["sizes"]),
        (&json!("degraded"), &json!([1]))
    );

    // The owner's update keeps the parameter, which must be a size that works.
    home.hold("web", 1);
    home.shows("web", r#""problems":[]"#);
    stack.set(json!({}));
    stack.settles_at(1..=1);
    home.hold("web", 2);
    home.shows("web", "change_failed");
    cloud.limit_networks(&project, 2);
    stack.settles_at(2..=2);
    home.shows("web", r#""problems":[]"#);
}

#[test]
fn a_stack_that_is_deleted_during_an_update_is_forgotten() {
    let cloud = Cloud::shared();
    let project = cloud.project();
    let (doomed, home) =
        (Template::placeholders(0, 60).launch(&project, "doomed"), Home::new(project.variables()));
    let other = Template::placeholders(1, 0).launch(&project, "other");
    let _daemon = home.start();
    until("the update runs", || doomed.status() == "UPDATE_IN_PROGRESS");
    doomed.heat.call("DELETE ", &Value::Null);
    until("it is forgotten", || home.service("doomed").is_null());
    home.hold("other", 2);
    other.settles_at(2..=2);
}

#[test]
fn an_outage_of_kafka_delays_no_scaling_and_loses_no_event() {
    let (cloud, kafka) = (Cloud::shared(), Kafka::own());
    let project = cloud.project();
    let stack = Template::placeholders(1, 0).launch(&project, "web");
    let config = json!({"kafka": {"brokers": kafka.address}, "events": {"format": "json"}});
    let home = Home::new(project.variables()).configured(&config);
    let daemon = home.start();
    until("an event arrives", || !kafka.read("tideline.decisions").is_empty());

    kafka.command("down");
    home.hold("web", 3);
    daemon.logs("from 1 to 3 was done");
    daemon.logs("publishing events failed");
    assert_eq!(stack.members("group"), 3);
    assert!(daemon.process.end("TERM"));
    let daemon = home.start();
    kafka.command("up");

    until("every entry of the journal has been published", || {
        let events = ["decisions", "operations", "health"]
            .map(|kind| kafka.read(&format!("tideline.{kind}")));
        let id = |(_, event): &(String, Vec<u8>)| {
            serde_json::from_slice::<Value>(event).unwrap()["id"].to_string()
        };
        events.iter().flatten().map(id).collect::<BTreeSet<_>>().len()
            == daemon.timeline("web", "journal").len()
    });
}

#[test]
fn while_postgres_is_down_nothing_is_sent_and_afterwards_nothing_is_lost() {
    let (cloud, postgres) = (Cloud::shared(), Postgres::new());
    let project = cloud.project();
    let template =
        Template::placeholders(1, 0).with(json!({"missing_as_zero": true, "max_size": 1}));
    let stack = template.launch(&project, "web");
    let home = Home::new(project.variables()).configured(&json!({"postgres": postgres.url()}));
    let daemon = home.start();
    home.decisions("web", 2);
    let journal = daemon.timeline("web", "journal");

    postgres.stop();
    stack.set(json!({"size": 3}));
    stack.settles_at(3..=3);
    daemon.logs("running a service failed");
    assert_eq!(
        [daemon.api("").status("GET /healthz"), daemon.api("").status("GET /readyz")],
        [200, 503]
    );
    assert_eq!(stack.updates(), 1);

    postgres.start();
    stack.settles_at(1..=1);
    assert!(daemon.timeline("web", "journal").starts_with(&journal));
    assert!(!daemon.log().contains(Postgres::PASSWORD));
}
