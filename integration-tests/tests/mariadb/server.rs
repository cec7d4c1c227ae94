//! One server: its tables, its limits, and connections that fail at the worst moment.

use std::time::{Duration, Instant};

use futures::FutureExt;
use tideline_store::{Error, Store};

use super::{held, journal, note, open, service};
use crate::support::{MariaDb, Relay};

const TABLES: &str = "SHOW TABLES FROM tideline";

#[tokio::test]
async fn a_migration_that_was_cut_off_after_any_table_is_finished() {
    let mariadb = MariaDb::start();
    open(mariadb.port).await.close().await;
    let whole = mariadb.sql(TABLES);
    let newest_first = "webhook_outbox sessions partitions samples outbox learned journal history replicas services";
    let newest_first: Vec<_> = newest_first.split(' ').collect();
    assert_eq!(whole.lines().count(), newest_first.len() + 1);
    for missing in 1..=newest_first.len() {
        let tables = newest_first[..missing].join(", ");
        mariadb.sql(&format!("USE tideline; DROP TABLE {tables}; DELETE FROM tideline_formats"));
        open(mariadb.port).await.close().await;
        assert_eq!(mariadb.sql(TABLES), whole);
        assert_eq!(mariadb.sql("SELECT version FROM tideline.tideline_formats"), "1\n2\n3");
    }
}

#[tokio::test]
async fn a_newer_store_and_another_programs_database_are_refused_untouched() {
    let mariadb = MariaDb::start();
    let location = MariaDb::location_at(mariadb.port);
    mariadb.sql("CREATE TABLE tideline.services (id INT PRIMARY KEY)");
    let said = Store::open(&location).await.err().unwrap().to_string();
    assert!(said.contains("another program's tables"), "{said}");
    assert_eq!(mariadb.sql(TABLES), "services");

    mariadb.sql(
        "USE tideline; RENAME TABLE services TO tideline_formats;
         ALTER TABLE tideline_formats CHANGE id version BIGINT;
         INSERT INTO tideline_formats VALUES (999)",
    );
    assert!(matches!(Store::open(&location).await, Err(Error::TooNew(999))));
    assert_eq!(mariadb.sql(TABLES), "tideline_formats");
}

#[tokio::test]
async fn what_is_too_long_is_refused_and_not_cut_short() {
    let mariadb = MariaDb::start();
    let store = open(mariadb.port).await;
    let said = store.declare(&service(&"x".repeat(256))).await.unwrap_err().to_string();
    assert!(said.contains("too long for column 'id'"), "{said}");
    assert_eq!(store.list().await.unwrap(), []);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_commit_whose_answer_is_lost_fails_and_is_not_repeated() {
    let mariadb = MariaDb::start();
    let relay = Relay::to(mariadb.port);
    let store = open(relay.port).await;
    let lease = held(&store, "web").await;
    let trap = relay.trap_commit_after("grew");
    let commit = note(&store, &lease, "grew");
    trap.wait().lose_answer();
    assert!(matches!(commit.await.unwrap(), Err(Error::Database(_))));
    note(&store, &lease, "shrank").await.unwrap().unwrap();
    assert_eq!(journal(&store, "web").await, ["grew", "shrank"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_replica_that_freezes_inside_a_transaction_loses_its_locks() {
    let mariadb = MariaDb::start();
    let relay = Relay::to(mariadb.port);
    let (frozen, other) = (open(relay.port).await, open(mariadb.port).await);
    let lease = held(&frozen, "web").await;
    let trap = relay.trap_commit_after("late");
    let commit = note(&frozen, &lease, "late");
    let (held_back, since) = (trap.wait(), Instant::now());
    assert!(other.claim("web", "other").await.unwrap().is_some());
    assert!(since.elapsed() < Duration::from_secs(10));
    drop(held_back);
    assert!(commit.await.unwrap().is_err());
    assert_eq!(journal(&other, "web").await, [""; 0]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_call_that_is_dropped_at_any_point_leaves_no_transaction_open() {
    let mariadb = MariaDb::start();
    let (store, web) = (open(mariadb.port).await, service("web"));
    for polls in 1..20 {
        let mut call = Box::pin(store.declare(&web));
        for _ in 0..polls {
            if (&mut call).now_or_never().is_some() {
                break;
            }
            tokio::time::sleep(Duration::from_millis(1)).await;
        }
        drop(call);
        // One of these gets its connection, and would be lost in a transaction that is left open.
        for number in 0..8 {
            assert!(store.declare_if(&service(&format!("{polls} {number}")), None).await.unwrap());
        }
        let stored = mariadb.sql("SELECT COUNT(*) FROM tideline.services WHERE id <> 'web'");
        assert_eq!(stored, (8 * polls).to_string());
    }
}
