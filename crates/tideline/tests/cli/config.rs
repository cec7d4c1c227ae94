use crate::support::Folder;

#[test]
fn a_mistake_in_the_configuration_is_named() {
    let folder = Folder::new();
    let service = |rest: &str| format!("services: {{db: {{{rest}}}}}");
    let cases = [
        ("listne: 127.0.0.1:1".to_owned(), "unknown field `listne`"),
        ("\n\nlisten: here".to_owned(), "line 3"),
        ("kafka: {brokers: }".to_owned(), "null is not allowed here at line 1"),
        ("lease: 1s".to_owned(), "lease must be from 3s"),
        ("requests_per_second: \"0.01\"".to_owned(), "must be at least 0.1"),
        ("requests_per_second: many".to_owned(), "\"many\" is not a number"),
        ("postgres: ${UNSET}".to_owned(), "UNSET"),
        ("database: oracle://me:secret@db/x".to_owned(), "must begin with postgresql://, mysql://"),
        ("{database: 'mysql://db/x', state_dir: here}".to_owned(), "give only one of database,"),
        ("events: {}".to_owned(), "events needs the section kafka"),
        (
            "sources: {a: {kafka: {topic: t}}}".to_owned(),
            "source \"a\": it needs the section kafka",
        ),
        (
            "sources: {a: {prometheus: {url: 'x:9'}, queries: {q: up}}}".to_owned(),
            "url must be like",
        ),
        (service("properties: {}"), "service \"db\": give either servers or vnf"),
        (service("servers: [a], properties: {capacity_per_instance: 1}"), "flavors is required"),
        (service("vnf: 'a)', properties: {}"), "is not an id"),
        (service("vnf: a, cloud: far, properties: {}"), "not listed under clouds"),
    ];
    for (text, expected) in cases {
        folder.write("t.yaml", &text);
        folder.refuses("check --config t.yaml", expected);
    }
}

#[test]
fn what_a_command_lacks_is_named() {
    let folder = Folder::new();
    folder.refuses("run", "no OpenStack credentials");
    folder.refuses("status", "there is no store at");
    folder.refuses("events", "give --brokers");
    folder.refuses("check --config absent.yaml", "absent.yaml");
}

#[test]
fn a_store_of_format_1_opens_whole() {
    let folder = Folder::new();
    std::fs::write(
        folder.path().join("tideline.db"),
        include_bytes!("../fixtures/store-1/tideline.db"),
    )
    .unwrap();
    let expected: serde_json::Value =
        serde_json::from_str(include_str!("../fixtures/store-1/explain.json")).unwrap();
    let explained = folder.json("explain web --at 2100-01-01T00:00Z --state-dir .");
    assert_holds(&explained, &expected);
    assert_eq!(folder.json("status --state-dir .")["services"][0]["pause"]["size"], 3);

    // It kept no sizes, so they come from its journal: 4 from the slot of its one change.
    let history = folder.json("history web --state-dir .");
    assert!(history["rows"].as_array().unwrap().len() > 90, "{history}");
    assert_eq!(history["rows"][0]["instances"], serde_json::Value::Null);
}

/// Later versions may add fields.
fn assert_holds(found: &serde_json::Value, expected: &serde_json::Value) {
    match expected {
        serde_json::Value::Object(map) => {
            map.iter().for_each(|(key, value)| assert_holds(&found[key], value))
        }
        serde_json::Value::Array(list) => {
            (0..).zip(list).for_each(|(at, value): (usize, _)| assert_holds(&found[at], value))
        }
        _ => assert_eq!(found, expected),
    }
}
