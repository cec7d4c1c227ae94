//! Writers on different nodes, as during a failover. One cluster serves all of these in turn.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;
use std::time::Duration;

use futures::future::join_all;
use tideline_store::{Batch, Declared, Error, Store};
use tokio::time::sleep;

use super::{held, journal, note, open, service};
use crate::support::{Galera, MariaDb, Relay, until};

#[tokio::test(flavor = "multi_thread")]
async fn a_store_is_exact_on_every_node_of_a_cluster() {
    let galera = Galera::start();
    // They all find an empty database, and create the tables at once.
    let stores = join_all(galera.nodes.iter().map(|node| open(node.port))).await;
    let relay = Relay::to(galera.nodes[0].port);
    a_conflict_at_commit_repeats_the_transaction(&relay, &stores[1]).await;
    a_claim_on_another_node_fences_a_commit_of_the_same_status(&relay, &stores[1]).await;
    a_commit_of_nothing_new_is_still_certified(&galera.nodes[0], &stores[0]).await;
    no_swap_is_lost(&stores).await;
    a_node_that_lags_gives_no_old_answer(&galera.nodes[2], &stores[0], &stores[2]).await;
    a_call_leaves_a_node_that_is_cut_off(&galera.nodes[2], &galera.nodes[0]).await;
}

async fn a_conflict_at_commit_repeats_the_transaction(relay: &Relay, elsewhere: &Store) {
    let store = open(relay.port).await;
    let lease = held(&store, "conflict").await;
    let trap = relay.trap_commit_after("grew");
    let commit = note(&store, &lease, "grew");
    let first = trap.wait();
    elsewhere.set_pause("conflict", Some(&3)).await.unwrap();
    let trap = relay.trap_commit_after("grew");
    drop(first);
    drop(trap.wait());
    commit.await.unwrap().unwrap();
    assert_eq!(journal(elsewhere, "conflict").await, ["grew"]);
    assert_eq!(store.pauses().await.unwrap()["conflict"], "3");
}

async fn a_claim_on_another_node_fences_a_commit_of_the_same_status(
    relay: &Relay,
    elsewhere: &Store,
) {
    let store = open(relay.port).await;
    let lease = held(&store, "fence").await;
    note(&store, &lease, "early").await.unwrap().unwrap();
    let trap = relay.trap_commit_after("late");
    let commit = note(&store, &lease, "late");
    let held_back = trap.wait();
    elsewhere.claim("fence", "other").await.unwrap().unwrap();
    drop(held_back);
    assert!(matches!(commit.await.unwrap(), Err(Error::Fenced)));
    assert_eq!(journal(elsewhere, "fence").await, ["early"]);
}

/// Otherwise it would pass a claim that this node has not yet applied.
async fn a_commit_of_nothing_new_is_still_certified(node: &MariaDb, store: &Store) {
    let lease = held(store, "idle").await;
    let mut last = String::new();
    for _ in 0..3 {
        store.commit(&lease, &(), &Batch::<()>::default()).await.unwrap();
        let count = node.sql("SHOW STATUS LIKE 'wsrep_replicated'");
        assert_ne!(count, last);
        last = count;
    }
}

/// Each node counts up by twenty, through a declaration that they share.
async fn no_swap_is_lost(stores: &[Store]) {
    let read = async |store: &Store| {
        store.record("count").await.unwrap().map(|record| record.declared.declaration)
    };
    let count = async |store| {
        let mut swaps = 0;
        while swaps < 20 {
            let before = read(store).await;
            let next = before.as_ref().map_or(0, |count| count.parse().unwrap()) + 1_usize;
            let after = Declared { declaration: next.to_string(), ..service("count") };
            swaps += usize::from(store.declare_if(&after, before.as_deref()).await.unwrap());
        }
    };
    join_all(stores.iter().map(count)).await;
    assert_eq!(read(&stores[0]).await.unwrap(), "60");
}

async fn a_node_that_lags_gives_no_old_answer(node: &MariaDb, writer: &Store, reader: &Store) {
    // While this client holds its lock, the node applies nothing from the others.
    let mut client = node.client("mariadb");
    let mut client =
        client.arg("--unbuffered").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    writeln!(client.stdin.as_ref().unwrap(), "FLUSH TABLES WITH READ LOCK; SELECT 1;").unwrap();
    BufReader::new(client.stdout.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
    writer.declare(&service("new")).await.unwrap();
    assert_eq!(node.sql("SELECT COUNT(*) FROM tideline.services WHERE id = 'new'"), "0");
    let unlock = async {
        sleep(Duration::from_secs(1)).await;
        client.wait().unwrap()
    };
    let (record, _) = tokio::join!(reader.record("new"), unlock);
    assert_eq!(record.unwrap().unwrap().declared, service("new"));
}

async fn a_call_leaves_a_node_that_is_cut_off(node: &MariaDb, healthy: &MariaDb) {
    let relay = Relay::to(node.port);
    let store = open(relay.port).await;
    let lease = held(&store, "cut off").await;
    node.sql("SET GLOBAL wsrep_provider_options = 'gmcast.isolate=1'");
    until("the node is not ready", || node.sql("SHOW STATUS LIKE 'wsrep_ready'").ends_with("OFF"));
    assert!(matches!(store.ping().await, Err(Error::Database(_))));

    let commit = note(&store, &lease, "moved");
    sleep(Duration::from_millis(500)).await;
    assert!(!commit.is_finished());
    relay.redirect(healthy.port);
    commit.await.unwrap().unwrap();
    assert_eq!(journal(&store, "cut off").await, ["moved"]);
}
