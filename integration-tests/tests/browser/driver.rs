//! Headless Chromium, driven through a `chromedriver` of its own on loopback.

use std::io::{BufRead, BufReader};
use std::os::unix::fs::MetadataExt;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use reqwest::Client;
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::support::PATIENCE;

/// The pipe makes Chromium end with its driver, even after a failed test.
const FLAGS: &str = "--headless --remote-debugging-pipe --disable-gpu --disable-quic --no-first-run \
    --disable-background-networking --disable-component-update --disable-sync --window-size=1280,900";

/// WebDriver's keys for Control, A, and letting go of Control.
const SELECT_ALL: &str = "\u{e009}a\u{e000}";

pub(crate) struct Browser {
    client: Client,
    /// The address of the session, or of the driver until there is one.
    url: String,
    driver: Child,
    home: TempDir,
}

/// A driver and its port, unless it ends at once.
fn drive(home: &TempDir) -> Option<(Child, String)> {
    let mut driver = Command::new("chromedriver")
        .arg("--port=0")
        .envs([("HOME", home.path()), ("TMPDIR", home.path())])
        .stdout(Stdio::piped())
        .spawn()
        .expect("chromedriver must be on PATH");
    let lines = BufReader::new(driver.stdout.as_mut().unwrap()).lines().map(Result::unwrap);
    let port = lines.inspect(|line| eprintln!("{line}")).find_map(|line| {
        Some(line.split_once("successfully on port ")?.1.trim_end_matches('.').to_owned())
    });
    if port.is_none() {
        driver.wait().unwrap();
    }
    Some((driver, port?))
}

impl Browser {
    pub(crate) async fn start() -> Self {
        crate::support::script("scripts/install-packages", &["chromium", "chromium-driver"]);
        let home = TempDir::new().unwrap();
        // It finds a port by one version of IP, and ends if the other has that port in use.
        let (driver, port) = (0..3).find_map(|_| drive(&home)).expect("chromedriver must start");
        let url = format!("http://127.0.0.1:{port}/session");
        let client = Client::builder().no_proxy().build().unwrap();
        let mut browser = Self { client, url, driver, home };

        // Chromium refuses to run its sandbox as root.
        let is_root = browser.home.path().metadata().unwrap().uid() == 0;
        let flags: Vec<_> = FLAGS.split(' ').chain(is_root.then_some("--no-sandbox")).collect();
        let wanted = json!({
            "goog:chromeOptions": {"args": flags},
            "goog:loggingPrefs": {"browser": "ALL", "performance": "ALL"},
            "timeouts": {"implicit": 30_000},
        });
        let session = browser.post("", json!({"capabilities": {"alwaysMatch": wanted}})).await;
        browser.url += &format!("/{}", session["sessionId"].as_str().unwrap());
        browser
    }

    /// Sends any WebDriver command of the session.
    pub(crate) async fn post(&self, path: &str, body: Value) -> Value {
        self.post_unless_stale(path, body).await.expect("the element has left the page")
    }

    /// `None` if the command names an element that is no longer in the page.
    async fn post_unless_stale(&self, path: &str, body: Value) -> Option<Value> {
        let reply =
            self.client.post(format!("{}{path}", self.url)).json(&body).send().await.unwrap();
        let (status, mut reply) = (reply.status(), reply.json::<Value>().await.unwrap());
        if !status.is_success() && reply["value"]["error"] == "stale element reference" {
            return None;
        }
        assert!(status.is_success(), "{path} {body}: {}", reply["value"]["message"]);
        Some(reply["value"].take())
    }

    /// Loads a page, and forgets the requests made before it.
    pub(crate) async fn open(&self, url: &str) {
        self.post("/url", json!({"url": "about:blank"})).await;
        self.requests().await;
        self.post("/url", json!({"url": url})).await;
    }

    /// The value of a JavaScript expression.
    pub(crate) async fn eval(&self, expression: &str) -> Value {
        self.post("/execute/sync", json!({"script": format!("return {expression}"), "args": []}))
            .await
    }

    /// Waits for the first element that matches.
    async fn find(&self, selector: &str) -> Value {
        self.post("/element", json!({"using": "css selector", "value": selector})).await
    }

    /// Sends a command about the first element that matches. A page that refreshes itself may
    /// replace the element just after it was found, so it is then found again.
    async fn post_about(
        &self,
        selector: &str,
        command: impl Fn(Value) -> (String, Value),
    ) -> Value {
        for _ in 0..3 {
            let (path, body) = command(self.find(selector).await);
            if let Some(value) = self.post_unless_stale(&path, body).await {
                return value;
            }
        }
        panic!("{selector} is replaced again and again");
    }

