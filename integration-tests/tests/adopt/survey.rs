//! From a survey, through observing, to acting.

use serde_json::{Value, json};

use super::{ALARM, foreign, policy, rests_at, signals, untagged};
use crate::browser::driver::Browser;
use crate::support::{Client, Meter, Site, Stack, Template, free_port, until};

const HOUR: i64 = 3600;
const DAYS: i64 = 15;

fn is_day(second: i64) -> bool {
    (8..20).contains(&(second / HOUR % 24))
}

/// Nested members with the owner's key, and an alarm for each of two policies.
fn launch(site: &Site) -> Stack {
    site.project.nova().call("POST /os-keypairs", &json!({"keypair": {"name": "owners"}}));
    let mut template = Template::nested(0);
    template.member()["key_name"] = json!("owners");
    let alarm = |policy| json!({"type": ALARM, "properties": {"alarm_actions": [{"get_attr": [policy, "signal_url"]}]}});
    let template = foreign(template, 1, 8)
        .beside("up", policy("change_in_capacity", 1, 5))
        .beside("down", policy("change_in_capacity", -1, 5))
        .beside("busy", alarm("up"))
        .beside("idle", alarm("down"));
    untagged(&site.project, "web", &template, json!({}))
}

/// Four servers all the time, and two more by day, until an hour ago. Returns every poll.
fn backdate(site: &Site, group: &str) -> Vec<i64> {
    let meter = Meter::new(&site.cloud, &site.project);
    let cores = |second| if is_day(second) { 3.0 / 6.0 } else { 0.6 / 4.0 };
    let mut all = Vec::new();
    for phase in 1..=6 {
        let polls = meter.polls((DAYS * 24 * HOUR, HOUR), phase);
        let lives = polls.chunk_by(|&a, &b| phase <= 4 || is_day(a) == is_day(b));
        for life in lives.filter(|life| phase <= 4 || is_day(life[0])) {
            meter.server(group, "stock", life, cores);
            all.extend(life);
        }
    }
    all
}

