//! A MariaDB server for one test, with the defaults that are least kind to a store.

use std::fs::File;
use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use tempfile::TempDir;
use tideline_store::Location;

use super::{Process, free_port, script, succeed, until};

/// Small and quick, since nothing has to survive the machine.
const SMALL: &str = "--innodb-log-file-size=32M --innodb-buffer-pool-size=64M \
    --innodb-flush-log-at-trx-commit=0 --debug-no-sync --skip-name-resolve";
/// Kolla-Ansible's collation, a mode that cuts values short, and Galera's need for primary keys.
const DEFAULTS: &str = "--character-set-server=utf8 --collation-server=utf8_general_ci \
    --sql-mode= --innodb-force-primary-key";

pub(crate) struct MariaDb {
    process: Process,
    folder: TempDir,
    pub(crate) port: u16,
}

impl MariaDb {
    /// The part of the password that looks the same in a URL.
    pub(crate) const PASSWORD: &str = "not-for-the-log";

    /// A server with an empty database.
    pub(crate) fn start() -> Self {
        Self::start_with(&["--skip-ssl".to_owned()])
    }

    pub(crate) fn start_with(options: &[String]) -> Self {
        let server = Self::launch(options);
        server.create_database();
        server
    }

    pub(super) fn create_database(&self) {
        let password = format!("{}@/#%", Self::PASSWORD);
        self.sql(&format!(
            "CREATE DATABASE tideline; CREATE USER tideline IDENTIFIED BY '{password}';
             GRANT ALL ON tideline.* TO tideline"
        ));
    }

    /// A server without the database and its user.
    pub(crate) fn launch(options: &[String]) -> Self {
        script("scripts/install-packages", &["mariadb-server"]);
        let (folder, port) = (TempDir::new().unwrap(), free_port());
        std::fs::set_permissions(folder.path(), PermissionsExt::from_mode(0o777)).unwrap();
        let path = |name: &str| folder.path().join(name).display().to_string();
        let command = |program: &str| {
            let mut command = Command::new(program);
            // Galera cannot copy a node's data as root.
            command.args(["--no-defaults", "--user=mysql", &format!("--datadir={}", path("data"))]);
            command.arg(format!("--tmpdir={}", path(""))).args(SMALL.split(' '));
            command
        };
        succeed(
            command("mariadb-install-db")
                .args(["--skip-test-db", "--auth-root-authentication-method=normal"]),
        );
        let mut server = command("/usr/sbin/mariadbd");
        server.args(["--bind-address=127.0.0.1", &format!("--port={port}")]);
        server.arg(format!("--socket={}", path("socket"))).args(DEFAULTS.split(' ')).args(options);
        let process = Process::start(server.stderr(File::create(path("log")).unwrap()));
        let server = Self { process, folder, port };
        until("MariaDB answers", || {
            assert!(!server.log().contains("Aborting"), "MariaDB did not start");
            let asked = server.client("mariadb").arg("--execute=SELECT 1 FROM mysql.db").output();
            asked.unwrap().status.success()
        });
        server
    }

    pub(crate) fn url(&self) -> String {
        Self::url_at(self.port)
    }

    pub(crate) fn url_at(port: u16) -> String {
        let password = format!("{}%40%2F%23%25", Self::PASSWORD);
        format!("mysql+pymysql://tideline:{password}@127.0.0.1:{port}/tideline?charset=utf8")
    }

    pub(crate) fn location_at(port: u16) -> Location {
        Self::url_at(port).parse().unwrap()
    }

    /// What statements print when the administrator runs them.
    #[track_caller]
    pub(crate) fn sql(&self, statements: &str) -> String {
        let mut client = self.client("mariadb");
        succeed(client.args(["--skip-column-names", "--execute", statements])).trim().to_owned()
    }

    /// One of MariaDB's programs, logged in as the administrator.
    pub(crate) fn client(&self, program: &str) -> Command {
        let mut client = Command::new(program);
        client
            .args(["--no-defaults", "--user=root", "--socket"])
            .arg(self.folder.path().join("socket"));
        client
    }

    pub(crate) fn kill(&self) {
        self.process.signal("KILL");
    }

    fn log(&self) -> String {
        String::from_utf8_lossy(&std::fs::read(self.folder.path().join("log")).unwrap()).into()
    }
}

/// A test that fails shows what the server last said.
impl Drop for MariaDb {
    fn drop(&mut self) {
        let log = self.log();
        let lines: Vec<_> =
            log.lines().filter(|line| !line.contains("Aborted connection")).collect();
        eprintln!("{}", lines[lines.len().saturating_sub(20)..].join("\n"));
    }
}
