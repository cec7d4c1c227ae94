//! Each entry of `clouds.yaml` beside this file is read by openstacksdk and by Tideline, which must
//! send Keystone the same login, and then call the same addresses. Keystone is a mock that records.

use std::collections::BTreeMap;
use std::process::Command;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use axum::extract::{Request as Call, State};
use axum::http::StatusCode;
use axum::response::IntoResponse;
use jiff::Timestamp;
use serde_json::{Value, json};
use tideline_cloud::{Api, Credentials, Project, RateLimiter, Request};
use tokio::net::TcpListener;
use tokio::runtime::Runtime;

use crate::support::{Home, checkout, succeed};

const APIS: [(Api, &str); 5] = [
    (Api::Heat, "/probe"),
    (Api::Nova, "/probe"),
    (Api::Gnocchi, "/v1/probe"),
    (Api::Tacker, "/probe"),
    (Api::Aetos, "/api/v1/probe"),
];

#[derive(Clone)]
struct Keystone {
    url: String,
    /// The seconds that a token lasts.
    life: i64,
    logins: Arc<Mutex<Vec<Value>>>,
}

impl Keystone {
    fn start(runtime: &Runtime, life: i64) -> Self {
        let listener = runtime.block_on(TcpListener::bind("127.0.0.1:0")).unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        let keystone = Self { url, life, logins: Arc::default() };
        let router = axum::Router::new().fallback(answer).with_state(keystone.clone());
        runtime.spawn(axum::serve(listener, router).into_future());
        keystone
    }

    /// An endpoint may have no region, and a type may have two services.
    fn catalog(&self) -> Value {
        let service = |kind: &str, name: &str, regions: &[Option<&str>]| {
            let endpoint = |region: Option<&str>, interface: &str| {
                let url =
                    format!("{}/{name}/{}/{interface}", self.url, region.unwrap_or("anywhere"));
                json!({"id": url, "interface": interface, "region": region, "region_id": region, "url": url})
            };
            let endpoints = regions
                .iter()
                .flat_map(|&region| ["internal", "public"].map(|one| endpoint(region, one)));
            json!({"id": name, "type": kind, "name": name, "endpoints": endpoints.collect::<Value>()})
        };
        let (one, two) = (Some("One"), Some("Two"));
        json!([
            service("orchestration", "heat", &[one, two]),
            service("compute", "old-nova", &[one]),
            service("compute", "nova", &[one, two]),
            service("metric", "gnocchi", &[None, two]),
            service("nfv-orchestration", "tacker", &[]),
            service("metric-storage", "aetos", &[two]),
            service("vnfm", "other", &[one]),
        ])
    }

    fn take_logins(&self) -> Vec<Value> {
        std::mem::take(&mut self.logins.lock().unwrap())
    }
}

async fn answer(State(keystone): State<Keystone>, call: Call) -> impl IntoResponse {
    let (head, body) = call.into_parts();
    let (path, body) = (head.uri.path(), axum::body::to_bytes(body, 1 << 20).await.unwrap());
    if head.method == "POST" {
        let form = || {
            let mut fields: Vec<_> = str::from_utf8(&body).unwrap().split('&').collect();
            fields.sort();
            json!(fields)
        };
        let bearer = head.headers.get("authorization").map(|value| value.to_str().unwrap());
        let login = json!([path, bearer, serde_json::from_slice(&body).unwrap_or_else(|_| form())]);
        keystone.logins.lock().unwrap().push(login);
    }
    let (url, now) = (&keystone.url, Timestamp::now());
    let answer = match path.trim_end_matches('/') {
        "" | "/v3" => {
            json!({"version": {"id": "v3.14", "status": "stable", "links": [{"rel": "self", "href": format!("{url}/v3/")}]}})
        }
        "/provider" => json!({"token_endpoint": format!("{url}/provider/token")}),
        "/provider/token" => json!({"access_token": "for-access", "id_token": "for-identity"}),
        path if path.ends_with("probe") => json!(format!("{url}{path}")),
        _ => json!({"token": {
            "issued_at": now, "expires_at": now + jiff::SignedDuration::from_secs(keystone.life), "methods": [],
            "project": {"id": "ours"}, "user": {"id": "u", "name": "alice"}, "catalog": keystone.catalog(),
        }}),
    };
    (StatusCode::OK, [("x-subject-token", "token")], axum::Json(answer))
}

