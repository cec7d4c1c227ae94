//! What differs between the databases: how a connection is set up, and how a query is spelled.
//!
//! Queries are written as SQLite and PostgreSQL read them. They cannot use `RETURNING`, nor `WHERE`
//! after `ON CONFLICT`. MariaDB assigns from left to right, so an update must read a column before
//! it sets it. Only MariaDB runs what is inside `/*M! */`.

use sqlx::AnyConnection;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Dialect {
    Sqlite,
    Postgres,
    MariaDb,
}

impl Dialect {
    pub(crate) fn of(connection: &AnyConnection) -> Self {
        match connection.backend_name() {
            "MySQL" => Self::MariaDb,
            "PostgreSQL" => Self::Postgres,
            _ => Self::Sqlite,
        }
    }

    /// Run on each new connection.
    pub(crate) fn setup(self) -> &'static str {
        match self {
            // Other commands read while the daemon writes, and wait their turn to write.
            Self::Sqlite => {
                "PRAGMA busy_timeout = 10000; PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL"
            }
            // A replica that freezes inside a transaction must not keep its rows locked.
            Self::Postgres => {
                "SET idle_in_transaction_session_timeout = '5s'; SET statement_timeout = '60s'"
            }
            // The same limits and isolation as on PostgreSQL, and no value is cut short to fit.
            // With `wsrep_sync_wait`, a Galera node first applies all that the others committed.
            Self::MariaDb => {
                "SET NAMES utf8mb4 COLLATE utf8mb4_nopad_bin, autocommit = 1, wsrep_sync_wait = 7,
                 sql_mode = 'STRICT_ALL_TABLES,NO_ENGINE_SUBSTITUTION', max_statement_time = 60,
                 idle_transaction_timeout = 5, net_read_timeout = 5, net_write_timeout = 5;
                 SET SESSION TRANSACTION ISOLATION LEVEL READ COMMITTED"
            }
        }
    }

    /// Begins a transaction that reads one state of the store, however slowly. It lifts the limits
    /// of [`Self::setup`], so the connection must not be used again.
    pub(crate) fn begin_snapshot(self) -> &'static str {
        match self {
            Self::Sqlite => "BEGIN",
            Self::Postgres => {
                "SET idle_in_transaction_session_timeout = 0; SET statement_timeout = 0;
                 BEGIN ISOLATION LEVEL REPEATABLE READ"
            }
            Self::MariaDb => {
                "SET idle_transaction_timeout = 0, max_statement_time = 0, net_write_timeout = 3600;
                 SET SESSION TRANSACTION ISOLATION LEVEL REPEATABLE READ; BEGIN"
            }
        }
    }
}

/// A query as MariaDB spells it, and for each `?` in it the number of the `$` that it replaces.
pub(crate) fn for_mariadb(text: &str) -> (String, Vec<usize>) {
    let mut numbers = Vec::new();
    let text = replace_words(&upsert_for_mariadb(text), "$", |number| {
        numbers.extend(number.parse::<usize>());
        "?".to_owned()
    });
    (text, numbers)
}

fn upsert_for_mariadb(text: &str) -> String {
    let parts = text.split_once("ON CONFLICT (").and_then(|(insert, rest)| {
        let (keys, action) = rest.split_once(") DO ")?;
        Some((insert, keys.split(',').next()?, action))
    });
    let Some((insert, key, action)) = parts else { return text.to_owned() };
    let changes = match action.split_once("SET") {
        Some((_, changes)) => replace_words(changes, "excluded.", |name| format!("VALUES({name})")),
        // `INSERT IGNORE` would also hide other errors.
        None => format!(" {key} = {key}"),
    };
    format!("{insert}ON DUPLICATE KEY UPDATE{changes}")
}

/// Replaces each `prefix` together with the word that follows it.
fn replace_words(text: &str, prefix: &str, mut replace: impl FnMut(&str) -> String) -> String {
    let mut parts = text.split(prefix);
    let start = parts.next().unwrap_or_default().to_owned();
    parts.fold(start, |done, part| {
        let end = part.find(|c: char| !c.is_ascii_alphanumeric() && c != '_');
        let (word, rest) = part.split_at(end.unwrap_or(part.len()));
        done + &replace(word) + rest
    })
}
