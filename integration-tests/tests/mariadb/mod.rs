//! The store's own tests on MariaDB, and what only MariaDB and Galera can do to a store.

mod commands;
mod failover;
mod galera;
mod server;
#[allow(clippy::duplicate_mod, reason = "it runs on each database")]
#[path = "../../../crates/store/tests/store/suite.rs"]
mod suite;

use jiff::Timestamp;
use tideline_store::{Batch, Declared, Error, Lease, Location, Store};
use tokio::task::JoinHandle;

use crate::support::MariaDb;

fn fresh() -> (Location, impl Sized) {
    let mariadb = MariaDb::start();
    (MariaDb::location_at(mariadb.port), mariadb)
}

async fn open(port: u16) -> Store {
    Store::open(&MariaDb::location_at(port)).await.unwrap()
}

fn service(id: &str) -> Declared {
    let [id, name, project, declaration, revision] = [id, id, "ours", "{}", "1"].map(String::from);
    Declared { id, name, project, declaration, revision }
}

/// Its holder has no heartbeat, so anyone can claim it.
async fn held(store: &Store, id: &str) -> Lease {
    store.declare(&service(id)).await.unwrap();
    store.claim(id, "holder").await.unwrap().unwrap()
}

/// Commits an entry of the journal in the background, always with the same status.
fn note(store: &Store, lease: &Lease, entry: &'static str) -> JoinHandle<Result<(), Error>> {
    let (store, lease) = (store.clone(), lease.clone());
    let batch = Batch { entries: vec![(Timestamp::UNIX_EPOCH, entry)], ..Batch::default() };
    tokio::spawn(async move { store.commit(&lease, &(), &batch).await })
}

async fn journal(store: &Store, id: &str) -> Vec<String> {
    store.journal(id, Timestamp::UNIX_EPOCH..=Timestamp::MAX, 99).await.unwrap()
}
