use serde_json::json;

use super::*;

fn spec(more: Value) -> Result<Spec, String> {
    let mut properties = json!({"max_size": 10, "capacity_per_instance": 0.7});
    properties.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    let place = Place::Stack { name: "web".into(), id: "id".into() };
    Spec::new(&Declaration::new(place, Ok(properties)), "ours", &Catalog::default())
}

#[test]
fn the_resource_types_defaults_are_the_daemons() {
    let template: Value =
        serde_saphyr::from_str(include_str!("../../../../heat/service.yaml")).unwrap();
    let parameters = template["parameters"].as_object().unwrap();
    for (name, output) in template["outputs"]["service"]["value"].as_object().unwrap() {
        assert_eq!(output, &json!({"get_param": name}));
    }
    assert_eq!(
        template["outputs"]["service"]["value"].as_object().unwrap().len(),
        parameters.len()
    );

    let optional = parameters
        .iter()
        .filter(|(name, _)| !["max_size", "capacity_per_instance"].contains(&name.as_str()));
    let defaults: Value =
        optional.map(|(name, parameter)| (name, parameter["default"].clone())).collect();
    let [from_heat, bare] = [defaults, json!({})].map(|more| spec(more).unwrap());
    assert_eq!(format!("{from_heat:?}"), format!("{bare:?}"));
    assert_eq!((bare.mode, bare.demand.key.as_str()), (Mode::Observe, "id"));
}

#[test]
fn heats_spellings_are_understood() {
    let calendar = json!([{"start": "2026-12-24", "end": "2026-12-26", "tag": "holiday"}]);
    let more = json!({"max_size": 12.0, "boot_time": "90", "slot": 60, "timezone": "Europe/Paris", "calendar": calendar});
    let settings = spec(more).unwrap().settings;
    assert_eq!((settings.max_size, settings.boot_slots()), (12, 2));
    let event = &settings.calendar.0[0];
    assert_eq!(
        format!("{} {}", event.start, event.end),
        "2026-12-23T23:00:00Z 2026-12-26T23:00:00Z"
    );
}

#[test]
fn a_bad_property_is_named() {
    let cases = [
        (json!({"min_size": 11}), "property min_size must be at most the maximum of 10"),
        (json!({"max_size": 2.5}), "property max_size must be a whole number, not 2.5"),
        (json!({"max_size": "ten"}), "property max_size must be a whole number, not \"ten\""),
        (json!({"max_size": -1}), "max_size must be a whole number from 0 to 4294967295, not -1"),
        (json!({"strict": [1]}), "property strict must be true or false, not a list"),
        (json!({"tiers": [7]}), "property tiers[0] must be a map, not 7"),
        (json!({"max_size": 0}), "property max_size is required"),
        (
            json!({"capacity_per_instance": -1}),
            "property capacity_per_instance must be a number above 0",
        ),
        (json!({"boot_time": "soon"}), "property boot_time: \"soon\" is not a duration"),
        (json!({"slot": "1s"}), "property slot must be at least 5s"),
        (json!({"slot": "2h"}), "property slot must be at most 1h"),
        (json!({"mode": "go"}), "property mode must be observe or act, not go"),
        (json!({"timezone": "Mars"}), "property timezone: \"Mars\" is not a time zone"),
        (json!({"policy": "best"}), "property policy: \"best\" is not one of"),
        (json!({"webhooks": ["https://chat.example/x"]}), "has configured, and no address"),
        (json!({"metric": "*"}), "property metric must be a plain name"),
        (
            json!({"source": "http://elsewhere"}),
            "the operator has not configured \"http://elsewhere\"",
        ),
        (json!({"additional_params": {"a": 1}}), "only for a VNF"),
        (json!({"sizing": {"10": 1}}), "property sizing takes the place of capacity_per_instance"),
        (
            json!({"tiers": [{"sizing": [{"demand": 9, "size": 2}, {"demand": 20, "size": 1}]}]}),
            "property tiers[0].sizing: row 2 (20=1) has more demand but fewer",
        ),
        (
            json!({"sizing": [{"demand": 9, "size": 2}, {"calls": 20, "size": 3}]}),
            "property sizing: row 2 must have the keys demand and size",
        ),
        (json!({"redundancy": 10}), "property max_size must be at least 11"),
        (json!({"step": 0}), "property step must be from 1"),
        (json!({"step": 4, "max_shrink": 3}), "property max_shrink must be at least the step"),
        (json!({"zones": 1}), "property zones must be at least 2"),
        (
            json!({"objective": {"metric": "latency"}}),
            "property objective: missing field `at_most`",
        ),
        (
            json!({"objective": {"metric": "latency", "at_most": "slow"}}),
            "property objective.at_most must be a number, not \"slow\"",
        ),
        (
            json!({"objective": {"metric": "latency", "at_most": 1}}),
            "property objective.source must give one value",
        ),
        (
            json!({"objective": {"metric": "latency", "source": "prom", "at_most": 1}}),
            "property objective.source: the operator has not configured",
        ),
        (
            json!({"metrics": [{"metric": "memory.usage"}]}),
            "property metrics[0].capacity_per_instance is required",
        ),
        (
            json!({"metrics": [{"metric": "cpu"}, {"metric": "cpu"}]}),
            "property metrics[1].metric: \"cpu\" is listed twice",
        ),
        (json!({"url": "http://elsewhere"}), "unknown field `url`"),
        (
            json!({"calendar": [{"start": "soon", "tag": "sale"}]}),
            "property calendar: \"sale\" needs a start",
        ),
        (json!({"tiers": [{"group": "a"}, {"group": "a"}]}), "property tiers[1].group must name"),
        (
            json!({"tiers": [{"group": "a", "share": 0}]}),
            "property tiers[0].share must be a number above 0",
        ),
    ];
    for (more, expected) in cases {
        let problem = spec(more).unwrap_err();
        assert!(problem.contains(expected), "{problem}");
    }
}

