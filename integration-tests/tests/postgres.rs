//! The store's own tests on PostgreSQL, and the way there from SQLite.

#[path = "../../crates/store/tests/store/suite.rs"]
mod suite;

use std::process::Command;

use serde_json::{Value, json};
use tideline_store::Location;

use crate::support::{Home, Postgres, checkout, succeed};

fn fresh() -> (Location, impl Sized) {
    let postgres = Postgres::new();
    (Location::Postgres(postgres.url().into()), postgres)
}

#[test]
fn a_sqlite_store_is_copied_whole_for_replicas_to_share() {
    let postgres = Postgres::new();
    let home = Home::new([]).configured(&json!({"postgres": postgres.url()}));
    let fixture = checkout("crates/tideline/tests/fixtures/store-1/tideline.db");
    std::fs::copy(fixture, home.folder.path().join("tideline.db")).unwrap();
    assert!(home.run("copy-store .").contains("Copied 1 services"));
    for line in ["status --json", "explain web --at 2100-01-01T00:00Z --json"] {
        let both = [line.to_owned(), format!("{line} --state-dir .")];
        let [copy, original] =
            both.map(|line| serde_json::from_str::<Value>(&home.run(&line)).unwrap());
        assert_eq!(copy, original);
    }
    assert!(home.fails("copy-store .", 2).contains("already holds services"));
}

#[test]
fn a_store_of_the_first_format_is_brought_up_to_date_whole() {
    let postgres = Postgres::new();
    let home = Home::new([]).configured(&json!({"postgres": postgres.url()}));
    let fixture = checkout("crates/tideline/tests/fixtures/store-1/tideline.db");
    std::fs::copy(fixture, home.folder.path().join("tideline.db")).unwrap();
    home.run("copy-store .");
    let shown = || {
        ["status --json", "explain web --at 2100-01-01T00:00Z --json"].map(|line| home.run(line))
    };
    let sql = |text| succeed(Command::new("psql").args([&postgres.url(), "-Atc", text]));
    let before = shown();
    sql("DROP TABLE sessions, webhook_outbox; DELETE FROM _sqlx_migrations WHERE version > 1");
    assert_eq!(shown(), before);
    assert_eq!(sql("SELECT COUNT(*) FROM sessions").trim(), "0");
}

#[test]
fn a_refused_connection_names_the_address_and_the_cause() {
    let postgres = Postgres::new();
    postgres.stop();
    let said = Home::new([]).configured(&json!({"postgres": postgres.url()})).fails("status", 1);
    assert!(said.contains(&format!("127.0.0.1:{}: Connection refused", postgres.port)), "{said}");
    assert!(!said.contains(Postgres::PASSWORD));
}
