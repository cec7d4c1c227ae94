//! Requests to HAProxy at a steady rate, each on a connection of its own. None is sent again.

use std::collections::BTreeSet;
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex};
use std::thread::{JoinHandle, scope, spawn};
use std::time::Duration;

use serde_json::Value;

use super::site::Site;
use crate::support::Client;

const HAPROXY: u16 = 16;
/// The time that a slow request takes.
pub(super) const SLOW: Duration = Duration::from_secs(8);

#[derive(Debug, Default)]
pub(super) struct Outcome {
    pub(super) requests: usize,
    /// The status of each request that no guest answered.
    pub(super) failures: Vec<u16>,
    /// The ids of the guests that answered.
    servers: BTreeSet<String>,
}

pub(super) struct Traffic {
    outcome: Arc<Mutex<Outcome>>,
    /// The requests end when this is dropped.
    running: Sender<()>,
    sender: JoinHandle<()>,
}

impl Traffic {
    /// One request a second. They cost little CPU, and each of three guests always has two open.
    pub(super) fn slow(site: &Site) -> Self {
        Self::start(site, format!("GET /cgi-bin/wait?{}", SLOW.as_secs()), Duration::from_secs(1))
    }

    /// Two requests a second, which together cost over a third of a core.
    pub(super) fn heavy(site: &Site) -> Self {
        Self::start(site, "GET /cgi-bin/work?2500".to_owned(), Duration::from_millis(500))
    }

    fn start(site: &Site, line: String, interval: Duration) -> Self {
        let client = Client::local(site.cloud.port(HAPROXY), "");
        let (outcome, (running, stop)) = (Arc::<Mutex<Outcome>>::default(), channel());
        let shared = outcome.clone();
        let sender = spawn(move || {
            let request = || {
                let answer = client.send(&line, &Value::Null);
                let mut outcome = shared.lock().unwrap();
                outcome.requests += 1;
                if answer.status == 200 && !answer.text.is_empty() {
                    outcome.servers.insert(answer.text.trim().to_owned());
                } else {
                    outcome.failures.push(answer.status);
                }
            };
            scope(|requests| {
                while stop.recv_timeout(interval) == Err(RecvTimeoutError::Timeout) {
                    requests.spawn(request);
                }
            });
        });
        Self { outcome, running, sender }
    }

    /// How many different guests have answered.
    pub(super) fn servers(&self) -> usize {
        self.outcome.lock().unwrap().servers.len()
    }

    /// Waits for the open requests, and prints the counts.
    pub(super) fn end(self, name: &str) -> Outcome {
        drop(self.running);
        self.sender.join().unwrap();
        let outcome = std::mem::take(&mut *self.outcome.lock().unwrap());
        println!("{name}: {} of {} requests failed", outcome.failures.len(), outcome.requests);
        outcome
    }
}