/// The address that each API is called at, less what Tideline adds to it.
async fn endpoints(credentials: &Credentials) -> Value {
    let project = Project::log_in(credentials, Arc::new(RateLimiter::new(1000.0))).await.unwrap();
    let mut all = Vec::new();
    for (api, added) in APIS {
        all.push(match project.json::<String>(&Request::get(api, &["probe"])).await {
            Err(error) if error.is_not_offered() => None,
            called => Some(called.unwrap().strip_suffix(added).unwrap().to_owned()),
        });
    }
    json!(all)
}

#[test]
#[ignore = "slow"]
fn each_entry_gives_the_login_and_the_endpoints_that_openstacksdk_takes() {
    let (runtime, home) = (Runtime::new().unwrap(), Home::new([]));
    let (keystone, folder) =
        (Keystone::start(&runtime, 3600), checkout("integration-tests/tests/keystone"));
    std::fs::create_dir(home.folder.path().join("openstack")).unwrap();
    for name in ["clouds.yaml", "secure.yaml", "clouds-public.yaml"] {
        let text = std::fs::read_to_string(folder.join(name)).unwrap();
        home.write(&format!("openstack/{name}"), &text.replace("KEYSTONE", &keystone.url));
    }
    home.certify();
    let path = home.folder.path().to_str().unwrap();
    let python = crate::support::script(
        "scripts/tool",
        &["openstacksdk", "-c", "import sys; print(sys.executable)"],
    );
    let file: BTreeMap<String, BTreeMap<String, serde::de::IgnoredAny>> =
        serde_saphyr::from_str(&std::fs::read_to_string(folder.join("clouds.yaml")).unwrap())
            .unwrap();
    assert!(file["clouds"].len() > 20);
    let plain = file["clouds"].keys().map(|name| (name.as_str(), ""));
    for (name, region) in plain.chain([("horizon", "One"), ("region_values", "Two")]) {
        let variables = [
            ("HOME", path),
            ("XDG_CONFIG_HOME", path),
            ("OS_CLOUD", name),
            ("OS_REGION_NAME", region),
        ];
        let environment =
            BTreeMap::from(variables.map(|(name, value)| (name.to_owned(), value.to_owned())));
        let mut sdk = Command::new(python.trim());
        let printed = succeed(
            sdk.arg(folder.join("read.py")).env_clear().envs(&environment).current_dir(path),
        );
        let theirs = (serde_json::from_str::<Value>(&printed).unwrap(), keystone.take_logins());

        let credentials = Credentials::find(None, &environment).unwrap();
        assert_eq!(
            (runtime.block_on(endpoints(&credentials)), keystone.take_logins()),
            theirs,
            "{name}"
        );
        assert_eq!(credentials.unused().is_some(), name == "with_keys_for_others", "{name}");
    }
}

#[test]
fn a_token_near_its_end_is_replaced_once_however_many_calls_there_are() {
    let runtime = Runtime::new().unwrap();
    let keystone = Keystone::start(&runtime, 540);
    let variables = [
        ("AUTH_URL", &*keystone.url),
        ("USER_ID", "u"),
        ("PASSWORD", "pw"),
        ("PROJECT_ID", "ours"),
    ];
    let environment =
        variables.map(|(name, value)| (format!("OS_{name}"), value.to_owned())).into();
    let credentials = Credentials::find(None, &environment).unwrap();
    tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap().block_on(async {
        let pace = Arc::new(RateLimiter::new(1000.0));
        let (project, request) = (
            Project::log_in(&credentials, pace.clone()).await.unwrap(),
            Request::get(Api::Heat, &["probe"]),
        );
        for (seconds, logins) in [(200, 1), (100, 2), (100, 2)] {
            tokio::time::pause();
            tokio::time::advance(Duration::from_secs(seconds)).await;
            tokio::time::resume();
            futures::future::try_join_all((0..20).map(|_| project.call(&request))).await.unwrap();
            assert_eq!(
                (keystone.logins.lock().unwrap().len() as u64, pace.sent_to(Api::Keystone)),
                (logins, logins)
            );
        }
    });
}
