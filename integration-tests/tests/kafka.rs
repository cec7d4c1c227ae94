//! Samples in from Kafka, and events out to it.

use rdkafka::mocking::MockCluster;
use rdkafka::types::RDKafkaRespErr::{
    RD_KAFKA_RESP_ERR_NO_ERROR, RD_KAFKA_RESP_ERR_UNKNOWN_TOPIC_OR_PART,
};
use serde_json::{Value, json};
use tideline_kafka::Format;
use tideline_kafka::v1::Event;
use tideline_kafka::v1::event::Body;

use crate::support::{Client, Cloud, Home, Kafka, Template, free_port, simulated, until};

#[test]
fn ceilometers_samples_grow_a_stack_and_another_client_reads_the_decision() {
    let (cloud, kafka) = (Cloud::shared(), Kafka::shared());
    let project = cloud.project();
    let template = Template::servers(2).with(json!({"source": "meters", "max_size": 3}));
    let stack = template.launch(&project, "web");
    stack.load(1.8);
    let home = Home::new(project.variables()).configured(&json!({
        "kafka": {"brokers": kafka.address, "group": project.name},
        "events": {"prefix": project.name},
        "sources": {"meters": {"kafka": {"topic": "ceilometer.sample"}}},
    }));
    let daemon = home.start();
    daemon.logs("to 3 was done");
    assert_eq!(stack.members("group"), 3);

    let events = |kind: &str| -> Vec<Event> {
        let messages = kafka.read(&format!("{}.{kind}", project.name));
        assert!(messages.iter().all(|(key, _)| *key == stack.id));
        messages.iter().map(|(_, payload)| Format::Protobuf.decode(payload).unwrap()).collect()
    };
    until("the result is published", || !events("operations").is_empty());
    let grew = |event: &Event| matches!(&event.body, Some(Body::Decision(d)) if d.acts && d.size == 3 && d.from_size < 3);
    assert!(events("decisions").iter().any(grew));
    assert!(!events("forecasts").is_empty() && !events("plans").is_empty());

    let count =
        ["decisions", "operations", "health"].map(|kind| events(kind).len()).iter().sum::<usize>();
    let followed = home.run(&format!("events web --from-start --count {count}"));
    assert_eq!(followed.lines().filter(|line| line.contains("Z  web: ")).count(), count);
    assert!(home.run("check").contains("ceilometer.sample has"));
}

#[test]
#[ignore = "slow"]
fn samples_without_a_server_group_are_matched_with_the_groups_servers() {
    let (cloud, kafka) = (Cloud::shared(), Kafka::shared());
    let project = cloud.project();
    let stacks = [("web", 1.2), ("mail", 0.4)].map(|(name, cores)| {
        let mut template =
            Template::servers(2).with(json!({"source": "meters", "mode": "observe"}));
        template.member()["metadata"]["stock_discovery"] = json!("yes");
        template.launch(&project, name).load(cores);
        (name, cores)
    });
    // These servers have no metadata at all, so only Heat knows that they are a group.
    let mut bare = Template::servers(2).with(json!({"source": "meters", "mode": "observe"}));
    bare.member()["metadata"] = json!({});
    bare.launch(&project, "bare");
    let home = Home::new(project.variables()).configured(&json!({
        "kafka": {"brokers": kafka.address, "group": project.name},
        "sources": {"meters": {"kafka": {"topic": "ceilometer.sample"}}},
    }));
    let _daemon = home.start();
    stacks
        .into_iter()
        .chain([("bare", 0.1)])
        .for_each(|(name, cores)| home.reads_about(name, cores));
}

#[test]
fn an_applications_samples_size_a_chain_in_one_update_and_a_bad_one_is_counted() {
    let (cloud, kafka) = (Cloud::shared(), Kafka::shared());
    let project = cloud.project();
    let mut template = Template::placeholders(1, 0).with(json!({
        "source": "app", "metric": "calls",
        "tiers": [
            {"group": "group", "capacity_per_instance": 100},
            {"group": "media", "size_parameter": "relays", "share": 0.5, "capacity_per_instance": 25},
        ],
    }));
    template.0["parameters"]["relays"] = json!({"type": "number", "default": 1});
    template.0["resources"]["media"] = template.0["resources"]["group"].clone();
    template.0["resources"]["media"]["properties"]["count"] = json!({"get_param": "relays"});
    let (stack, metrics) = (template.launch(&project, "gateway"), free_port());
    kafka.send(&project.name, b"not a sample");
    let home = Home::new(project.variables()).configured(&json!({
        "kafka": {"brokers": kafka.address},
        "sources": {"app": {"kafka": {"topic": project.name, "format": "json"}}},
        "metrics_listen": format!("127.0.0.1:{metrics}"),
    }));
    let daemon = home.start();

    until("both tiers have grown", || {
        let time = jiff::Timestamp::now();
        let sample = json!({"projectId": project.id, "group": stack.id, "metric": "calls", "time": time, "value": 160});
        kafka.send(&project.name, sample.to_string().as_bytes());
        daemon.log().contains("was done")
    });
    let (signalling, media) = (stack.members("group"), stack.members("media"));
    assert!(media >= 4 && signalling == media.div_ceil(2), "{signalling} and {media}");
    assert_eq!(stack.updates(), 1);
    daemon.logs("offset 0: expected");
    let Value::String(counted) = Client::local(metrics, "").get("/metrics") else { panic!() };
    assert!(counted.contains("tideline_kafka_skipped_total{source=\"app\"} 1\n"), "{counted}");
}

/// The test broker makes any topic that is asked for, so this one is librdkafka's mock.
#[test]
fn a_missing_topic_holds_back_no_other_and_loses_nothing() {
    let (cloud, cluster) = (simulated(&["web"]), MockCluster::new(1).unwrap());
    let kafka = Kafka::at(cluster.bootstrap_servers());
    cluster.create_topic("tideline.forecasts", 1, 1).unwrap();
    cluster.topic_error("tideline.forecasts", RD_KAFKA_RESP_ERR_UNKNOWN_TOPIC_OR_PART).unwrap();
    let config = json!({"kafka": {"brokers": kafka.address}, "events": {}});
    let home = Home::new(cloud.variables("ours")).configured(&config);
    let daemon = home.start();
    home.hold("web", 2);
    until("a later event arrives", || !kafka.read("tideline.operations").is_empty());
    daemon.logs("topic tideline.forecasts");

    cluster.topic_error("tideline.forecasts", RD_KAFKA_RESP_ERR_NO_ERROR).unwrap();
    until("those that waited arrive", || !kafka.read("tideline.forecasts").is_empty());
}
