//! A Prometheus server for one test, and an application for it to scrape.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::process::{Command, Stdio};
use std::sync::{Arc, Mutex};

use serde_json::{Value, json};
use tempfile::TempDir;

use super::{Client, Process, free_port, script, succeed, until};

type Page = Box<dyn Fn() -> String + Send>;

pub(crate) struct Prometheus {
    pub(crate) client: Client,
    exposed: Arc<Mutex<Page>>,
    _server: (Process, TempDir),
}

impl Prometheus {
    /// It also scrapes `others`.
    pub(crate) fn start(others: &[u16]) -> Self {
        Self::with_history(others, "")
    }

    /// It begins with these samples, which are in the OpenMetrics format.
    pub(crate) fn with_history(others: &[u16], samples: &str) -> Self {
        script("scripts/install-packages", &["prometheus"]);
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let exposed = Arc::new(Mutex::new(Box::new(String::new) as Page));
        let ports = [others, &[listener.local_addr().unwrap().port()]].concat();
        let page = exposed.clone();
        std::thread::spawn(move || {
            for mut stream in listener.incoming().flatten() {
                BufReader::new(&stream).lines().map_while(Result::ok).find(String::is_empty);
                let _ = write!(
                    stream,
                    "HTTP/1.0 200 OK\r\ncontent-type: text/plain\r\n\r\n{}",
                    page.lock().unwrap()()
                );
            }
        });

        let targets: Vec<_> = ports.iter().map(|port| format!("127.0.0.1:{port}")).collect();
        let job = json!({"job_name": "test", "scrape_interval": "2s", "static_configs": [{"targets": targets}]});
        let (folder, port) = (TempDir::new().unwrap(), free_port());
        std::fs::write(folder.path().join("config"), json!({"scrape_configs": [job]}).to_string())
            .unwrap();
        if !samples.is_empty() {
            std::fs::write(folder.path().join("past"), format!("{samples}# EOF\n")).unwrap();
            let line = "tsdb create-blocks-from openmetrics --max-block-duration 18h past data";
            succeed(Command::new("promtool").args(line.split(' ')).current_dir(folder.path()));
        }
        let mut command = Command::new("prometheus");
        command.args(["--config.file=config", "--storage.tsdb.path=data"]);
        command.arg(format!("--web.listen-address=127.0.0.1:{port}"));
        let process = Process::start(command.current_dir(folder.path()).stderr(Stdio::null()));
        let client = Client::local(port, "");
        until("Prometheus is ready", || client.status("GET /-/ready") == 200);
        Self { client, exposed, _server: (process, folder) }
    }

    /// Sets the application's metrics, which are labelled with a service's id.
    pub(crate) fn expose(&self, id: &str, metrics: &[(&str, f64)]) {
        let line = |(name, value): &(&str, f64)| format!("{name}{{service=\"{id}\"}} {value}\n");
        let page: String = metrics.iter().map(line).collect();
        self.expose_page(move || page.clone());
    }

    /// From now on, each scrape gets what `page` then gives.
    pub(crate) fn expose_page(&self, page: impl Fn() -> String + Send + 'static) {
        *self.exposed.lock().unwrap() = Box::new(page);
    }

    /// How many series a query gives now.
    pub(crate) fn count(&self, query: &str) -> usize {
        self.client.get(&format!("/api/v1/query?query={query}"))["data"]["result"]
            .as_array()
            .unwrap()
            .len()
    }

    /// The configuration of a source `prom`, with the queries `calls` and `cores`.
    pub(crate) fn sources(&self) -> Value {
        let query = |name| format!("sum({name}{{service=\"$id\"}})");
        let queries = json!({"calls": query("calls"), "cores": query("cores"), "everything": "up"});
        json!({"prom": {"prometheus": {"url": self.client.root}, "queries": queries}})
    }
}
