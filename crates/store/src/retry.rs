//! A call is made again when the database says that it stored none of it.
//!
//! A connection that is lost says no such thing: its `COMMIT` may have taken effect. That error
//! goes to the caller, who must read the store to find out.

use std::hash::{BuildHasher, RandomState};
use std::time::Duration;

use sqlx::mysql::MySqlDatabaseError;
use tokio::time::{Instant, sleep};

use crate::{Error, Result, Store};

/// MariaDB's error for a deadlock, and Galera's for a conflict between nodes, even at `COMMIT`.
const CONFLICT: u16 = 1213;
/// From a Galera node that has lost the others, or is still catching up.
const NOT_READY: u16 = 1047;
/// Also from a node that is not ready, when `wsrep_sync_wait` cannot reach the others.
const LOCK_TIMEOUT: u16 = 1205;
/// No attempt begins later than this after the first.
const RETRY_FOR: Duration = Duration::from_secs(8);
const FIRST_PAUSE: Duration = Duration::from_millis(10);
const LONGEST_PAUSE: Duration = Duration::from_millis(500);

impl Store {
    /// Makes a call within its deadline. An `attempt` is one transaction, or else statements of
    /// which all but the last can be repeated.
    pub(crate) async fn call<T, F>(&self, attempt: impl Fn() -> F) -> Result<T>
    where
        F: Future<Output = Result<T>>,
    {
        self.in_time(async {
            let (started, mut pause) = (Instant::now(), FIRST_PAUSE);
            loop {
                match attempt().await {
                    Err(error) if was_undone(&error) && started.elapsed() < RETRY_FOR => {}
                    outcome => return outcome,
                }
                // Two that pause for the same time would meet again.
                let percent = RandomState::new().hash_one(()) % 100;
                sleep(pause * percent as u32 / 100).await;
                pause = LONGEST_PAUSE.min(2 * pause);
            }
        })
        .await
    }
}

fn was_undone(error: &Error) -> bool {
    let Error::Database(sqlx::Error::Database(error)) = error else { return false };
    let error = error.try_downcast_ref::<MySqlDatabaseError>();
    error.is_some_and(|error| [CONFLICT, NOT_READY, LOCK_TIMEOUT].contains(&error.number()))
}
