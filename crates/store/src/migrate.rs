//! Bringing a store's format up to date.

use sqlx::migrate::{MigrateError, Migration, MigrationType, Migrator};
use sqlx::{AnyConnection, Executor, SqlSafeStr};

use crate::dialect::Dialect;
use crate::query::query;
use crate::{Error, Result, Store};

/// The way to a format from the one before.
struct Format {
    name: &'static str,
    sqlite_and_postgres: &'static str,
    mariadb: &'static str,
}

/// From format 1 on. `sqlx::migrate!` would build a second SQLite and a second sqlx just to read
/// these files.
const FORMATS: [Format; 3] = [
    Format {
        name: "first",
        sqlite_and_postgres: include_str!("../migrations/0001_first.sql"),
        mariadb: include_str!("../migrations/mariadb/0001_first.sql"),
    },
    Format {
        name: "sessions",
        sqlite_and_postgres: include_str!("../migrations/0002_sessions.sql"),
        mariadb: include_str!("../migrations/mariadb/0002_sessions.sql"),
    },
    Format {
        name: "webhooks",
        sqlite_and_postgres: include_str!("../migrations/0003_webhooks.sql"),
        mariadb: include_str!("../migrations/mariadb/0003_webhooks.sql"),
    },
];

impl Store {
    pub(crate) async fn migrate(&self, dialect: Dialect) -> Result<()> {
        self.call(|| async {
            if dialect == Dialect::MariaDb {
                return migrate_mariadb(&mut *self.pool.acquire().await?).await;
            }
            migrator().run(&self.pool).await.map_err(|error| match error {
                MigrateError::VersionMissing(version) => Error::TooNew(version),
                other => Error::Migration(other),
            })
        })
        .await
    }
}

fn migrator() -> Migrator {
    let migration = |(version, format): (i64, Format)| {
        let sql = format.sqlite_and_postgres.into_sql_str();
        Migration::new(version, format.name.into(), MigrationType::Simple, sql, false)
    };
    Migrator::with_migrations((1..).zip(FORMATS).map(migration).collect())
}

/// sqlx takes a lock that Galera lacks, and never resumes a migration that was cut off. Here a
/// format is recorded once it is complete, and until then every replica runs all its statements.
async fn migrate_mariadb(connection: &mut AnyConnection) -> Result<()> {
    // Asked in this order, since another replica creates the table of formats first.
    let has_services = has_table(connection, "services").await?;
    if !has_table(connection, "tideline_formats").await? {
        if has_services {
            let advice = "the database has another program's tables: give Tideline its own";
            return Err(sqlx::Error::Configuration(advice.into()).into());
        }
        let create = "CREATE TABLE IF NOT EXISTS tideline_formats (version BIGINT PRIMARY KEY)
                      ENGINE InnoDB";
        connection.execute(create).await?;
    }
    let newest = query!("SELECT version FROM tideline_formats ORDER BY version DESC");
    let current: i64 = newest.run(connection).await?.value()?.unwrap_or(0);
    if current > FORMATS.len() as i64 {
        return Err(Error::TooNew(current));
    }
    for (version, format) in (1_i64..).zip(FORMATS).filter(|(version, _)| *version > current) {
        for statement in format.mariadb.split_terminator(";\n") {
            connection.execute(statement).await?;
        }
        query!(
            "INSERT INTO tideline_formats (version) VALUES ($1) ON CONFLICT (version) DO NOTHING",
            version,
        )
        .run(connection)
        .await?;
    }
    Ok(())
}

async fn has_table(connection: &mut AnyConnection, name: &str) -> Result<bool> {
    let tables = query!(
        "SELECT 1 FROM information_schema.tables
         WHERE table_schema = DATABASE() AND table_name = $1",
        name,
    );
    Ok(!tables.run(connection).await?.rows.is_empty())
}
