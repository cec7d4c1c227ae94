//! History, decisions, overrides and leases, in SQLite, PostgreSQL or MariaDB.
//!
//! All run the same queries. A service's holder writes through [`Store::commit`] alone, which is
//! one transaction behind the service's fence.

mod block;
mod commit;
mod compat;
mod copy;
mod deadline;
mod declare;
mod dialect;
mod history;
mod journal;
mod leases;
mod location;
mod migrate;
mod open;
mod outbox;
mod pymysql;
mod query;
mod retention;
mod retry;
mod samples;
mod services;
mod sessions;
mod unusual_days;
mod webhook_outbox;

use std::path::PathBuf;
use std::sync::Arc;

pub use commit::{Batch, Writes};
pub use history::Track;
pub use leases::Lease;
pub use location::{BadUrl, Location};
pub use outbox::Unsent;
pub use retention::HISTORY_KEPT;
pub use samples::Delivery;
pub use services::{Declared, ListDigest, Listed, Record};
pub use webhook_outbox::WebhookEvent;

/// A handle on the database. Clones share its connections.
#[derive(Clone)]
pub struct Store {
    pool: sqlx::AnyPool,
    deadline: Arc<deadline::Deadline>,
    /// Held by the one daemon that a SQLite store may have.
    _lock: Option<Arc<std::fs::File>>,
}

/// Why the store did not do what was asked.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum Error {
    #[error("the store failed: {0}")]
    Database(sqlx::Error),
    #[error("cannot use {}: {cause}", path.display())]
    File { path: PathBuf, cause: std::io::Error },
    #[error("there is no store at {0}: give the --state-dir or --config that `tideline run` has")]
    Absent(String),
    #[error("another daemon is using {}: several replicas need MariaDB or PostgreSQL", .0.display())]
    InUse(PathBuf),
    #[error(
        "the store has format {0}, from a newer Tideline, and was left untouched: upgrade this one"
    )]
    TooNew(i64),
    #[error("the store cannot be brought up to date: {0}")]
    Migration(sqlx::migrate::MigrateError),
    #[error("the store to copy into already holds services")]
    NotEmpty,
    #[error("another replica has taken the service over")]
    Fenced,
    #[error("the store holds a record that cannot be read: {0}")]
    Corrupt(String),
}

impl From<sqlx::Error> for Error {
    fn from(error: sqlx::Error) -> Self {
        Self::Database(error)
    }
}

impl From<serde_json::Error> for Error {
    fn from(error: serde_json::Error) -> Self {
        Self::Corrupt(error.to_string())
    }
}

type Result<T, E = Error> = std::result::Result<T, E>;
