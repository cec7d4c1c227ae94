//! A PostgreSQL server for one test, which may stop it.

use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::process::Command;

use tempfile::TempDir;

use super::{free_port, script, succeed};

pub(crate) struct Postgres {
    folder: TempDir,
    pub(crate) port: u16,
}

impl Postgres {
    pub(crate) const PASSWORD: &str = "not-for-the-log";

    pub(crate) fn new() -> Self {
        script("scripts/install-packages", &["postgresql"]);
        let server = Self { folder: TempDir::new().unwrap(), port: free_port() };
        std::fs::set_permissions(server.folder.path(), PermissionsExt::from_mode(0o777)).unwrap();
        std::fs::write(server.folder.path().join("password"), Self::PASSWORD).unwrap();
        server.run("initdb -D data -U tideline -E UTF8 --no-locale --no-sync -A scram-sha-256 --pwfile password");
        server.start();
        server
    }

    pub(crate) fn url(&self) -> String {
        Self::url_at(self.port)
    }

    pub(crate) fn url_at(port: u16) -> String {
        format!("postgresql://tideline:{}@127.0.0.1:{port}/postgres", Self::PASSWORD)
    }

    pub(crate) fn start(&self) {
        let options =
            format!("-h 127.0.0.1 -p {} -c unix_socket_directories= -c fsync=off", self.port);
        self.run(&format!("pg_ctl -D data -l log -o '{options}' start"));
    }

    pub(crate) fn stop(&self) {
        self.run("pg_ctl -D data -m fast stop || test ! -e data/postmaster.pid");
    }

    /// PostgreSQL refuses to run as root.
    fn run(&self, line: &str) {
        let is_root = self.folder.path().metadata().unwrap().uid() == 0;
        let user =
            if is_root { "setpriv --reuid postgres --regid postgres --clear-groups" } else { "" };
        let line = format!("{user} $(ls -dv /usr/lib/postgresql/*/bin | tail -1)/{line}");
        succeed(Command::new("sh").args(["-c", &line]).current_dir(self.folder.path()));
    }
}

impl Drop for Postgres {
    fn drop(&mut self) {
        self.stop();
    }
}
