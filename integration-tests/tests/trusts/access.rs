//! What a tenant can and cannot ask for.

use serde_json::{Value, json};

use super::{home_of, plain, refuses, shows, trusts};
use crate::api::conforms;
use crate::support::{Client, Cloud, Home, Template, free_port, until};

const CREATE: &str = "POST /v1/services";

#[test]
fn a_tenant_declares_changes_and_removes_only_their_own_and_no_trust_is_left_behind() {
    let cloud = Cloud::shared();
    let [ours, theirs, service_user] = [(); 3].map(|()| cloud.project());
    let (web, body) = plain(&ours, "web", Template::placeholders(1, 0));
    let (mail, mail_body) = plain(&ours, "mail", Template::placeholders(1, 0));
    let prometheus = json!({"url": format!("http://127.0.0.1:{}", free_port())});
    let source = json!({"prometheus": prometheus, "queries": {"all": "sum(calls)"}});
    let home = home_of(&service_user, json!({"services_per_project": 1, "sources": {"p": source}}));
    let daemon = home.start();
    let (api, stranger) = (daemon.api(&ours.token), daemon.api(&theirs.token));
    let made = || trusts(&cloud, "trustee_user_id", &service_user.user);
    let with = |pointer: &str, key: &str, value: Value| {
        let mut body = body.clone();
        body.pointer_mut(pointer).unwrap()[key] = value;
        body
    };

    let closed = json!({"stack": "web", "properties": {"source": "p", "metric": "all", "capacity_per_instance": 1}});
    for (wrong, status, words) in [
        (with("/properties", "max_size", json!("ten")), 400, "property max_size"),
        (with("/properties", "max_sise", json!(3)), 400, "max_sise"),
        (with("/properties", "group", json!("absent")), 400, "absent"),
        (with("/properties", "max_size", Value::Null), 400, "max_size is required"),
        (with("", "name", json!("a\nb")), 400, "name must have"),
        (with("", "properties", json!([])), 400, "properties must be a map"),
        (with("", "stack", json!("absent")), 404, "no stack"),
        (closed, 400, "for this project"),
    ] {
        refuses(&api, CREATE, &wrong, status, words);
    }
    refuses(&daemon.api(""), CREATE, &body, 401, "token");
    for other in [&stranger, &daemon.api(&cloud.admin(0).token)] {
        refuses(other, CREATE, &with("", "stack", json!(web.id)), 404, "no stack");
    }
    let path = format!("POST /v3/users/{}/application_credentials", ours.user);
    let asked = json!({"application_credential": {"name": "script", "unrestricted": true}});
    let given = ours.keystone().call(&path, &asked)["application_credential"].take();
    let identity = json!({
        "methods": ["application_credential"],
        "application_credential": {"id": given["id"], "secret": given["secret"]},
    });
    let login = Client { token: String::new(), ..ours.keystone() }
        .send("POST /v3/auth/tokens", &json!({"auth": {"identity": identity}}));
    let script = daemon.api(login.headers["x-subject-token"].to_str().unwrap());
    refuses(&script, CREATE, &body, 403, "cannot make a trust");
    assert_eq!(made(), [Value::Null; 0]);

    let created = api.send(CREATE, &body);
    assert_eq!(created.status, 201, "{created:?}");
    let service: Value = serde_json::from_str(&created.text).unwrap();
    let description = api.get("/openapi.json");
    let schema = |name: &str| description["components"]["schemas"][name].clone();
    conforms(&description, &schema("Service"), &service, CREATE);
    assert_eq!([&service["id"], &service["origin"]], [&json!(web.id), &json!("api")]);
    let [trust] = &made()[..] else { panic!("{:?}", made()) };
    let shown =
        ours.keystone().get(&format!("/v3/OS-TRUST/trusts/{}", trust["id"].as_str().unwrap()));
    let roles: Vec<_> =
        shown["trust"]["roles"].as_array().unwrap().iter().map(|r| &r["name"]).collect();
    assert_eq!(roles, ["member"]);
    assert_eq!([&trust["impersonation"], &trust["redelegation_count"]], [&json!(true), &json!(0)]);
    assert_eq!([&trust["id"], &trust["project_id"]], [&service["trust"]["id"], &json!(ours.id)]);
    refuses(&api, CREATE, &with("", "name", json!("again")), 409, "scales that group already");
    refuses(&api, CREATE, &mail_body, 403, "limit of 1 services");
    assert_eq!(made().len(), 1);

    let path = format!("/v1/services/{}", web.id);
    for method in ["GET", "PATCH", "DELETE"] {
        refuses(&stranger, &format!("{method} {path}"), &Value::Null, 404, "no service");
    }
    assert_eq!(stranger.get("/v1/services")["services"], json!([]));
    refuses(&api, "GET /v1/services?all_projects=true", &Value::Null, 403, "role admin");
    let admin = daemon.api(&cloud.admin(0).token);
    assert_eq!(admin.get("/v1/services?all_projects=true")["services"][0]["id"], web.id);
    assert_eq!(stranger.get("/v1/survey")["groups"], json!([]));
    refuses(&api, "GET /v1/survey?slot=5s", &Value::Null, 400, "fewer days");

    let patch = &format!("PATCH {path}");
    refuses(&api, patch, &json!({"properties": {"min_size": 7}}), 400, "min_size");
    refuses(&api, patch, &json!({"stack": "mail"}), 400, "unknown field");
    let change = json!({"name": "wéb 1/2", "properties": {"max_size": 3, "mode": null}});
    let changed = api.call(patch, &change);
    assert_eq!([&changed["name"], &changed["mode"]], ["wéb 1/2", "observe"]);
    assert_eq!(
        [&changed["properties"]["max_size"], &changed["properties"]["slot"]],
        [&json!(3), &json!("10s")]
    );
    assert_eq!(changed["trust"], service["trust"]);
    api.call(patch, &json!({"name": "web"}));

    // The commands, for someone who has a login and no store.
    let mut tenant = Home::new(ours.variables());
    tenant.variables.push(("TIDELINE_URL", api.root.clone()));
    shows(&api, "web", r#""decision_text":"would "#);
    assert!(tenant.run("status").contains("observe"));
    assert!(tenant.run("explain web --at 0s").starts_with("web, in the mode observe, decided at "));
    assert!(tenant.fails("pause web --size 4", 2).contains("from 1 to 3, not 4"));
    assert!(tenant.run("pause web --size 2 --for 1h").contains("paused at size 2 until"));
    assert!(!tenant.run("resume web").contains("paused"));
    assert!(tenant.fails("status mail", 2).contains("there is no service"));

    assert_eq!(api.status(&format!("DELETE {path}")), 204);
    assert_eq!((api.status(&format!("GET {path}")), made().len()), (404, 0));

    // A service and its trust also go with their stack.
    api.call(CREATE, &mail_body);
    mail.heat.call("DELETE ", &Value::Null);
    until("both are gone", || api.status("GET /v1/services/mail") == 404 && made().is_empty());
    let assigned = format!("/v3/role_assignments?effective&user.id={}", service_user.user);
    assert!(!cloud.admin(0).get(&assigned).to_string().contains(&ours.id));
    assert!(!daemon.log().contains(&ours.token));
}
