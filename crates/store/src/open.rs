//! Opening and closing a store.

use std::fs::{File, TryLockError};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use futures::TryFutureExt;
use sqlx::any::{AnyConnectOptions, AnyPoolOptions};
use sqlx::{ConnectOptions, Executor};

use crate::deadline::{Deadline, answers};
use crate::dialect::Dialect;
use crate::location::FILE;
use crate::query::query;
use crate::{Error, Location, Result, Store};

const CLOSING: Duration = Duration::from_secs(5);
const SERVER_CONNECTIONS: u32 = 8;

impl Store {
    /// Opens the store for a daemon, creating it if need be. A SQLite store takes one at a time.
    pub async fn serve(location: &Location) -> Result<Self> {
        let Location::Folder(folder) = location else { return Self::connect(location).await };
        let lock = lock(folder)?;
        let store = Self { _lock: Some(Arc::new(lock)), ..Self::connect(location).await? };
        // With the lock in hand, any earlier daemon is known to be dead.
        store.run(query!("DELETE FROM replicas")).await?;
        // The list of services is read every few seconds, and SQLite would read each service's
        // status with it. An index is not part of the format, so older releases still open the store.
        let index = query!(
            "CREATE INDEX IF NOT EXISTS services_listed
             ON services (id, retired_at, generation, imports, project, revision, holder, pause)"
        );
        store.run(index).await?;
        Ok(store)
    }

    /// Opens a store that exists, beside any daemon that is using it. An empty database of a
    /// server counts as one, and is given its tables.
    pub async fn open(location: &Location) -> Result<Self> {
        match location {
            Location::Folder(folder) if !folder.join(FILE).exists() => {
                Err(Error::Absent(location.to_string()))
            }
            _ => Self::connect(location).await,
        }
    }

    /// Whether the database answers.
    pub async fn ping(&self) -> Result<()> {
        // A Galera node that is not ready still answers a query that reads no table.
        self.run(query!("SELECT id FROM replicas LIMIT 1")).await.map(drop)
    }

    /// Waits for what is being written, and closes the connections.
    pub async fn close(&self) {
        // What cannot be closed in time is dropped.
        let _ = tokio::time::timeout(CLOSING, self.pool.close()).await;
    }

    async fn connect(location: &Location) -> Result<Self> {
        sqlx::any::install_default_drivers();
        let (dialect, url) = location.resolve()?;
        let address = AnyConnectOptions::from_url(&url)?;
        let deadline = Arc::new(Deadline::of(dialect, &address));
        let options = AnyPoolOptions::new()
            .test_before_acquire(false)
            .acquire_timeout(deadline.queue)
            .acquire_slow_threshold(deadline.queue)
            .after_connect(move |connection, _| {
                Box::pin(async move { connection.execute(dialect.setup()).await.map(drop) })
            });
        let options = match dialect {
            Dialect::Sqlite => options.max_connections(1),
            Dialect::Postgres | Dialect::MariaDb => options
                .max_connections(SERVER_CONNECTIONS)
                .before_acquire(|connection, _| Box::pin(answers(connection).map_ok(|()| true)))
                .after_release(|connection, _| Box::pin(answers(connection).map_ok(|()| true))),
        };
        let store = Self { pool: options.connect_lazy_with(address), deadline, _lock: None };
        // Otherwise a failure to connect would be blamed on the migration.
        store.call(|| store.pool.acquire().map_ok(drop).err_into()).await?;
        store.migrate(dialect).await?;
        Ok(store)
    }
}

fn lock(folder: &Path) -> Result<File> {
    let file = |cause| Error::File { path: folder.to_owned(), cause };
    std::fs::create_dir_all(folder).map_err(file)?;
    let lock = File::create(folder.join("tideline.lock")).map_err(file)?;
    match lock.try_lock() {
        Ok(()) => Ok(lock),
        Err(TryLockError::WouldBlock) => Err(Error::InUse(folder.join(FILE))),
        Err(TryLockError::Error(cause)) => Err(file(cause)),
    }
}
