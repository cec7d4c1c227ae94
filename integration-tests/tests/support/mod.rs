//! Starting services, making things in them, and waiting.

mod cloud;
mod daemon;
mod galera;
mod http;
mod kafka;
mod mariadb;
mod meter;
mod postgres;
mod prometheus;
mod receiver;
mod relay;
mod simulated;
mod site;
mod stack;

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Child, Command};
use std::time::{Duration, Instant};

pub(crate) use self::cloud::{Cloud, PASSWORD, Project};
pub(crate) use self::daemon::{Daemon, Home};
pub(crate) use self::galera::Galera;
pub(crate) use self::http::{Client, free_port, port_of};
pub(crate) use self::kafka::Kafka;
pub(crate) use self::mariadb::MariaDb;
pub(crate) use self::meter::Meter;
pub(crate) use self::postgres::Postgres;
pub(crate) use self::prometheus::Prometheus;
pub(crate) use self::receiver::{Receiver, SECRET_PATH};
pub(crate) use self::relay::Relay;
pub(crate) use self::simulated::{entry_of, simulated};
pub(crate) use self::site::Site;
pub(crate) use self::stack::{Stack, Template};

/// Generous, since the whole cloud may share two cores with other tests.
pub(crate) const PATIENCE: Duration = Duration::from_mins(5);

/// A file of the checkout.
pub(crate) fn checkout(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(path)
}

/// What a command that must succeed prints.
#[track_caller]
pub(crate) fn succeed(command: &mut Command) -> String {
    let output = command.output().unwrap();
    let [printed, errors] = [&output.stdout, &output.stderr].map(|t| String::from_utf8_lossy(t));
    assert!(output.status.success(), "{command:?}: {printed}{errors}");
    printed.into_owned()
}

#[track_caller]
pub(crate) fn script(path: &str, arguments: &[impl AsRef<OsStr>]) -> String {
    succeed(Command::new(checkout(path)).args(arguments))
}

#[track_caller]
pub(crate) fn until(what: &str, mut holds: impl FnMut() -> bool) {
    let started = Instant::now();
    while !holds() {
        assert!(started.elapsed() < PATIENCE, "waited in vain until {what}");
        std::thread::sleep(
            (started.elapsed() / 5).clamp(Duration::from_millis(100), Duration::from_secs(2)),
        );
    }
}

/// A process of ours, which ends with the test.
pub(crate) struct Process(Child);

impl Process {
    pub(crate) fn start(command: &mut Command) -> Self {
        Self(command.spawn().unwrap())
    }

    pub(crate) fn id(&self) -> u32 {
        self.0.id()
    }

    pub(crate) fn signal(&self, name: &str) {
        succeed(Command::new("kill").arg(format!("-{name}")).arg(self.0.id().to_string()));
    }

    /// Sends a signal, and says whether the process then ended with success.
    pub(crate) fn end(mut self, signal: &str) -> bool {
        self.signal(signal);
        until("the process ends", || self.0.try_wait().unwrap().is_some());
        self.0.wait().unwrap().success()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = (self.0.kill(), self.0.wait());
    }
}
