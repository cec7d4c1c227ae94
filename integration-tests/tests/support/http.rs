//! Plain HTTP calls, made without any of Tideline's own code.

use std::net::TcpListener;
use std::ops::Range;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicU32, Ordering};

use reqwest::header::HeaderMap;
use serde_json::{Value, json};
use tokio::runtime::Runtime;

static RUNTIME: LazyLock<Runtime> = LazyLock::new(|| Runtime::new().unwrap());
static HTTP: LazyLock<reqwest::Client> = LazyLock::new(|| {
    reqwest::Client::builder().no_proxy().pool_max_idle_per_host(0).build().unwrap()
});

/// A port that no other test gets. It is below those that the kernel gives to outgoing connections,
/// so it is still free when a slow server binds it.
pub(crate) fn free_port() -> u16 {
    const PORTS: Range<u32> = 24_000..32_000;
    static NEXT: LazyLock<AtomicU32> = LazyLock::new(|| (std::process::id() % 16 * 500).into());
    let next = || (PORTS.start + NEXT.fetch_add(1, Ordering::Relaxed) % PORTS.len() as u32) as u16;
    let is_free = |&port: &u16| TcpListener::bind(("127.0.0.1", port)).is_ok();
    std::iter::repeat_with(next).take(PORTS.len()).find(is_free).unwrap()
}

pub(crate) fn port_of(address: &str) -> u16 {
    address.rsplit_once(':').unwrap().1.parse().unwrap()
}

#[derive(Clone)]
pub(crate) struct Client {
    pub(crate) root: String,
    pub(crate) token: String,
}

/// The status is 0 if nothing answered.
#[derive(Debug, Default)]
pub(crate) struct Answer {
    pub(crate) status: u16,
    pub(crate) headers: HeaderMap,
    pub(crate) text: String,
}

impl Client {
    pub(crate) fn local(port: u16, token: &str) -> Self {
        Self { root: format!("http://127.0.0.1:{port}"), token: token.to_owned() }
    }

    /// `line` is like `GET /path`.
    pub(crate) fn send(&self, line: &str, body: &Value) -> Answer {
        self.send_with(&[], line, body)
    }

    pub(crate) fn send_with(&self, headers: &[(&str, &str)], line: &str, body: &Value) -> Answer {
        let (method, path) = line.split_once(' ').unwrap();
        let mut request = HTTP.request(method.parse().unwrap(), format!("{}{path}", self.root));
        request = request.header("accept", "application/json").header("x-auth-token", &self.token);
        request =
            headers.iter().fold(request, |request, &(name, value)| request.header(name, value));
        request = if body.is_null() { request } else { request.json(body) };
        RUNTIME.block_on(async {
            let Ok(response) = request.send().await else { return Answer::default() };
            let (status, headers) = (response.status().as_u16(), response.headers().clone());
            Answer { status, headers, text: response.text().await.unwrap() }
        })
    }

    #[track_caller]
    pub(crate) fn call(&self, line: &str, body: &Value) -> Value {
        let answer = self.send(line, body);
        assert!((200..300).contains(&answer.status), "{line}: {answer:?}");
        serde_json::from_str(&answer.text).unwrap_or(Value::String(answer.text))
    }

    #[track_caller]
    pub(crate) fn get(&self, path: &str) -> Value {
        self.call(&format!("GET {path}"), &Value::Null)
    }

    /// Adds a `kind` to its collection under `prefix`, as Keystone and Nova do, and returns its id.
    #[track_caller]
    pub(crate) fn create(&self, prefix: &str, kind: &str, fields: &Value) -> String {
        let made = self.call(&format!("POST {prefix}/{kind}s"), &json!({kind: fields}));
        made[kind]["id"].as_str().unwrap().to_owned()
    }

    pub(crate) fn status(&self, line: &str) -> u16 {
        self.send(line, &Value::Null).status
    }
}
