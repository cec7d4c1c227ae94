//! The store on SQLite. The integration tests run the same suite on PostgreSQL and MariaDB.
#![cfg(test)]

mod suite;

use sqlx::{Connection, Executor, SqliteConnection};
use tideline_store::{Error, Location, Store};

fn fresh() -> (Location, tempfile::TempDir) {
    let folder = tempfile::tempdir().unwrap();
    (Location::Folder(folder.path().to_owned()), folder)
}

#[tokio::test]
async fn a_second_daemon_is_refused_and_other_commands_are_not() {
    let (location, _folder) = fresh();
    assert!(matches!(Store::open(&location).await, Err(Error::Absent(_))));
    let first = Store::serve(&location).await.unwrap();
    assert!(matches!(Store::serve(&location).await, Err(Error::InUse(_))));
    Store::open(&location).await.unwrap();
    drop(first);
    Store::serve(&location).await.unwrap();
}

#[tokio::test]
async fn a_store_from_a_newer_version_is_refused_untouched() {
    let (location, folder) = fresh();
    Store::serve(&location).await.unwrap().close().await;
    let file = folder.path().join("tideline.db");
    let mut raw = SqliteConnection::connect(file.to_str().unwrap()).await.unwrap();
    let newer =
        "INSERT INTO _sqlx_migrations (version, description, success, checksum, execution_time)
                 VALUES (999, 'later', TRUE, x'00', 0)";
    raw.execute(newer).await.unwrap();
    raw.close().await.unwrap();

    let before = std::fs::read(&file).unwrap();
    assert!(matches!(Store::serve(&location).await, Err(Error::TooNew(999))));
    assert!(before == std::fs::read(&file).unwrap());
}

#[test]
fn a_url_names_its_kind_of_database() {
    for (scheme, kind) in [
        ("postgresql", "PostgreSQL"),
        ("postgres", "PostgreSQL"),
        ("mysql", "MariaDB"),
        ("mysql+pymysql", "MariaDB"),
    ] {
        let location: Location = format!("{scheme}://me:secret@db/tideline").parse().unwrap();
        assert_eq!(location.to_string(), format!("the {kind} database"));
    }
}

#[test]
fn a_url_that_cannot_be_used_is_refused_without_its_password() {
    for (url, expected) in [
        ("oracle://me:secret@db/tideline", "must begin with postgresql://, mysql://"),
        ("secret", "must begin with"),
        ("", "must begin with"),
        ("postgresql://me:secret/@db/tideline", "cannot be read"),
        ("mysql://me:1/secret@db/tideline", "%2F"),
        ("mysql://me:1#secret@db/tideline", "%23"),
        ("mysql://me:1/a?ssl_secret@db/tideline", "%3F"),
        ("mysql://me:secret@db", "must name a database"),
        ("mysql://me:secret@db/tideline?ssl_capath=/certs", "ssl_capath, which is not supported"),
        ("mysql://me:secret@db/tideline?ssl_verify_cert=maybe", "true or false"),
        ("mysql://me:secret@db/tideline?read_default_file=absent.cnf", "absent.cnf"),
    ] {
        let said = url.parse::<Location>().err().unwrap().to_string();
        assert!(said.contains(expected) && !said.contains("secret"), "{url}: {said}");
    }
}
