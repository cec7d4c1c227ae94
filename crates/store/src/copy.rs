//! Copying one store into another, such as SQLite into PostgreSQL.

use futures::{TryFutureExt, TryStreamExt};
use sqlx::any::AnyTypeInfoKind;
use sqlx::{AssertSqlSafe, Column, Row, ValueRef};

use crate::{Error, Result, Store};

/// Every table but those of the living replicas and the sessions, with parents first.
const TABLES: [&str; 7] =
    ["services", "history", "journal", "learned", "outbox", "samples", "partitions"];

impl Store {
    /// Copies everything into an empty store, whole or not at all. Returns the number of rows.
    pub async fn copy_into(&self, other: &Self) -> Result<u64> {
        let mut from = self.in_time(self.pool.begin().err_into()).await?;
        let mut into = other.in_time(other.pool.begin().err_into()).await?;
        let present = sqlx::query_scalar::<_, i64>("SELECT COUNT(*) FROM services");
        if other.in_time(present.fetch_one(&mut *into).err_into()).await? > 0 {
            return Err(Error::NotEmpty);
        }
        let mut copied = 0;
        for table in TABLES {
            let select = sqlx::query(AssertSqlSafe(format!("SELECT * FROM {table}")));
            let mut rows = select.fetch(&mut *from);
            while let Some(row) = self.in_time(rows.try_next().err_into()).await? {
                // A null has no type that both databases accept, so it is left to the default.
                let is_set = |at: usize| row.try_get_raw(at).is_ok_and(|value| !value.is_null());
                let set: Vec<_> = row.columns().iter().filter(|c| is_set(c.ordinal())).collect();
                let names: Vec<_> = set.iter().map(|column| column.name()).collect();
                let marks: Vec<_> = (1..=set.len()).map(|number| format!("${number}")).collect();
                let (names, marks) = (names.join(", "), marks.join(", "));
                let insert = format!("INSERT INTO {table} ({names}) VALUES ({marks})");
                let mut insert = sqlx::query(AssertSqlSafe(insert));
                for at in set.iter().map(|column| column.ordinal()) {
                    insert = match row.try_get_raw(at)?.type_info().kind() {
                        AnyTypeInfoKind::Text => insert.bind(row.try_get::<String, _>(at)?),
                        AnyTypeInfoKind::Blob => insert.bind(row.try_get::<Vec<u8>, _>(at)?),
                        _ => insert.bind(row.try_get::<i64, _>(at)?),
                    };
                }
                copied +=
                    other.in_time(insert.execute(&mut *into).err_into()).await?.rows_affected();
            }
        }
        other.in_time(into.commit().err_into()).await?;
        Ok(copied)
    }
}
