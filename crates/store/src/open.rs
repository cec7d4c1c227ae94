//! Opening a store, and bringing its format up to date.

use std::fmt;
use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use futures::TryFutureExt;
use secrecy::{ExposeSecret, SecretString};
use sqlx::any::AnyPoolOptions;
use sqlx::migrate::{MigrateError, Migration, MigrationType, Migrator};
use sqlx::sqlite::SqliteConnectOptions;
use sqlx::{ConnectOptions, Executor, SqlSafeStr};

use crate::deadline::{Deadline, answers};
use crate::{Error, Result, Store};

/// Each format's name, and the way to it from the one before. `sqlx::migrate!` would build a second
/// SQLite and a second sqlx just to read these files.
const MIGRATIONS: [(&str, &str); 2] = [
    ("first", include_str!("../migrations/0001_first.sql")),
    ("sessions", include_str!("../migrations/0002_sessions.sql")),
];
const CLOSING: Duration = Duration::from_secs(5);
const FILE: &str = "tideline.db";
const POSTGRES_CONNECTIONS: u32 = 8;
/// A replica that freezes inside a transaction must not keep its rows locked from the others.
const POSTGRES_SETUP: &str =
    "SET idle_in_transaction_session_timeout = '5s'; SET statement_timeout = '60s'";
/// Other commands read while the daemon writes, and wait their turn to write.
const SQLITE_SETUP: &str =
    "PRAGMA busy_timeout = 10000; PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL";

/// Where a store lives.
#[derive(Clone)]
pub enum Location {
    /// A SQLite file in this folder.
    Folder(PathBuf),
    /// A PostgreSQL database, by its URL.
    Postgres(SecretString),
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Folder(folder) => folder.join(FILE).display().fmt(f),
            Self::Postgres(_) => f.write_str("the PostgreSQL database"),
        }
    }
}

impl Store {
    /// Opens the store for a daemon, creating it if need be. A SQLite store takes one at a time.
    pub async fn serve(location: &Location) -> Result<Self> {
        let Location::Folder(folder) = location else { return Self::connect(location).await };
        let lock = lock(folder)?;
        let store = Self { _lock: Some(Arc::new(lock)), ..Self::connect(location).await? };
        // With the lock in hand, any earlier daemon is known to be dead.
        store.in_time(sqlx::query("DELETE FROM replicas").execute(&store.pool).err_into()).await?;
        Ok(store)
    }

    /// Opens a store that exists, beside any daemon that is using it.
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
        self.in_time(self.pool.execute("SELECT 1").err_into()).await.map(drop)
    }

    /// Waits for what is being written, and closes the connections.
    pub async fn close(&self) {
        // What cannot be closed in time is dropped.
        let _ = tokio::time::timeout(CLOSING, self.pool.close()).await;
    }

    async fn connect(location: &Location) -> Result<Self> {
        sqlx::any::install_default_drivers();
        let (url, connections, setup) = match location {
            Location::Postgres(url) => {
                (url.expose_secret().to_owned(), POSTGRES_CONNECTIONS, POSTGRES_SETUP)
            }
            Location::Folder(folder) => {
                let file = |cause| Error::File { path: folder.clone(), cause };
                let path = std::path::absolute(folder.join(FILE)).map_err(file)?;
                let options = SqliteConnectOptions::new().filename(path).create_if_missing(true);
                (options.to_url_lossy().to_string(), 1, SQLITE_SETUP)
            }
        };
        let deadline = Arc::new(Deadline::of(location));
        let mut options = AnyPoolOptions::new()
            .max_connections(connections)
            .test_before_acquire(false)
            .acquire_timeout(deadline.queue)
            .acquire_slow_threshold(deadline.queue)
            .after_connect(move |connection, _| {
                Box::pin(async move { connection.execute(setup).await.map(drop) })
            });
        if matches!(location, Location::Postgres(_)) {
            options = options
                .before_acquire(|connection, _| Box::pin(answers(connection).map_ok(|()| true)))
                .after_release(|connection, _| Box::pin(answers(connection).map_ok(|()| true)));
        }
        let pool = deadline.keep(options.connect(&url).err_into()).await?;
        let migrator = migrator();
        let migrating = migrator.run(&pool).map_err(|error| match error {
            MigrateError::VersionMissing(version) => Error::TooNew(version),
            other => Error::Migration(other),
        });
        deadline.keep(migrating).await?;
        Ok(Self { pool, deadline, _lock: None })
    }
}

fn migrator() -> Migrator {
    let migration = |(version, (name, sql)): (i64, (&'static str, &'static str))| {
        Migration::new(version, name.into(), MigrationType::Simple, sql.into_sql_str(), false)
    };
    Migrator::with_migrations((1..).zip(MIGRATIONS).map(migration).collect())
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
