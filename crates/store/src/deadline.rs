//! No call waits for ever, and one that gets no answer says why. A connection can go silent
//! without being reset, as when a virtual address moves.

use std::io;
use std::time::Duration;

use sqlx::any::AnyConnectOptions;
use sqlx::mysql::MySqlConnectOptions;
use sqlx::postgres::PgConnectOptions;
use sqlx::{AnyConnection, ConnectOptions, Connection, Executor};
use tokio::time::timeout;

use crate::dialect::Dialect;
use crate::{Error, Result, Store};

/// How long a call may take once it has a connection.
const WORK: Duration = Duration::from_secs(10);
/// How long a server gets to show that it is there.
const SIGN_OF_LIFE: Duration = Duration::from_secs(3);

pub(crate) struct Deadline {
    /// How long a call may wait for a connection.
    pub(crate) queue: Duration,
    /// `None` for SQLite.
    server: Option<AnyConnectOptions>,
    /// The server's host and port, unless it is reached through a socket file.
    address: Option<String>,
}

impl Deadline {
    pub(crate) fn of(dialect: Dialect, options: &AnyConnectOptions) -> Self {
        let address = match dialect {
            // A region's services queue for SQLite's one connection when they all start together.
            Dialect::Sqlite => {
                return Self { queue: Duration::from_mins(2), server: None, address: None };
            }
            Dialect::Postgres => PgConnectOptions::try_from(options)
                .ok()
                .filter(|one| one.get_socket().is_none() && !one.get_host().starts_with('/'))
                .map(|one| format!("{}:{}", one.get_host(), one.get_port())),
            Dialect::MariaDb => MySqlConnectOptions::try_from(options)
                .ok()
                .filter(|one| one.get_socket().is_none())
                .map(|one| format!("{}:{}", one.get_host(), one.get_port())),
        };
        Self { queue: Duration::from_secs(10), server: Some(options.clone()), address }
    }

    async fn keep<T>(&self, call: impl Future<Output = Result<T>>) -> Result<T> {
        let error = match timeout(self.queue + WORK, call).await {
            // The pool tries again and again, and keeps to itself why that failed.
            Ok(Err(Error::Database(sqlx::Error::PoolTimedOut))) => {
                self.refusal().await.unwrap_or_else(|| silence(self.queue).into())
            }
            Ok(Err(Error::Database(error))) => error,
            Ok(answer) => return answer,
            Err(_) => silence(self.queue + WORK).into(),
        };
        Err(Error::Database(match (error, &self.address) {
            (sqlx::Error::Io(cause), Some(address)) => {
                io::Error::new(cause.kind(), format!("{address}: {cause}")).into()
            }
            (other, _) => other,
        }))
    }

    /// Why a new connection cannot be made.
    async fn refusal(&self) -> Option<sqlx::Error> {
        let server = self.server.as_ref()?;
        let attempt = async {
            let mut connection = server.connect().await?;
            let setup = Dialect::of(&connection).setup();
            connection.execute(setup).await?;
            connection.close().await
        };
        timeout(SIGN_OF_LIFE, attempt).await.ok()?.err()
    }
}

fn silence(time: Duration) -> io::Error {
    io::Error::new(io::ErrorKind::TimedOut, format!("no answer within {time:?}"))
}

/// Fails for a connection that has gone silent, for which the pool would wait for ever.
pub(crate) async fn answers(connection: &mut AnyConnection) -> sqlx::Result<()> {
    let check = async {
        if Dialect::of(connection) != Dialect::MariaDb {
            return connection.ping().await;
        }
        // Unlike a ping, this fails on a Galera node that is not ready, so a proxy can choose
        // another. It also ends the transaction that a call leaves open if dropped during `BEGIN`.
        connection.execute("ROLLBACK").await.map(drop)
    };
    timeout(SIGN_OF_LIFE, check).await.map_err(|_| silence(SIGN_OF_LIFE))?
}

impl Store {
    pub(crate) async fn in_time<T>(&self, call: impl Future<Output = Result<T>>) -> Result<T> {
        self.deadline.keep(call).await
    }
}
