//! The papers' whole system, from the example that ships, on real services.

use jiff::{Timestamp, ToSpan};
use serde_json::json;
use tideline_kafka::Format;
use tideline_kafka::v1::event::Body;

use crate::support::{Cloud, Home, Kafka, Stack, checkout, until};

const USUAL_CALLS: f64 = 120.0;

#[test]
fn a_surge_gives_a_notification_a_new_plan_and_a_heat_change_each_on_its_topic() {
    let (cloud, kafka) = (Cloud::shared(), Kafka::shared());
    let project = cloud.project();
    let template = std::fs::read_to_string(checkout("heat/examples/papers.yaml")).unwrap();
    let parameters = json!({
        "image": "tiny", "flavor": "small", "calls_source": "app",
        "mode": "act", "slot": "10s", "boot_time": "10s",
    });
    let stack = Stack::launch(&project, "gateway", &json!(template), &parameters);
    stack.load(0.6);
    let report_at = |time: Timestamp, calls: f64| {
        let sample = json!({
            "projectId": project.id, "group": stack.id, "metric": "calls",
            "time": time, "value": calls,
        });
        kafka.send(&project.name, sample.to_string().as_bytes());
    };
    let report = |calls: f64| report_at(Timestamp::now(), calls);
    report(USUAL_CALLS);
    let home = Home::new(project.variables()).configured(&json!({
        "kafka": {"brokers": kafka.address, "group": project.name},
        "events": {"prefix": project.name},
        "sources": {"app": {"kafka": {"topic": project.name, "format": "json"}}},
    }));
    let daemon = home.start();

    // Two days like each other give AidOps a pattern, and ten slots fill the detector's window.
    until("the service is found", || !home.service("gateway").is_null());
    let row = |hours: i64| format!("{:.0},{USUAL_CALLS}\n", Timestamp::now() - hours.hours());
    home.write("past.csv", &format!("time,calls\n{}", (1..=60).rev().map(row).collect::<String>()));
    home.run("import gateway past.csv");
    until("it has followed its plan for a window", || {
        report(USUAL_CALLS);
        let service = home.service("gateway");
        service["decision"]["reason"] == "plan"
            && service["notification"].is_null()
            && daemon.timeline("gateway", "demand").len() > 14
    });
    assert_eq!(stack.updates(), 0);

    // Begun in mid-slot, the surge could be met by the forecast before the detector is sure of it.
    let surge = Timestamp::now().as_second() / 10 * 10 + 10;
    report_at(Timestamp::from_second(surge).unwrap(), USUAL_CALLS);
    until("a slot begins", || Timestamp::now().as_second() >= surge);
    report(3.0 * USUAL_CALLS);
    stack.load(1.8);
    until("the stack has grown", || {
        report(3.0 * USUAL_CALLS);
        daemon.log().contains("was done") && stack.members("servers") >= 5
    });

    // Events are stamped with the start of their slot.
    let has = |topic: &str, is_it: &dyn Fn(Body) -> bool| {
        until(&format!("the surge is on the topic {topic}"), || {
            report(3.0 * USUAL_CALLS);
            let messages = kafka.read(&format!("{}.{topic}", project.name));
            let events = messages.iter().map(|(_, bytes)| Format::Protobuf.decode(bytes).unwrap());
            let is_since = |event: &tideline_kafka::v1::Event| event.time.unwrap().seconds >= surge;
            events.filter(is_since).any(|event| is_it(event.body.unwrap()))
        });
    };
    has("notifications", &|body| matches!(body, Body::Notification(n) if n.effect == "allocate"));
    has(
        "decisions",
        &|body| matches!(body, Body::Decision(d) if d.reason == "allocation" && d.size > 2),
    );
    has(
        "plans",
        &|body| matches!(body, Body::Plan(p) if p.steps.first().is_some_and(|back| back.size == 2)),
    );
    has("forecasts", &|body| matches!(body, Body::Forecast(f) if f.value > 2.0 * USUAL_CALLS));
    has("operations", &|body| matches!(body, Body::Operation(o) if o.outcome == "done"));
}
