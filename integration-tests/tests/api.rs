//! The HTTP API, in front of a simulated cloud. `tenant` has it behind the real Keystone.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::support::{Home, simulated, until};

fn resolve<'a>(description: &'a Value, part: &'a Value) -> &'a Value {
    part["$ref"].as_str().map_or(part, |path| description.pointer(&path[1..]).unwrap())
}

/// One schema in place of a combination: all its parts, or the choice that is meant for `value`.
fn flatten(description: &Value, schema: &Value, value: &Value) -> Value {
    let schema = resolve(description, schema);
    let parts = |key: &str| {
        schema[key].as_array().into_iter().flatten().map(|one| flatten(description, one, value))
    };
    let is_meant = |choice: &Value| match value {
        Value::Null => choice["type"] == "null",
        Value::Object(fields) => {
            let mut required = choice["required"].as_array().into_iter().flatten();
            choice["type"] == "object"
                && required.all(|name| fields.contains_key(name.as_str().unwrap()))
        }
        _ => choice["enum"].as_array().is_some_and(|allowed| allowed.contains(value)),
    };
    let merge = |mut all: Value, part: Value| {
        let fields = part["properties"].as_object().into_iter().flatten();
        fields.for_each(|(name, field)| all["properties"][name] = field.clone());
        all
    };
    let choice = parts("oneOf").find(is_meant);
    choice.or(parts("allOf").reduce(merge)).unwrap_or_else(|| schema.clone())
}

/// Asserts that `value` has the schema's type, and no field that the schema leaves out.
pub(crate) fn conforms(description: &Value, schema: &Value, value: &Value, place: &str) {
    let schema = &flatten(description, schema, value);
    let kind = match value {
        Value::Null => "null",
        Value::Bool(_) => "boolean",
        Value::Number(number) => {
            if number.is_f64() {
                "number"
            } else {
                "integer"
            }
        }
        Value::String(_) => "string",
        Value::Array(_) => "array",
        Value::Object(_) => "object",
    };
    assert!(schema["type"].to_string().contains(kind), "{place} is {value}, described as {schema}");
    assert!(schema["enum"].as_array().is_none_or(|allowed| allowed.contains(value)), "{place}");
    for item in value.as_array().into_iter().flatten() {
        conforms(description, &schema["items"], item, place);
    }
    for (name, field) in
        value.as_object().filter(|_| schema.get("properties").is_some()).into_iter().flatten()
    {
        conforms(description, &schema["properties"][name], field, &format!("{place}.{name}"));
    }
}

#[test]
fn every_route_answers_as_its_description_says() {
    let cloud = simulated(&["web"]);
    let home = Home::new(cloud.variables("ours"));
    let daemon = home.start();
    daemon.logs("was done");
    let (api, mut routes) = (daemon.api(""), 0);
    let description = api.get("/openapi.json");
    for (path, methods) in description["paths"].as_object().unwrap() {
        for method in ["put", "get", "delete"].into_iter().filter(|&m| methods.get(m).is_some()) {
            let line = format!("{} {}", method.to_uppercase(), path.replace("{service}", "web"));
            // The tests named `trusts` compare the answers of these.
            if ["GET /v1/survey", "DELETE /v1/services/web"].contains(&&*line) {
                let refusal = api.send(&line, &Value::Null);
                assert!(refusal.status == 403 && refusal.text.contains("trusts: true"), "{line}");
                continue;
            }
            let response = resolve(&description, &methods[method]["responses"]["200"]);
            let answer = api.call(&line, &Value::Null);
            if let Some(schema) = response.pointer("/content/application~1json/schema") {
                conforms(&description, schema, &answer, &line);
            }
            routes += 1;
        }
    }
    assert_eq!(routes, 8);
}

#[test]
fn a_bad_request_is_told_why_and_changes_nothing() {
    let cloud = simulated(&["web"]);
    let home = Home::new(cloud.variables("ours"));
    let daemon = home.start();
    home.shows("web", "decision");
    let (api, pause) = (daemon.api(""), "PUT /v1/services/web/pause");
    let cases = [
        (pause, json!({"size": 10}), 400, "from 1 to 9, not 10"),
        (pause, json!({"size": -1}), 400, "size must be a whole number from 0"),
        (pause, json!({"sise": 2}), 400, "unknown field"),
        (pause, json!({"until": "2001-01-01T00:00Z"}), 400, "has passed"),
        ("GET /v1/services/web/explanation?at=noon", Value::Null, 400, "at: "),
        ("GET /v1/services/web/timeline?last=-1h", Value::Null, 400, "last: "),
        ("GET /v1/services?limit=0", Value::Null, 400, "limit must be"),
        ("GET /v1/services?limit=many", Value::Null, 400, "limit: "),
        ("GET /v1/services?marker=a%00b", Value::Null, 400, "marker must be"),
        ("GET /v1/services?all_projects=maybe", Value::Null, 400, "true or false"),
        ("POST /v1/services", json!({"stack": "web"}), 403, "trusts: true"),
        ("POST /v1/validation", json!({"properties": {"slot": "1s"}}), 400, "property slot"),
        (
            "POST /v1/validation",
            json!({"properties": {"group": "g".repeat(1 << 18)}}),
            400,
            "bytes",
        ),
        ("GET /v1/services/mail", Value::Null, 404, "no service"),
        ("GET /v1/services/a%00b", Value::Null, 404, "no service"),
    ];
    for (line, body, status, words) in cases {
        let answer = api.send(line, &body);
        assert!(answer.status == status && answer.text.contains(words), "{line}: {answer:?}");
    }
    // What another site's page can make a browser on this machine send, and what a proxy passes on.
    for header in [
        ("host", "elsewhere.example"),
        ("origin", "http://elsewhere.example"),
        ("sec-fetch-site", "cross-site"),
        ("x-forwarded-for", "192.0.2.1"),
        ("via", "1.1 proxy"),
    ] {
        assert_eq!(api.send_with(&[header], pause, &Value::Null).status, 403, "{header:?}");
    }
    assert_eq!(home.service("web")["pause"], Value::Null);
    assert_eq!(api.status("GET /v1/services/web/timeline?last=100000d"), 200);
}

#[test]
fn a_list_comes_in_pages_and_the_root_gives_the_page_or_the_versions() {
    let cloud = simulated(&["a", "b", "c", "d", "e"]);
    let home = Home::new(cloud.variables("ours"));
    let daemon = home.start();
    let api = daemon.api("");
    let count = |list: &Value| list["services"].as_array().unwrap().len();
    until("all are found", || count(&api.get("/v1/services")) == 5);
    let (mut pages, mut marker) = (Vec::new(), Some(String::new()));
    while let Some(after) = marker {
        let page = api.get(&format!("/v1/services?limit=2&marker={after}"));
        marker = page["next"].as_str().map(str::to_owned);
        pages.push(page);
    }
    assert_eq!(pages.iter().map(count).collect::<Vec<_>>(), [2, 2, 1]);
    let all = pages.iter().flat_map(|page| page["services"].as_array().unwrap());
    let names: BTreeSet<_> = all.map(|one| one["name"].as_str().unwrap()).collect();
    assert_eq!(names, ["a", "b", "c", "d", "e"].into());
    assert_eq!(api.get("/v1/services?limit=5")["next"], Value::Null);

    let version = &api.get("/")["versions"][0];
    assert_eq!(version["links"][0]["href"], format!("{}/v1/", api.root));
    assert_eq!(&api.get("/v1/")["version"], version);
    let (status, head) = home.curl(&[&api.root]);
    assert!(status == 200 && head.contains("text/html"), "{head}");
}
