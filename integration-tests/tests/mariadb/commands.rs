//! The program on MariaDB: its URL, and the ways there from the other databases.

use std::fs::File;
use std::os::unix::fs::PermissionsExt;

use serde_json::{Value, json};

use crate::support::{Home, MariaDb, Postgres, checkout, simulated, succeed, until};

fn with_released_store(home: Home) -> Home {
    let fixture = checkout("crates/tideline/tests/fixtures/store-1/tideline.db");
    std::fs::copy(fixture, home.folder.path().join("tideline.db")).unwrap();
    home
}

#[track_caller]
fn assert_is_a_copy(home: &Home) {
    for line in ["status --json", "explain web --at 2100-01-01T00:00Z --json", "history web --json"]
    {
        let both = [line.to_owned(), format!("{line} --state-dir .")];
        let [copy, original] =
            both.map(|line| serde_json::from_str::<Value>(&home.run(&line)).unwrap());
        assert_eq!(copy, original);
    }
}

#[test]
fn a_sqlite_store_is_copied_whole() {
    let mariadb = MariaDb::start();
    let home = with_released_store(Home::new([]).configured(&json!({"database": mariadb.url()})));
    let said = home.run("copy-store .");
    assert!(said.contains("Copied 1 services") && said.contains("MariaDB"), "{said}");
    assert_is_a_copy(&home);
    assert!(home.fails("copy-store .", 2).contains("already holds services"));
}

#[test]
fn a_dump_restores_the_store_which_the_older_variable_also_opens() {
    let mariadb = MariaDb::start();
    let home = with_released_store(Home::new([("TIDELINE_POSTGRES", mariadb.url())]));
    home.run("copy-store .");
    let mut dump = mariadb.client("mariadb-dump");
    let dump = succeed(dump.args(["--single-transaction", "--hex-blob", "tideline"]));
    home.write("dump.sql", &dump);
    mariadb.sql("DROP DATABASE tideline; CREATE DATABASE tideline");
    let file = File::open(home.folder.path().join("dump.sql")).unwrap();
    succeed(mariadb.client("mariadb").arg("tideline").stdin(file));
    assert_is_a_copy(&home);
}

#[test]
fn a_postgres_store_is_copied_whole_once_its_daemons_have_stopped() {
    let (postgres, mariadb, cloud) = (Postgres::new(), MariaDb::start(), simulated(&[]));
    let config = json!({"database": postgres.url()});
    let old = with_released_store(Home::new(cloud.variables("ours")).configured(&config));
    old.run("copy-store .");
    let new = with_released_store(Home::new([("TIDELINE_DATABASE", mariadb.url())]));
    new.write("old.yaml", &config.to_string());
    new.run("copy-store --from-config old.yaml");
    assert_is_a_copy(&new);

    let _daemon = old.start();
    until("the daemon is noticed", || {
        new.fails("copy-store --from-config old.yaml", 2).contains("stop every replica first")
    });
}

#[test]
fn a_failure_to_connect_names_its_cause_and_not_the_password() {
    let mariadb = MariaDb::start();
    let fails = |url: String, status, cause: &str| {
        let said = Home::new([("TIDELINE_DATABASE", url)]).fails("status", status);
        assert!(said.contains(cause) && !said.contains(MariaDb::PASSWORD), "{said}");
    };
    fails(mariadb.url().replace("pymysql", "other"), 2, "must begin with postgresql://, mysql://");
    let config = json!({"database": mariadb.url().replace("mysql+", "")});
    let said = Home::new([]).configured(&config).fails("status", 2);
    assert!(said.contains("must begin with") && !said.contains(MariaDb::PASSWORD), "{said}");
    fails(mariadb.url().replace("%40", ""), 1, "Access denied for user 'tideline'");
    fails(mariadb.url() + "&ssl_verify_cert=true", 1, "does not support TLS");
    mariadb.kill();
    let refused = format!("127.0.0.1:{}: Connection ", mariadb.port);
    fails(mariadb.url(), 1, &refused);
}

#[test]
fn with_ssl_ca_the_servers_certificate_and_name_are_checked() {
    let [ours, strangers] = [(); 2].map(|()| Home::new([]));
    [&ours, &strangers].into_iter().for_each(Home::certify);
    let path = |home: &Home, name| home.folder.path().join(name).display().to_string();
    for name in [".", "tls.key"] {
        std::fs::set_permissions(path(&ours, name), PermissionsExt::from_mode(0o755)).unwrap();
    }
    let mariadb = MariaDb::start_with(&[
        format!("--ssl-cert={}", path(&ours, "tls.crt")),
        format!("--ssl-key={}", path(&ours, "tls.key")),
        "--require-secure-transport".to_owned(),
    ]);
    let trusting = |home| format!("{}&ssl_ca={}", mariadb.url(), path(home, "tls.crt"));
    let at = |url: String| Home::new([("TIDELINE_DATABASE", url)]);
    at(trusting(&ours)).run("status");
    let by_name = trusting(&ours).replace("127.0.0.1", "localhost");
    for url in [trusting(&strangers), by_name.clone()] {
        let said = at(url).fails("status", 1);
        assert!(said.contains("certificate verify failed"), "{said}");
    }
    at(by_name + "&ssl_check_hostname=false").run("status");
}
