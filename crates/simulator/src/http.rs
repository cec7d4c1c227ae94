//! The simulated cloud on loopback, behind a Keystone that lets anyone in. A token is the user's
//! name, which is also the role, and the project.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use axum::Router;
use axum::body::Bytes;
use axum::extract::{Query, State};
use axum::http::{HeaderMap, Method, StatusCode, Uri};
use jiff::Timestamp;
use serde_json::{Value, json};
use tideline_cloud::{Api, Reply, Request};
use tokio::net::TcpListener;
use tokio::runtime::Runtime;

use crate::{Cloud, ok, refusal};

/// Each service's type in the catalog, which is also the start of its path.
const CATALOG: [(&str, Api); 4] = [
    ("orchestration", Api::Heat),
    ("metric", Api::Gnocchi),
    ("compute", Api::Nova),
    ("nfv-orchestration", Api::Tacker),
];
const PARAMETERS: [&str; 12] = [
    "resource_type",
    "owner_id",
    "marker",
    "limit",
    "sort_keys",
    "type",
    "start",
    "stop",
    "tags",
    "changes-since",
    "filter",
    "nextpage_opaque_marker",
];
const NOVA_VERSION: &str = "x-openstack-nova-api-version";
const PASSWORD: &str = "simulated";

/// A cloud that answers over HTTP until this is dropped.
pub struct Served {
    site: Arc<Site>,
    _runtime: Runtime,
}

struct Site {
    url: String,
    cloud: Mutex<Cloud>,
    /// The name and address of each region in the catalog.
    regions: Mutex<Vec<(String, String)>>,
    /// The service that the catalog lacks.
    missing: Option<Api>,
}

impl Served {
    /// Listens on a free port. Call it outside any async runtime.
    pub fn start(cloud: Cloud) -> std::io::Result<Self> {
        Self::start_without(cloud, None)
    }

    /// The same, with a service left out of the catalog.
    pub fn start_without(cloud: Cloud, missing: Option<Api>) -> std::io::Result<Self> {
        let runtime = Runtime::new()?;
        let listener = runtime.block_on(TcpListener::bind("127.0.0.1:0"))?;
        let url = format!("http://{}", listener.local_addr()?);
        let regions = Mutex::new(vec![("one".to_owned(), url.clone())]);
        let site = Arc::new(Site { url, cloud: Mutex::new(cloud), regions, missing });
        let router = Router::new().fallback(handle).with_state(site.clone());
        runtime.spawn(axum::serve(listener, router).into_future());
        Ok(Self { site, _runtime: runtime })
    }

    /// Its address, without a path.
    pub fn url(&self) -> &str {
        &self.site.url
    }

    /// Adds the cloud at `url` to the catalog. This one is the region `one`.
    pub fn list_region(&self, name: &str, url: &str) {
        self.site.regions().push((name.to_owned(), url.to_owned()));
    }

    /// The variables that log in to `project`.
    pub fn variables(&self, project: &str) -> [(&'static str, String); 5] {
        [
            ("OS_AUTH_URL", format!("{}/v3", self.site.url)),
            ("OS_USERNAME", "member".to_owned()),
            ("OS_PASSWORD", PASSWORD.to_owned()),
            ("OS_USER_DOMAIN_NAME", "Default".to_owned()),
            ("OS_PROJECT_ID", project.to_owned()),
        ]
    }

    /// Stops the world, to look at it or change it.
    pub fn cloud(&self) -> MutexGuard<'_, Cloud> {
        self.site.cloud()
    }
}

impl Site {
    fn cloud(&self) -> MutexGuard<'_, Cloud> {
        self.cloud.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn regions(&self) -> MutexGuard<'_, Vec<(String, String)>> {
        self.regions.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn log_in(&self, auth: &Value) -> Option<Reply> {
        let (user, project) = (&auth["identity"]["password"]["user"], &auth["scope"]["project"]);
        let name = user["name"].as_str().filter(|_| user["password"] == PASSWORD)?;
        let token = format!("{name}@{}", project["id"].as_str().or(project["name"].as_str())?);
        let service = |(kind, _): (&str, Api)| {
            let endpoint = |(region, url): &(String, String)| json!({"interface": "public", "region": region, "url": format!("{url}/{kind}")});
            json!({"type": kind, "endpoints": self.regions().iter().map(endpoint).collect::<Value>()})
        };
        let listed = CATALOG.into_iter().filter(|&(_, api)| Some(api) != self.missing);
        let catalog: Value = listed.map(service).collect();
        let body = json!({"expires_at": "2999-01-01T00:00:00Z", "catalog": catalog});
        let mut reply = Reply::new(201, &json!({"token": body}));
        reply.headers.insert("x-subject-token", token.parse().ok()?);
        Some(reply)
    }

    /// `None` is a refusal to let the caller in.
    fn answer(&self, token: &str, path: &[&str], mut request: Request) -> Option<Reply> {
        if let (["v3", "auth", "tokens"], Some(body)) = (path, &request.body) {
            return self.log_in(&body["auth"]);
        }
        let (role, project) = token.split_once('@')?;
        match path {
            ["v3", "auth", "tokens"] => {
                let (user, roles) = (json!({"id": role, "name": role}), json!([{"name": role}]));
                ok(&json!({"token": {"project": {"id": project}, "user": user, "roles": roles}}))
            }
            ["v3", "auth", "projects"] => {
                let ids: BTreeSet<_> =
                    self.cloud().stacks.values().map(|s| s.project.clone()).collect();
                let projects: Value =
                    ids.iter().map(|id| json!({"id": id, "enabled": true})).collect();
                ok(&json!({"projects": projects}))
            }
            _ => {
                let (kind, rest) = path.split_first()?;
                request.api = CATALOG.iter().find(|(known, _)| known == kind)?.1;
                let rest = rest.strip_prefix(&["v1"]).unwrap_or(rest);
                request.path = rest.iter().map(|&part| part.to_owned()).collect();
                Some(self.cloud().answer(project, &request, Timestamp::now()))
            }
        }
    }
}

async fn handle(
    State(site): State<Arc<Site>>,
    (method, uri, headers): (Method, Uri, HeaderMap),
    Query(mut query): Query<BTreeMap<String, String>>,
    body: Bytes,
) -> (StatusCode, HeaderMap, Vec<u8>) {
    let header = |name| headers.get(name).and_then(|value| value.to_str().ok()).unwrap_or_default();
    let request = Request {
        method,
        query: PARAMETERS.iter().filter_map(|&name| Some((name, query.remove(name)?))).collect(),
        body: serde_json::from_slice(&body).ok(),
        ..Request::get(Api::Keystone, &[])
            .header("version", header("version"))
            .header(NOVA_VERSION, header(NOVA_VERSION))
    };
    let path: Vec<_> = uri.path().split('/').skip(1).collect();
    let reply = site.answer(header("x-auth-token"), &path, request);
    let reply = reply.unwrap_or_else(|| refusal(401, "who is this?"));
    (StatusCode::from_u16(reply.status).unwrap_or_default(), reply.headers, reply.body)
}