#[test]
#[ignore = "slow"]
fn a_survey_matches_the_polls_and_its_configuration_adopts_the_stack_without_an_update() {
    let site = Site::new();
    let (stack, home) = (launch(&site), &site.home);
    let polls = backdate(&site, &stack.id);

    let survey: Value =
        serde_json::from_str(&home.run("survey --json --report survey.html --price $2")).unwrap();
    let [group] = &survey["groups"].as_array().unwrap()[..] else { panic!("{survey}") };
    assert_eq!(
        [&group["stack"], &group["group"], &group["size"], &group["scalable"]],
        [&json!("web"), &json!("group"), &json!(1), &json!(true)],
        "{group}"
    );
    let replay = &group["replay"];
    let from =
        replay["scored_from"].as_str().unwrap().parse::<jiff::Timestamp>().unwrap().as_second();
    let summed = polls.iter().filter(|&&at| at >= from).count() as f64 / 12.0;
    let [ran, ours] =
        ["actual", "tideline"].map(|whose| replay[whose]["instance_hours"].as_f64().unwrap());
    eprintln!("{summed} instance-hours by the polls: {replay}");
    assert!((ran / summed - 1.0).abs() < 0.002 && ours < 0.8 * ran, "{summed}: {replay}");
    assert!((replay["actual"]["changes_per_day"].as_f64().unwrap() - 2.0).abs() < 0.3, "{replay}");
    let notes = group["notes"].to_string();
    assert!(
        notes.contains(r#"\"idle\" shrinks it"#) && notes.contains(r#"\"busy\" only grows"#),
        "{notes}"
    );
    assert!(!home.folder.path().join(".local").exists(), "a survey needs no store");

    let config = survey["configuration"].as_str().unwrap();
    let metrics = free_port();
    home.write("tideline.yaml", &format!("{config}metrics_listen: 127.0.0.1:{metrics}\n"));
    let daemon = home.start_with("--config tideline.yaml");
    until("the week is scored", || {
        home.service("web")["scorecard"]["week"]["tideline"].is_object()
    });
    let service = home.service("web");
    let week =
        |whose: &str| service["scorecard"]["week"][whose]["instance_hours"].as_f64().unwrap();
    assert!(
        (week("actual") / (7.0 * 120.0) - 1.0).abs() < 0.02
            && week("tideline") < 0.8 * week("actual"),
        "{service}"
    );
    assert!(service["assumed"].to_string().contains("capacity_per_instance 0.7"), "{service}");
    let scraped = Client::local(metrics, "").get("/metrics");
    let is_ours = |line: &&str| {
        line.starts_with("tideline_service_instance_seconds")
            && line.contains("week")
            && line.contains(r#"sized_by="tideline""#)
    };
    let line = scraped.as_str().unwrap().lines().find(is_ours).unwrap();
    assert_eq!(line.rsplit(' ').next().unwrap().parse(), Ok(week("tideline") * 3600.0));
    assert!(daemon.api("").get("/v1/services/web/explanation?at=2h")["decision"].is_null());
    home.write("history.csv", &home.run("history web"));
    let replayed = home
        .run("replay history.csv --actual instances --capacity-per-instance 0.7 --max 8 --json");
    let actual = &serde_json::from_str::<Value>(&replayed).unwrap()["results"][4];
    assert!((actual["instance_hours"].as_f64().unwrap() / ran - 1.0).abs() < 0.01, "{actual}");

    let (root, page) = (daemon.api("").root, home.folder.path().join("survey.html"));
    tokio::runtime::Runtime::new().unwrap().block_on(async {
        let browser = Browser::start().await;
        for url in [format!("file://{}", page.display()), format!("{root}/services/web")] {
            browser.set_width(360).await;
            browser.open(&url).await;
            assert!(browser.text(".scores").await.contains("nder Tideline"));
            let drawn = "['other', 'capacity', 'demand'].every(tone => document.querySelector(`g[data-tone=${tone}] path`).getBBox().width > 0)";
            assert_eq!(browser.eval(drawn).await, true);
            assert_eq!(browser.eval("document.documentElement.scrollWidth <= innerWidth").await, true);
        }
        assert_eq!(browser.console().await, [""; 0]);
    });

    let mut config: Value = serde_saphyr::from_str(config).unwrap();
    config["services"]["web"]["properties"]["mode"] = json!("act");
    home.hold("web", 3);
    home.write("tideline.yaml", &config.to_string());
    daemon.process.signal("HUP");
    rests_at(&stack, 3);
    assert_eq!(site.running().len(), 3);
    home.hold("web", 1);
    rests_at(&stack, 1);
    daemon.logs("the change from 3 to 1 was done");
    assert_eq!((stack.updates(), signals(&stack)), (0, 4));
    assert_eq!(stack.heat.get("")["stack"]["updated_time"], Value::Null);
}

#[test]
fn a_survey_has_a_row_for_a_young_nested_group_and_says_what_keeps_it_from_being_scaled() {
    let site = Site::new();
    let mut inner = foreign(Template::placeholders(0, 0), 2, 5);
    inner.0["resources"]["disks"] = json!({"type": "OS::Heat::ResourceGroup", "properties": {"resource_def": {"type": "OS::Heat::None"}}});
    let mut outer = Template::servers(1).beside("app", json!({"type": "app.yaml"}));
    outer.0["resources"].as_object_mut().unwrap().remove("scaling");
    untagged(&site.project, "shop", &outer, json!({"app.yaml": inner.0.to_string()}));

    let survey: Value = serde_json::from_str(&site.home.run("survey --json")).unwrap();
    let row = |one: &Value| {
        json!([one["group"], one["size"], one["scalable"], one["problem"].is_string()])
    };
    let rows: Value = survey["groups"].as_array().unwrap().iter().map(row).collect();
    assert_eq!(rows, json!([["app/group", 2, false, true], ["group", 1, true, true]]), "{survey}");
    let text = site.home.run("survey");
    assert!(
        text.contains("by updating the parameter \"size\"") && text.contains("max_size: 2"),
        "{text}"
    );
}