#[test]
fn what_is_left_out_is_taken_from_what_was_read_and_policies_lengthen_only_the_lead() {
    let read = json!({"min_size": 2, "max_size": 9, "vcpus": 4, "signal_seconds": 90, "size_parameter": "count"});
    let spec = |properties: Value| {
        let place = Place::Stack { name: "web".into(), id: "id".into() };
        let assumed = vec![serde_json::from_value(read.clone()).unwrap()];
        Spec::new(
            &Declaration { assumed, ..Declaration::new(place, Ok(properties)) },
            "ours",
            &Catalog::default(),
        )
    };
    let Spec { settings, demand, parts, .. } = spec(json!({})).unwrap();
    assert_eq!((settings.min_size, settings.max_size, settings.capacity_per_instance), (2, 9, 2.8));
    assert_eq!(
        [settings.boot_time, demand.metric.boot_time].map(|time| time.as_secs()),
        [390, 300]
    );
    assert_eq!(parts[0].assumptions.len(), 4);

    let given = json!({"min_size": 1, "max_size": 5, "capacity_per_instance": 3, "size_parameter": "count"});
    let given = spec(given).unwrap();
    assert!(given.assumptions().is_empty() && given.parts[0].stepping_time().is_none());
    assert!(
        spec(json!({"metric": "memory.usage"}))
            .unwrap_err()
            .contains("capacity_per_instance is required")
    );
}

#[test]
fn a_vnf_cannot_start_from_no_servers() {
    let properties =
        json!({"base_size": 0, "min_size": 1, "max_size": 3, "capacity_per_instance": 1});
    let declaration = Declaration::new(Place::Vnf("id".to_owned()), Ok(properties));
    let problem = Spec::new(&declaration, "ours", &Catalog::default()).unwrap_err();
    assert!(problem.contains("base_size must be at least 1"), "{problem}");
}

#[test]
fn a_number_in_quotes_is_a_number() {
    let tiers = json!([{"max_size": " 7 ", "capacity_per_instance": "2.5"}]);
    let quoted = json!({"tiers": tiers, "penalty": "4.5e2", "max_shrink": "0", "strict": "True", "server_group": "007"});
    let Spec { settings, demand, .. } = spec(quoted).unwrap();
    assert_eq!(
        (settings.max_size, settings.capacity_per_instance, settings.penalty),
        (7, 2.5, 450.0)
    );
    assert_eq!((settings.max_shrink, settings.strict, &*demand.key), (None, true, "007"));
    assert!(spec(json!({"max_size": "many"})).unwrap_err().contains("property max_size"));
}

#[test]
fn a_table_may_be_a_list_a_map_or_text() {
    let rows = json!([{"demand": 900, "size": 3}, {"demand": "3000", "size": 5.0}]);
    for sizing in [rows, json!({"3000": 5, "900": "3"}), json!("900=3, 3000=5")] {
        let settings =
            spec(json!({"capacity_per_instance": 0, "sizing": sizing})).unwrap().settings;
        assert_eq!([900.0, 1950.0, 3000.0].map(|calls| settings.size_for(calls)), [3, 4, 5]);
    }
}

#[test]
fn the_list_of_metrics_stands_alone_unless_the_service_has_a_demand_of_its_own() {
    let names = |more: Value| {
        let spec = spec(more).unwrap();
        spec.metrics().map(|one| one.metric.name.clone()).collect::<Vec<_>>().join(" ")
    };
    let entry = |metric: &str| json!({"metric": metric, "capacity_per_instance": 5});
    let alone =
        |metrics: Value| json!({"metric": "cpu", "capacity_per_instance": 0, "metrics": metrics});
    assert_eq!(names(alone(json!([entry("a"), entry("b")]))), "a b");
    assert_eq!(names(alone(json!([entry("a"), entry("cpu")]))), "cpu a");
    assert_eq!(names(json!({"metrics": [entry("a")]})), "cpu a");
}

#[test]
fn a_listener_gives_connections_unless_another_of_its_metrics_is_named() {
    let with = |name: &str, value: Value| {
        spec(json!({"source": "octavia", "listener": "web 443", name: value}))
    };
    for (given, read) in [("", "connections"), ("cpu", "connections"), ("bytes_out", "bytes_out")] {
        let demand = with("metric", json!(given)).unwrap().demand;
        assert_eq!((&*demand.metric.name, demand.feed), (read, Feed::Octavia("web 443".into())));
    }
    for (name, value, problem) in [
        ("metric", json!("memory.usage"), "the source octavia has connections, active_connections"),
        ("listener", json!(""), "property listener is required"),
        ("source", json!("libvirt"), "property listener is read only with source: octavia"),
        ("missing_as_zero", json!(true), "not for the source octavia"),
    ] {
        assert!(with(name, value).unwrap_err().contains(problem), "{name}");
    }
}
