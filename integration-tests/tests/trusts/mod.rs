//! Tideline as a service of the real cloud. Its user has no role in the tenants' projects.

mod access;
mod acting;
mod manual;
mod pool;

use serde_json::{Value, json};

use crate::support::{Client, Cloud, Home, Project, Stack, Template, until};

/// The home of a daemon that takes tenants' services, with more configuration.
fn home_of(service_user: &Project, mut config: Value) -> Home {
    config["trusts"] = json!(true);
    Home::new(service_user.variables()).configured(&config)
}

/// A stack with no word of Tideline, and the body that would declare its service.
fn plain(project: &Project, name: &str, mut template: Template) -> (Stack, Value) {
    let body = json!({"name": name, "stack": name, "properties": template.take_service()});
    (crate::adopt::untagged(project, name, &template, json!({})), body)
}

/// Another member of `project`, and their token in it.
fn colleague(cloud: &Cloud, project: &Project) -> (Project, String) {
    let colleague = cloud.project();
    cloud.assign("PUT", &colleague.user, &project.id, "member");
    let token = colleague.token_in(project);
    (colleague, token)
}

/// Keystone's trusts whose field `name` is this id.
fn trusts(cloud: &Cloud, name: &str, id: &str) -> Vec<Value> {
    let all = cloud.admin(0).get("/v3/OS-TRUST/trusts")["trusts"].take();
    all.as_array().unwrap().iter().filter(|trust| trust[name] == id).cloned().collect()
}

#[track_caller]
fn refuses(api: &Client, line: &str, body: &Value, status: u16, words: &str) {
    let answer = api.send(line, body);
    assert!(answer.status == status && answer.text.contains(words), "{line} {body}: {answer:?}");
}

#[track_caller]
fn shows(api: &Client, service: &str, text: &str) {
    until(&format!("{service} shows {text:?}"), || {
        api.send(&format!("GET /v1/services/{service}"), &Value::Null).text.contains(text)
    });
}

#[track_caller]
fn hold(api: &Client, service: &str, size: u32) {
    api.call(&format!("PUT /v1/services/{service}/pause"), &json!({"size": size}));
}
