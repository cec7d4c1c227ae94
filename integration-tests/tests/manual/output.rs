//! The output that the manual shows is what the program prints, but for its figures and times.

use jiff::{Timestamp, ToSpan};
use serde_json::{Value, json};
use tideline_kafka::{Format, v1};
use tideline_simulator::{Cloud, Served, Stack};

use super::blocks;
use crate::support::{Home, Receiver, checkout, until};

/// A stack that has had nine servers for weeks. Its day begins two hours from now.
fn shop() -> Served {
    let now = Timestamp::now();
    let demand = move |second: i64| {
        let hour = (second - now.as_second() - 7200).rem_euclid(86_400) as f64 / 3600.0;
        // A jump of 5% would be shown as a lower bound, until the next reading confirms it.
        let noise = (second / 300 - now.as_second() / 300).pow(2) % 101;
        (1.0 + 4.2 * (hour / 14.0 * std::f64::consts::PI).sin().max(0.0))
            * (0.95 + noise as f64 / 2500.0)
    };
    let mut stack = Stack::new("shop", json!({}), (9, now - (15 * 24).hours()), demand);
    (stack.is_tagged, stack.kept, stack.fate) =
        (false, 16 * 86_400, tideline_simulator::Fate::Completes(1));
    Served::start(Cloud { stacks: [("web".to_owned(), stack)].into(), ..Cloud::default() }).unwrap()
}

/// The words of a line. Each run of words with a digit or a slash counts as one.
fn shape(line: &str) -> Vec<&str> {
    let varies = |word: &str| word.starts_with('/') || word.contains(|c: char| c.is_ascii_digit());
    let mut words: Vec<_> =
        line.split_whitespace().map(|word| if varies(word) { "#" } else { word }).collect();
    words.dedup_by(|a, b| [*a, *b] == ["#"; 2]);
    words
}

/// The first line that is shown and not printed, in that order. `…` stands for lines left out.
fn first_missing<'a>(shown: &'a str, printed: &str) -> Option<&'a str> {
    let mut printed = printed.lines();
    let mut lines = shown.lines().filter(|line| !["", "…"].contains(&line.trim()));
    lines.find(|line| !printed.any(|one| shape(one) == shape(line)))
}

/// Whether all that is `shown` is in the `real` value too.
fn is_part(shown: &Value, real: &Value) -> bool {
    match (shown, real) {
        (Value::Object(keys), Value::Object(all)) => {
            keys.iter().all(|(key, value)| all.get(key).is_some_and(|real| is_part(value, real)))
        }
        (Value::Array(items), Value::Array(all)) => {
            items.is_empty() == all.is_empty()
                && items.iter().all(|one| all.iter().any(|real| is_part(one, real)))
        }
        (Value::String(shown), Value::String(real)) => shape(shown) == shape(real),
        (Value::Number(_), Value::Number(_)) => true,
        _ => shown == real,
    }
}

#[track_caller]
fn assert_prints(home: &Home, command: &str) {
    let opening = format!("$ tideline {command}\n");
    let shown = blocks("console output")
        .into_iter()
        .find_map(|block| Some(block.strip_prefix(&opening)?.to_owned()));
    let shown = shown.unwrap();
    until(&format!("`{command}` prints what the manual shows"), || {
        let printed = home.run(command);
        let missing = first_missing(&shown, &printed);
        missing
            .inspect(|line| eprintln!("$ tideline {command}\n{printed}lacks: {line}\n"))
            .is_none()
    });
}

#[track_caller]
fn assert_shows(kind: &str, real: &Value) {
    let shown = serde_json::from_str(&blocks(&format!("json {kind}")).concat()).unwrap_or_default();
    assert!(is_part(&shown, real), "the manual's {kind} is not part of {real:#}");
}

#[test]
fn from_the_survey_to_a_scaled_stack_it_is_true() {
    let (cloud, audit, chat) = (shop(), Receiver::start(&[]), Receiver::start(&[]));
    let mut home = Home::new(cloud.variables("shop"));
    assert_prints(&home, "survey");
    home.write("tideline.yaml", home.run("survey").split_once("changes nothing.\n").unwrap().1);
    home.variables.push(("TIDELINE_CONFIG", "tideline.yaml".to_owned()));
    assert_prints(&home, "check");

    let properties = json!({"mode": "act", "max_size": 12, "capacity_per_instance": 0.7, "webhooks": ["audit", "chat"]});
    let webhooks =
        json!({"audit": {"url": audit.url}, "chat": {"url": chat.url, "format": "chat"}});
    let config = json!({"services": {"web": {"stack": "web", "properties": properties}}, "webhooks": webhooks});
    home.write("tideline.yaml", &config.to_string());
    let daemon = home.start();
    assert_shows("event", &audit.accepts("shrinking from").body);
    assert_shows("chat", &chat.accepts("was done").body);
    // That has it decide again, without waiting for the next slot.
    home.run("pause web");
    home.shows("web", "holding at");
    home.run("resume web");
    assert_prints(&home, "status");
    assert_prints(&home, "explain web");
    assert!(!home.run("status").contains("through Heat"), "its deleted servers are not another's");
    assert_shows("service", &daemon.api("").get("/v1/services/web"));
    assert_eq!(blocks("console output").len(), 4, "each is compared above");

    let schemas = daemon.api("").get("/openapi.json")["components"]["schemas"].take();
    let page = std::fs::read_to_string(checkout("docs/troubleshooting.md")).unwrap();
    let codes = schemas["Code"]["enum"].as_array().unwrap();
    assert!(codes.len() > 40);
    for code in codes.iter().map(|code| code.as_str().unwrap()) {
        assert!(page.contains(&format!("\n### `{code}`\n")), "{code} has no entry");
    }
}

#[test]
fn a_line_that_differs_in_a_word_is_noticed() {
    let printed = "web  act  3 cores\n  Next  grow to 7 at 2027-01-02T09:00:00Z";
    assert_eq!(first_missing("web act 12.5 cores\n…\nNext grow to 4 at 10:00", printed), None);
    assert_eq!(
        first_missing("Next shrink to 4 at 10:00", printed),
        Some("Next shrink to 4 at 10:00")
    );
    assert!(!is_part(&json!({"a": {"b": "one"}}), &json!({"a": {"b": "two"}})));
}

#[test]
fn its_sample_for_kafka_has_every_field() {
    let sample: v1::Sample =
        Format::Json.decode(blocks("json sample").concat().as_bytes()).unwrap();
    let v1::Sample { project_id, group, metric, instance, time, value } = sample;
    assert!([project_id, group, metric, instance].iter().all(|text| !text.is_empty()));
    assert!(time.is_some() && value.is_some());
}
