//! A cluster or a booted system, in namespaces of its own.

use std::io::Write;
use std::process::{Command, Stdio};

use tempfile::TempDir;

use crate::support::{Process, checkout, script, until};

pub(super) struct Host {
    script: String,
    relays: Vec<Process>,
    sockets: TempDir,
}

impl Host {
    pub(super) fn up(name: &str, arguments: &[&str]) -> Self {
        script("scripts/install-packages", &["socat"]);
        let path = format!("integration-tests/services/hosts/{name}");
        let host = Self { script: path, relays: Vec::new(), sockets: TempDir::new().unwrap() };
        script(&host.script, &[&["up"], arguments].concat());
        host
    }

    /// Makes a port of this machine's loopback answer inside, at `address`.
    pub(super) fn let_in(&mut self, port: u16, address: &str) {
        let socket = self.sockets.path().join(port.to_string());
        let (path, pid) = (socket.display(), script(&self.script, &["pid"]));
        let outer = [
            format!("UNIX-LISTEN:{path},fork,backlog=128"),
            format!("TCP:127.0.0.1:{port},nodelay"),
        ];
        self.relays.push(Process::start(Command::new("socat").args(outer)));
        until("the relay listens", || socket.exists());
        let inner = [
            format!("TCP-LISTEN:{port},bind={address},fork,backlog=128,nodelay"),
            format!("UNIX:{path}"),
        ];
        self.relays.push(Process::start(
            Command::new("nsenter").args(["-t", pid.trim(), "--net", "socat"]).args(inner),
        ));
    }

    /// Runs a line of shell inside. Gives whether it succeeded, and all that it printed.
    pub(super) fn attempt(&self, line: &str, input: &[u8]) -> (bool, String) {
        let mut command = Command::new(checkout(&self.script));
        command.args(["in", "sh", "-c", &format!("exec 2>&1; {line}")]).current_dir(checkout(""));
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        child.stdin.take().unwrap().write_all(input).unwrap();
        let output = child.wait_with_output().unwrap();
        (output.status.success(), String::from_utf8_lossy(&output.stdout).into_owned())
    }

    #[track_caller]
    pub(super) fn feed(&self, line: &str, input: impl AsRef<[u8]>) -> String {
        let (succeeded, printed) = self.attempt(line, input.as_ref());
        assert!(succeeded, "{line}: {printed}");
        printed
    }

    #[track_caller]
    pub(super) fn run(&self, line: &str) -> String {
        self.feed(line, "")
    }

    #[track_caller]
    pub(super) fn prints(&self, line: &str, text: &str) {
        until(&format!("`{line}` prints {text:?}"), || self.attempt(line, b"").1.contains(text));
    }
}

impl Drop for Host {
    fn drop(&mut self) {
        self.relays.clear();
        let _ = Command::new(checkout(&self.script)).arg("wipe").status();
    }
}