    pub(crate) async fn text(&self, selector: &str) -> String {
        let read = |element| {
            let script = json!({"script": "return arguments[0].textContent", "args": [element]});
            ("/execute/sync".to_owned(), script)
        };
        self.post_about(selector, read).await.as_str().unwrap().to_owned()
    }

    pub(crate) async fn click(&self, selector: &str) {
        self.act(selector, "click", json!({})).await;
    }

    /// Types over what the field holds. An empty text leaves that as it is.
    pub(crate) async fn type_in(&self, selector: &str, text: &str) {
        self.act(selector, "value", json!({"text": format!("{SELECT_ALL}{text}")})).await;
    }

    async fn act(&self, selector: &str, action: &str, body: Value) {
        let command = |element: Value| {
            let id = element.as_object().unwrap().values().next().unwrap().as_str().unwrap();
            (format!("/element/{id}/{action}"), body.clone())
        };
        self.post_about(selector, command).await;
    }

    /// Drags the mouse between two places, in pixels right of the element's centre.
    pub(crate) async fn drag(&self, selector: &str, from: i32, to: i32) {
        let element = self.find(selector).await;
        let scroll = json!({"script": "arguments[0].scrollIntoView()", "args": [element]});
        self.post("/execute/sync", scroll).await;
        let go = |x| json!({"type": "pointerMove", "origin": element, "x": x, "y": 0});
        let press = |kind| json!({"type": kind, "button": 0});
        let actions = [go(from), press("pointerDown"), go(to), press("pointerUp")];
        let mouse = json!({"type": "pointer", "id": "mouse", "actions": actions});
        self.post("/actions", json!({"actions": [mouse]})).await;
    }

    /// Clicks twice with the mouse, as a person does.
    pub(crate) async fn double_click(&self, selector: &str) {
        let element = self.find(selector).await;
        let press = |kind| json!({"type": kind, "button": 0});
        let mut actions = vec![json!({"type": "pointerMove", "origin": element, "x": 0, "y": 0})];
        actions.extend(["pointerDown", "pointerUp", "pointerDown", "pointerUp"].map(press));
        let mouse = json!({"type": "pointer", "id": "mouse", "actions": actions});
        self.post("/actions", json!({"actions": [mouse]})).await;
    }

    /// Waits, without loading the page, until an element has this text.
    pub(crate) async fn shows(&self, selector: &str, text: &str) {
        let started = Instant::now();
        let read = format!("document.querySelector({selector:?})?.textContent ?? ''");
        loop {
            let found = self.eval(&read).await;
            if found.as_str().unwrap().contains(text) {
                return;
            }
            assert!(started.elapsed() < PATIENCE, "{selector} has {found}, and not {text:?}");
            tokio::time::sleep(Duration::from_millis(300)).await;
        }
    }

    /// Fills in the sign-in that is shown.
    pub(crate) async fn sign_in(&self, user: &str, password: &str, project: &str) {
        for (name, text) in [("user", user), ("password", password), ("project", project)] {
            self.type_in(&format!("[name={name}]"), text).await;
        }
        self.click(".primary").await;
    }

    /// Makes the page as wide as a device's screen.
    pub(crate) async fn set_width(&self, width: u32) {
        let params =
            json!({"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": false});
        let command = json!({"cmd": "Emulation.setDeviceMetricsOverride", "params": params});
        self.post("/goog/cdp/execute", command).await;
    }

    /// What the console has shown since the last call, errors and refusals by a policy included.
    pub(crate) async fn console(&self) -> Vec<String> {
        self.log("browser").await
    }

    /// The addresses asked for since the last call.
    pub(crate) async fn requests(&self) -> Vec<String> {
        let address = |entry: String| {
            let event = &serde_json::from_str::<Value>(&entry).unwrap()["message"];
            let url = event["params"]["request"]["url"].as_str()?;
            (event["method"] == "Network.requestWillBeSent").then(|| url.to_owned())
        };
        self.log("performance").await.into_iter().filter_map(address).collect()
    }

    async fn log(&self, kind: &str) -> Vec<String> {
        let entries = self.post("/se/log", json!({"type": kind})).await;
        let message = |entry: &Value| entry["message"].as_str().unwrap().to_owned();
        entries.as_array().unwrap().iter().map(message).collect()
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        // It may have ended already.
        let _ = self.driver.kill();
        let _ = self.driver.wait();
    }
}
