//! The store on SQLite. The integration tests run the same suite on PostgreSQL.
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
