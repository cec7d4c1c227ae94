//! One description of a query, which runs on any of the databases.

use std::borrow::Cow;

use futures::TryStreamExt;
use jiff::Timestamp;
use sqlx::any::AnyRow;
use sqlx::{Any, AnyConnection, AssertSqlSafe, Decode, Either, Executor, FromRow, Row, Type};

use crate::dialect::{self, Dialect};
use crate::{Result, Store};

/// A [`Query`] of a fixed text, and the values of its `$1`, `$2` and so on.
macro_rules! query {
    ($text:literal $(, $value:expr)* $(,)?) => {
        $crate::query::Query { text: $text.into(), values: vec![$($value.into()),*] }
    };
}
pub(crate) use query;

pub(crate) struct Query<'a> {
    /// In the SQL that [`dialect`] describes. No input may become part of it.
    pub(crate) text: Cow<'static, str>,
    pub(crate) values: Vec<Value<'a>>,
}

/// A null has a type too, since PostgreSQL asks for it.
#[derive(Clone, Copy)]
pub(crate) enum Value<'a> {
    Integer(Option<i64>),
    Text(Option<&'a str>),
    Bytes(&'a [u8]),
}

#[derive(Default)]
pub(crate) struct Answer {
    /// How many rows an `UPDATE` found, even if it left them as they were.
    pub(crate) matched: u64,
    pub(crate) rows: Vec<AnyRow>,
}

impl Query<'_> {
    pub(crate) async fn run(&self, connection: &mut AnyConnection) -> Result<Answer> {
        let (text, values) = if Dialect::of(connection) == Dialect::MariaDb {
            let (text, numbers) = dialect::for_mariadb(&self.text);
            let value = |number: usize| self.values.get(number.checked_sub(1)?).copied();
            (text.into(), numbers.into_iter().filter_map(value).collect())
        } else {
            (self.text.clone(), self.values.clone())
        };
        let mut query = sqlx::query(AssertSqlSafe(text));
        for value in values {
            query = match value {
                Value::Integer(integer) => query.bind(integer),
                Value::Text(text) => query.bind(text),
                Value::Bytes(bytes) => query.bind(bytes),
            };
        }
        let (mut parts, mut answer) = (connection.fetch_many(query), Answer::default());
        while let Some(part) = parts.try_next().await? {
            match part {
                Either::Left(done) => answer.matched += done.rows_affected(),
                Either::Right(row) => answer.rows.push(row),
            }
        }
        Ok(answer)
    }
}

impl Store {
    /// Runs one query as a call of its own.
    pub(crate) async fn run(&self, query: Query<'_>) -> Result<Answer> {
        self.call(|| async { query.run(&mut *self.pool.acquire().await?).await }).await
    }
}

impl Answer {
    pub(crate) fn tuples<T: for<'r> FromRow<'r, AnyRow>>(&self) -> Result<Vec<T>> {
        self.rows.iter().map(|row| Ok(T::from_row(row)?)).collect()
    }

    /// The first value of each row.
    pub(crate) fn column<T: for<'r> Decode<'r, Any> + Type<Any>>(&self) -> Result<Vec<T>> {
        self.rows.iter().map(|row| Ok(row.try_get(0)?)).collect()
    }

    /// The first value of the first row.
    pub(crate) fn value<T: for<'r> Decode<'r, Any> + Type<Any>>(&self) -> Result<Option<T>> {
        Ok(self.rows.first().map(|row| row.try_get(0)).transpose()?)
    }
}

macro_rules! convert {
    ($($name:ident: $type:ty => $value:expr,)*) => {$(
        impl<'a> From<$type> for Value<'a> {
            fn from($name: $type) -> Self {
                $value
            }
        }
    )*};
}

convert! {
    integer: i64 => Self::Integer(Some(integer)),
    integer: u32 => Self::Integer(Some(integer.into())),
    integer: Option<i64> => Self::Integer(integer),
    time: Timestamp => Self::Integer(Some(time.as_millisecond())),
    text: &'a str => Self::Text(Some(text)),
    text: &'a String => Self::Text(Some(text)),
    text: Option<&'a str> => Self::Text(text),
    bytes: &'a [u8] => Self::Bytes(bytes),
    bytes: &'a Vec<u8> => Self::Bytes(bytes),
}
