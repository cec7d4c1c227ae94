//! Copying one store into another, such as SQLite into MariaDB.

use futures::{TryFutureExt, TryStreamExt};
use sqlx::any::{AnyRow, AnyTypeInfoKind};
use sqlx::{AssertSqlSafe, Column, Executor, Row, ValueRef};

use crate::dialect::Dialect;
use crate::query::{Query, Value, query};
use crate::{Error, Result, Store};

/// Every table but those of the living replicas and the sessions, with parents first.
const TABLES: [&str; 8] = [
    "services",
    "history",
    "journal",
    "learned",
    "outbox",
    "webhook_outbox",
    "samples",
    "partitions",
];

impl Store {
    /// Copies everything into an empty store, whole or not at all. Returns the number of rows.
    pub async fn copy_into(&self, other: &Self) -> Result<u64> {
        let mut from = self.in_time(self.pool.acquire().err_into()).await?;
        from.close_on_drop();
        let begin = Dialect::of(&from).begin_snapshot();
        self.in_time(from.execute(begin).err_into()).await?;
        let mut into = other.in_time(other.pool.begin().err_into()).await?;
        let present = query!("SELECT id FROM services LIMIT 1");
        if !other.in_time(present.run(&mut into)).await?.rows.is_empty() {
            return Err(Error::NotEmpty);
        }
        let mut copied = 0;
        for table in TABLES {
            let select = sqlx::query(AssertSqlSafe(format!("SELECT * FROM {table}")));
            let mut rows = select.fetch(&mut *from);
            while let Some(row) = self.in_time(rows.try_next().err_into()).await? {
                other.in_time(insert(table, &row)?.run(&mut into)).await?;
                copied += 1;
            }
        }
        other.in_time(into.commit().err_into()).await?;
        Ok(copied)
    }
}

fn insert<'a>(table: &str, row: &'a AnyRow) -> Result<Query<'a>> {
    let (mut names, mut values) = (Vec::new(), Vec::new());
    for (at, column) in row.columns().iter().enumerate() {
        let value = row.try_get_raw(at)?;
        // A null has no type that every database accepts, so it is left to the default.
        if value.is_null() {
            continue;
        }
        names.push(column.name());
        values.push(match value.type_info().kind() {
            AnyTypeInfoKind::Text => Value::Text(row.try_get(at)?),
            AnyTypeInfoKind::Blob => Value::Bytes(row.try_get(at)?),
            _ => Value::Integer(row.try_get(at)?),
        });
    }
    let marks: Vec<_> = (1..=values.len()).map(|number| format!("${number}")).collect();
    let (names, marks) = (names.join(", "), marks.join(", "));
    Ok(Query { text: format!("INSERT INTO {table} ({names}) VALUES ({marks})").into(), values })
}
