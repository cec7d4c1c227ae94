//! The built program, with a folder and an environment of its own.

use std::fs::File;
use std::ops::Deref;
use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

use super::{Client, Process, free_port, script, succeed, until};

/// What outlives a daemon: its configuration and its store.
pub(crate) struct Home {
    pub(crate) folder: TempDir,
    pub(crate) variables: Vec<(&'static str, String)>,
}

pub(crate) struct Daemon<'a> {
    home: &'a Home,
    pub(crate) process: Process,
    pub(crate) port: u16,
    log: PathBuf,
}

impl Home {
    pub(crate) fn new(variables: impl Into<Vec<(&'static str, String)>>) -> Self {
        Self { folder: TempDir::new().unwrap(), variables: variables.into() }
    }

    pub(crate) fn configured(mut self, config: &Value) -> Self {
        self.write("tideline.yaml", &config.to_string());
        self.variables.push(("TIDELINE_CONFIG", "tideline.yaml".to_owned()));
        self
    }

    pub(crate) fn write(&self, name: &str, text: &str) {
        std::fs::write(self.folder.path().join(name), text).unwrap();
    }

    /// Writes `tls.crt` for 127.0.0.1, and `tls.key` in the older form that cert-manager gives.
    pub(crate) fn certify(&self) {
        script("scripts/install-packages", &["curl", "openssl"]);
        for line in [
            "genrsa -traditional -out tls.key 2048",
            "req -x509 -key tls.key -out tls.crt -subj /CN=test -addext subjectAltName=IP:127.0.0.1",
        ] {
            succeed(Command::new("openssl").args(line.split(' ')).current_dir(self.folder.path()));
        }
    }

    /// The status and the head of the answer that curl gets, trusting only `tls.crt`.
    pub(crate) fn curl(&self, arguments: &[&str]) -> (u16, String) {
        let mut curl = Command::new("curl");
        curl.args(
            "--silent --noproxy * --cacert tls.crt --output /dev/null --dump-header -".split(' '),
        );
        let head = curl.args(arguments).current_dir(self.folder.path()).output().unwrap().stdout;
        let head = String::from_utf8(head).unwrap();
        (head.split(' ').nth(1).map_or(0, |status| status.parse().unwrap()), head)
    }

    pub(crate) fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_tideline"));
        command.args(line.split(' ')).current_dir(self.folder.path());
        command.env_clear().env("HOME", self.folder.path()).envs(self.variables.clone());
        command
    }

    #[track_caller]
    pub(crate) fn run(&self, line: &str) -> String {
        succeed(&mut self.command(line))
    }

    /// All that a command prints as it ends with `status`.
    #[track_caller]
    pub(crate) fn fails(&self, line: &str, status: i32) -> String {
        let output = self.command(line).output().unwrap();
        let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert_eq!(output.status.code(), Some(status), "{printed}");
        printed
    }

    /// How a service stands, or null.
    pub(crate) fn service(&self, name: &str) -> Value {
        let printed = self.command(&format!("status {name} --json")).output().unwrap().stdout;
        serde_json::from_slice::<Value>(&printed).unwrap_or_default()["services"][0].clone()
    }

    #[track_caller]
    pub(crate) fn shows(&self, name: &str, text: &str) {
        until(&format!("{name} shows {text:?}"), || self.service(name).to_string().contains(text));
    }

    #[track_caller]
    pub(crate) fn reads_about(&self, name: &str, demand: f64) {
        until(&format!("{name} reads about {demand}"), || {
            let reading = self.service(name)["decision"]["reading"]["exact"].as_f64();
            reading.is_some_and(|read| (read / demand - 1.0).abs() < 0.1)
        });
    }

    /// Waits for `count` decisions after the present one, and returns them.
    #[track_caller]
    pub(crate) fn decisions(&self, name: &str, count: usize) -> Vec<Value> {
        let mut seen = vec![self.service(name)["decision"].clone()];
        until(&format!("{name} has made {count} decisions"), || {
            let decision = self.service(name)["decision"].clone();
            seen.extend(Some(decision).filter(|new| !new.is_null() && !seen.contains(new)));
            seen.len() > count
        });
        seen.split_off(1)
    }

    /// Orders a size by hand, once the service is known.
    #[track_caller]
    pub(crate) fn hold(&self, name: &str, size: u32) {
        until(&format!("{name} is found"), || !self.service(name).is_null());
        self.run(&format!("pause {name} --size {size}"));
    }

    pub(crate) fn start(&self) -> Daemon<'_> {
        self.start_with("")
    }

    pub(crate) fn start_with(&self, flags: &str) -> Daemon<'_> {
        self.start_at(free_port(), flags)
    }

    pub(crate) fn start_at(&self, port: u16, flags: &str) -> Daemon<'_> {
        let log = self.folder.path().join(format!("{port}.log"));
        let mut command = self.command(format!("run --listen 127.0.0.1:{port} {flags}").trim_end());
        let process = Process::start(command.stderr(File::create(&log).unwrap()));
        let daemon = Daemon { home: self, process, port, log };
        daemon.logs("started");
        daemon
    }
}

/// A test that fails shows what its daemons said.
impl Drop for Home {
    fn drop(&mut self) {
        let files = std::fs::read_dir(self.folder.path()).unwrap().map(|file| file.unwrap().path());
        for log in files.filter(|path| path.extension().is_some_and(|ending| ending == "log")) {
            eprintln!("{}", std::fs::read_to_string(log).unwrap());
        }
    }
}

impl Daemon<'_> {
    pub(crate) fn log(&self) -> String {
        std::fs::read_to_string(&self.log).unwrap()
    }

    #[track_caller]
    pub(crate) fn logs(&self, text: &str) {
        until(&format!("the log says {text:?}"), || {
            let log = self.log();
            assert!(!log.contains("\nerror:") && !log.starts_with("error:"), "the daemon ended");
            log.contains(text)
        });
    }

    pub(crate) fn api(&self, token: &str) -> Client {
        Client::local(self.port, token)
    }

    /// The last hour's `demand` and `journal`.
    pub(crate) fn timeline(&self, name: &str, part: &str) -> Vec<Value> {
        let timeline = self.api("").get(&format!("/v1/services/{name}/timeline?last=1h"));
        timeline[part].as_array().unwrap().clone()
    }
}

impl Deref for Daemon<'_> {
    type Target = Home;

    fn deref(&self) -> &Home {
        self.home
    }
}
