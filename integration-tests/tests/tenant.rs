//! One daemon, several projects.

use serde_json::{Value, json};

use crate::support::{Cloud, Home, Template};

#[test]
fn another_project_can_neither_read_nor_steer_a_service_by_the_api_or_by_a_template() {
    let cloud = Cloud::shared();
    let [ours, theirs, operator] = [(); 3].map(|()| cloud.project());
    // As an administrator, the daemon's user is shown every project's stacks and metrics.
    cloud.assign("PUT", &operator.user, &ours.id, "member");
    cloud.assign("PUT", &operator.user, &theirs.id, "admin");
    let web = Template::servers(1).launch(&ours, "web");
    let prying = Template::placeholders(1, 0)
        .with(json!({"server_group": web.id}))
        .launch(&theirs, "prying");
    let config = json!({"clouds": [{"all_projects": true}], "require_token": true});
    let home = Home::new(operator.variables()).configured(&config);
    let daemon = home.start();
    home.shows("web", r#""exact":"#);
    home.shows("prying", "Gnocchi has no server whose server_group");
    assert_eq!(home.service("prying")["decision"]["reading"], Value::Null);
    assert_eq!(home.service("web")["project"], ours.id);

    let (stranger, path) = (daemon.api(&theirs.token), format!("/v1/services/{}", web.id));
    assert_eq!(
        stranger.get("/v1/services")["services"]
            .as_array()
            .unwrap()
            .iter()
            .map(|s| &s["id"])
            .collect::<Vec<_>>(),
        [&prying.id]
    );
    for (method, rest) in [
        ("GET", ""),
        ("GET", "/explanation"),
        ("GET", "/timeline"),
        ("PUT", "/pause"),
        ("DELETE", "/pause"),
    ] {
        let line = format!("{method} {path}{rest}");
        let statuses =
            [&stranger, &daemon.api(""), &daemon.api("forged")].map(|who| who.status(&line));
        assert_eq!(statuses, [404, 401, 401], "{line}");
    }
    assert_eq!(daemon.api("").get("/readyz"), "ok\n");

    cloud.assign("PUT", &theirs.user, &ours.id, "reader");
    let reader = daemon.api(&theirs.token_in(&ours));
    assert_eq!(
        [reader.status(&format!("GET {path}")), reader.status(&format!("PUT {path}/pause"))],
        [200, 403]
    );

    daemon.api(&ours.token).call(&format!("PUT {path}/pause"), &json!({"size": 2}));
    web.settles_at(2..=2);
    assert_eq!([&ours, &theirs, &operator].map(|project| project.servers().len()), [2, 0, 0]);
    assert!(!daemon.log().contains(&ours.token));
}

#[test]
fn each_entry_of_clouds_yaml_serves_its_project_and_heat_takes_only_an_owners_application_credential()
 {
    let cloud = Cloud::shared();
    let [first, second, third, colleague] = [(); 4].map(|()| cloud.project());
    cloud.assign("PUT", &colleague.user, &third.id, "member");
    let url = format!("{}/v3", first.keystone().root);
    let application = |user: &str, token: &str| {
        let keystone = crate::support::Client { token: token.to_owned(), ..first.keystone() };
        let body = json!({"application_credential": {"name": "tideline"}});
        let made = keystone.call(&format!("POST /v3/users/{user}/application_credentials"), &body);
        let [id, secret] = ["id", "secret"].map(|key| made["application_credential"][key].clone());
        json!({"auth": {"auth_url": url, "application_credential_id": id, "application_credential_secret": secret}})
    };
    let password = json!({"auth_url": url, "username": first.name, "password": "testcloud", "project_id": first.id, "user_domain_id": "default"});
    let clouds = json!({"clouds": {
        "first": {"auth_type": "v3password", "auth": password},
        "second": application(&second.user, &second.token),
        "third": application(&colleague.user, &colleague.token_in(&third)),
    }});
    let names = ["first", "second", "third"];
    let home =
        Home::new([]).configured(&json!({"clouds": names.map(|name| json!({"name": name}))}));
    home.write("clouds.yaml", &clouds.to_string());
    let stacks: Vec<_> = [&first, &second, &third]
        .iter()
        .zip(names)
        .map(|(project, name)| Template::placeholders(1, 0).launch(project, name))
        .collect();
    let _daemon = home.start();
    names.iter().for_each(|name| home.hold(name, 2));
    stacks[..2].iter().for_each(|stack| stack.settles_at(2..=2));
    home.shows("third", "Heat answered 500");
    assert!(home.fails("check", 1).contains("Heat updates only the stacks that its user created"));
}

#[test]
fn a_project_that_refuses_the_login_is_reported_and_does_not_stop_the_others() {
    let cloud = Cloud::shared();
    let (keystone, [ours, operator]) = (cloud.admin(0), [(); 2].map(|()| cloud.project()));
    let domain = keystone.create("/v3", "domain", &json!({"name": operator.name}));
    let closed = keystone.create("/v3", "project", &json!({"name": "closed", "domain_id": domain}));
    let enable = |enabled: bool| {
        let body = json!({"domain": {"enabled": enabled}});
        keystone.call(&format!("PATCH /v3/domains/{domain}"), &body);
    };
    cloud.assign("PUT", &operator.user, &closed, "member");
    cloud.assign("PUT", &operator.user, &ours.id, "member");
    // Keystone still lists the project as enabled.
    enable(false);

    let web = Template::placeholders(1, 0).launch(&ours, "web");
    let config = json!({"clouds": [{"all_projects": true}]});
    let home = Home::new(operator.variables()).configured(&config);
    let daemon = home.start();
    home.hold("web", 2);
    web.settles_at(2..=2);
    let refusal = format!("login to project {closed}: Keystone answered 401");
    daemon.logs(&refusal);
    assert!(home.fails("check", 1).contains(&refusal));

    enable(true);
    daemon.logs("logging in works again");
}
