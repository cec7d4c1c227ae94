//! No call waits for ever, and one that gets no answer says why. A connection can go silent
//! without being reset, as when a virtual address moves.

use std::io;
use std::time::Duration;

use secrecy::ExposeSecret;
use sqlx::postgres::PgConnectOptions;
use sqlx::{AnyConnection, Connection};
use tokio::net::TcpStream;
use tokio::time::timeout;

use crate::{Error, Location, Result, Store};

/// How long a call may take once it has a connection.
const WORK: Duration = Duration::from_secs(10);
/// How long a server gets to show that it is there.
const SIGN_OF_LIFE: Duration = Duration::from_secs(3);

pub(crate) struct Deadline {
    /// How long a call may wait for a connection.
    pub(crate) queue: Duration,
    /// PostgreSQL's host and port.
    server: Option<(String, u16)>,
}

impl Deadline {
    pub(crate) fn of(location: &Location) -> Self {
        let Location::Postgres(url) = location else {
            // A region's services queue for SQLite's one connection when they all start together.
            return Self { queue: Duration::from_mins(2), server: None };
        };
        let options = url.expose_secret().parse::<PgConnectOptions>().ok();
        let options =
            options.filter(|one| one.get_socket().is_none() && !one.get_host().starts_with('/'));
        let server = options.map(|one| (one.get_host().to_owned(), one.get_port()));
        Self { queue: Duration::from_secs(10), server }
    }

    pub(crate) async fn keep<T>(&self, call: impl Future<Output = Result<T>>) -> Result<T> {
        let cause = match timeout(self.queue + WORK, call).await {
            Ok(Err(Error::Database(sqlx::Error::Io(cause)))) if self.server.is_some() => cause,
            // The pool tries again and again, and keeps to itself why that failed.
            Ok(Err(Error::Database(sqlx::Error::PoolTimedOut))) => {
                self.refusal().await.unwrap_or_else(|| silence(self.queue))
            }
            Ok(answer) => return answer,
            Err(_) => silence(self.queue + WORK),
        };
        let place = self.server.as_ref().map(|(host, port)| format!("{host}:{port}: "));
        let text = format!("{}{cause}", place.unwrap_or_default());
        Err(sqlx::Error::Io(io::Error::new(cause.kind(), text)).into())
    }

    async fn refusal(&self) -> Option<io::Error> {
        let (host, port) = self.server.as_ref()?;
        timeout(SIGN_OF_LIFE, TcpStream::connect((host.trim_matches(['[', ']']), *port)))
            .await
            .ok()?
            .err()
    }
}

fn silence(time: Duration) -> io::Error {
    io::Error::new(io::ErrorKind::TimedOut, format!("no answer within {time:?}"))
}

/// Fails for a connection that has gone silent, for which the pool would wait for ever.
pub(crate) async fn answers(connection: &mut AnyConnection) -> sqlx::Result<()> {
    timeout(SIGN_OF_LIFE, connection.ping()).await.map_err(|_| silence(SIGN_OF_LIFE))?
}

impl Store {
    pub(crate) async fn in_time<T>(&self, call: impl Future<Output = Result<T>>) -> Result<T> {
        self.deadline.keep(call).await
    }
}
