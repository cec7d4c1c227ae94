//! An HTTP server with a fixed number of workers, and a client that does not wait for its answers.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::thread::{sleep, spawn};
use std::time::{Duration, Instant};

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

const WORKERS: usize = 4;
/// A worker waits this long for each request, as it would for a database.
const WORK: Duration = Duration::from_millis(40);

pub(super) struct Server {
    pub(super) address: SocketAddr,
}

impl Server {
    /// Requests queue in the kernel until a worker is free.
    pub(super) fn start() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        for _ in 0..WORKERS {
            let listener = listener.try_clone().unwrap();
            spawn(move || {
                for mut stream in listener.incoming().flatten() {
                    BufReader::new(&stream).lines().map_while(Result::ok).find(String::is_empty);
                    sleep(WORK);
                    let _ = stream.write_all(b"HTTP/1.0 200 OK\r\n\r\n");
                }
            });
        }
        Self { address: listener.local_addr().unwrap() }
    }
}

pub(super) struct Client {
    servers: Vec<SocketAddr>,
    random: ChaCha8Rng,
    totals: Arc<Mutex<(f64, f64)>>,
}

impl Client {
    pub(super) fn new(servers: Vec<SocketAddr>) -> Self {
        Self { servers, random: ChaCha8Rng::seed_from_u64(1), totals: Arc::default() }
    }

    /// The requests that were answered, and the seconds that they took together.
    pub(super) fn totals(&self) -> (f64, f64) {
        *self.totals.lock().unwrap()
    }

    /// Sends requests at random times to random servers, and shows `report` the totals after each.
    pub(super) fn offer(&mut self, rate: f64, length: Duration, report: impl Fn((f64, f64))) {
        let (end, mut due) = (Instant::now() + length, Instant::now());
        while due < end {
            due += Duration::from_secs_f64(-(1.0 - self.random.random::<f64>()).ln() / rate);
            sleep(due.saturating_duration_since(Instant::now()));
            let (server, totals) = (
                self.servers[self.random.random_range(0..self.servers.len())],
                self.totals.clone(),
            );
            spawn(move || {
                let (sent, mut stream) = (Instant::now(), TcpStream::connect(server).unwrap());
                stream.write_all(b"GET / HTTP/1.0\r\n\r\n").unwrap();
                stream.read_to_end(&mut Vec::new()).unwrap();
                let mut totals = totals.lock().unwrap();
                *totals = (totals.0 + 1.0, totals.1 + sent.elapsed().as_secs_f64());
            });
            report(self.totals());
        }
    }
}
