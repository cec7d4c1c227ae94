//! Logging in: with the real Keystone, with regions, and as openstacksdk would.

mod clouds_yaml;

use jiff::{Timestamp, ToSpan};
use serde_json::{Value, json};
use tideline_simulator::{Fate, Served, Stack};

use crate::support::{Cloud, Home, PASSWORD, Project, Template, simulated, until};

fn with_entry(project: &Project, mut entry: Value) -> Home {
    entry["auth"]["auth_url"] = json!(project.keystone().root);
    let home = Home::new([]);
    home.write("clouds.yaml", &json!({"clouds": {"only": entry}}).to_string());
    home
}

#[test]
fn a_trust_and_a_named_application_credential_with_access_rules_log_in() {
    let cloud = Cloud::shared();
    let (owner, trustee) = (cloud.project(), cloud.project());
    Template::placeholders(1, 0).with(json!({"missing_as_zero": true})).launch(&owner, "web");
    let trust = json!({
        "trustor_user_id": owner.user, "trustee_user_id": trustee.user, "project_id": owner.id,
        "impersonation": true, "roles": [{"name": "member"}],
    });
    let trust = owner.keystone().create("/v3/OS-TRUST", "trust", &trust);
    let rules = ["orchestration", "compute", "metric"].map(|service| {
        ["GET", "POST"].map(|method| json!({"service": service, "method": method, "path": "/**"}))
    });
    let credential = json!({"name": "scaler", "secret": "007", "access_rules": rules.concat()});
    owner.keystone().create(
        &format!("/v3/users/{}", owner.user),
        "application_credential",
        &credential,
    );

    for entry in [
        json!({"auth": {"user_id": trustee.user, "password": PASSWORD, "trust_id": trust}}),
        json!({"auth_type": "v3applicationcredential", "auth": {
            "username": owner.name, "application_credential_name": "scaler", "application_credential_secret": "007",
        }}),
    ] {
        let printed = with_entry(&owner, entry).command("check").output().unwrap().stdout;
        let printed = String::from_utf8(printed).unwrap();
        assert!(
            printed
                .contains(&format!("Heat in project {}: it has 1 stack with the tag", owner.name)),
            "{printed}"
        );
    }
}

#[test]
#[ignore = "slow"]
fn a_refused_password_is_waited_out_and_a_new_one_is_taken_up() {
    let cloud = Cloud::shared();
    let project = cloud.project();
    let stack = Template::placeholders(1, 0).launch(&project, "web");
    let entry = |password| json!({"auth": {"username": project.name, "project_id": project.id, "password": password}});
    let (home, right) =
        (with_entry(&project, entry("wrong")), with_entry(&project, entry(PASSWORD)));
    let daemon = home.start_with("--follow-secrets");
    daemon.logs("refuses these credentials");
    assert_eq!(["GET /healthz", "GET /readyz"].map(|line| daemon.api("").status(line)), [200, 503]);

    let read =
        |home: &Home| std::fs::read_to_string(home.folder.path().join("clouds.yaml")).unwrap();
    let wrong = read(&home);
    home.write("clouds.yaml", &read(&right));
    home.hold("web", 2);
    stack.settles_at(2..=2);

    home.write("clouds.yaml", &wrong);
    daemon.logs("the old ones stay");
    home.hold("web", 3);
    stack.settles_at(3..=3);
}

#[test]
fn one_project_is_served_in_two_regions_and_each_retires_only_its_own() {
    let (one, mut east) = (simulated(&["web"]), tideline_simulator::Cloud::default());
    let properties = json!({"mode": "act", "max_size": 9, "capacity_per_instance": 0.8});
    for (name, is_tagged) in [("mail", true), ("plain", false)] {
        let mut stack =
            Stack::new("ours", properties.clone(), (9, Timestamp::now() - 8.hours()), |_| 2.0);
        (stack.fate, stack.is_tagged) = (Fate::Completes(1), is_tagged);
        east.stacks.insert(name.to_owned(), stack);
    }
    let two = Served::start(east).unwrap();
    one.list_region("two", two.url());

    // It begins with one region, and so with a service that names none.
    let mut home = Home::new(one.variables("ours"));
    let daemon = home.start();
    daemon.logs("was done");
    home.hold("web", 5);
    assert!(daemon.process.end("TERM"));
    let plain = json!({"region": "two", "stack": "plain", "properties": properties});
    home = home.configured(
        &json!({"clouds": [{"region": "one"}, {"region": "two"}], "services": {"plain": plain}}),
    );
    let daemon = home.start();
    let size = |cloud: &Served, name: &str| cloud.cloud().stacks[name].members();
    until("all are scaled", || {
        size(&one, "web") == 5 && size(&two, "mail") < 9 && size(&two, "plain") < 9
    });

    two.cloud().stacks.remove("mail");
    until("it is retired", || home.service("mail").is_null());
    assert_eq!(daemon.log().matches("the stack was deleted").count(), 1);
    assert_eq!(home.service("web")["pause"]["size"], 5);
}
