//! Samples from Kafka, which any replica stores and a service's holder turns into readings.

use std::collections::BTreeMap;
use std::ops::{Range, RangeInclusive};

use jiff::Timestamp;
use sqlx::AssertSqlSafe;

use crate::{Result, Store};

/// A statement costs much more than a row.
const ROWS_AT_ONCE: usize = 32;
const INSERT: &str = "INSERT INTO samples (source, stream, oldest, newest, data) VALUES";

/// What one replica read from one source's topic.
pub struct Delivery<'a> {
    /// For each stream: its name, the milliseconds that its samples span, and the samples.
    pub bundles: Vec<(&'a str, RangeInclusive<i64>, Vec<u8>)>,
    /// For each partition that it reads, the time before which all has been read.
    pub progress: &'a BTreeMap<i32, Timestamp>,
    /// How many partitions the topic has, if that is known.
    pub partitions: Option<usize>,
}

impl Store {
    /// Stores all of a delivery or none of it, and drops samples from before `keep_from`.
    /// Unless a delivered sample is that new, the clock may be ahead, and nothing is dropped.
    pub async fn add_samples(
        &self,
        source: &str,
        delivery: Delivery<'_>,
        keep_from: Timestamp,
    ) -> Result<()> {
        self.in_time(async {
            let mut transaction = self.pool.begin().await?;
            for bundles in delivery.bundles.chunks(ROWS_AT_ONCE) {
                let row =
                    |at: usize| format!("($1, ${}, ${}, ${}, ${})", at + 2, at + 3, at + 4, at + 5);
                let rows: Vec<_> = (0..bundles.len()).map(|number| row(4 * number)).collect();
                let insert = format!("{INSERT} {}", rows.join(", "));
                let mut insert = sqlx::query(AssertSqlSafe(insert)).bind(source);
                for (stream, span, data) in bundles {
                    insert = insert.bind(stream).bind(span.start()).bind(span.end()).bind(data);
                }
                insert.execute(&mut *transaction).await?;
            }
            for (&part, until) in delivery.progress {
                sqlx::query(
                    "INSERT INTO partitions (source, part, read_until, total)
                     VALUES ($1, $2, $3, COALESCE($4, 0))
                     ON CONFLICT (source, part) DO UPDATE
                     SET read_until = excluded.read_until, total = COALESCE($4, partitions.total)",
                )
                .bind(source)
                .bind(i64::from(part))
                .bind(until.as_millisecond())
                .bind(delivery.partitions.map(|count| count as i64))
                .execute(&mut *transaction)
                .await?;
            }
            transaction.commit().await?;
            let keep_from = keep_from.as_millisecond();
            if delivery.bundles.iter().any(|(_, span, _)| *span.end() >= keep_from) {
                let prune = sqlx::query("DELETE FROM samples WHERE newest < $1");
                prune.bind(keep_from).execute(&self.pool).await?;
            }
            Ok(())
        })
        .await
    }

    /// The bundles of a stream that overlap these milliseconds.
    pub async fn samples(
        &self,
        source: &str,
        stream: &str,
        within: Range<i64>,
    ) -> Result<Vec<Vec<u8>>> {
        self.in_time(async {
            let query = sqlx::query_scalar(
                "SELECT data FROM samples
                 WHERE source = $1 AND stream = $2 AND newest >= $3 AND oldest < $4",
            );
            let query = query.bind(source).bind(stream).bind(within.start).bind(within.end);
            Ok(query.fetch_all(&self.pool).await?)
        })
        .await
    }

    /// The time before which every partition of a source has been read.
    pub async fn samples_complete_until(&self, source: &str) -> Result<Option<Timestamp>> {
        self.in_time(async {
            let query = sqlx::query_as(
                "SELECT part, read_until, total FROM partitions WHERE source = $1
                 ORDER BY read_until DESC",
            );
            let rows: Vec<(i64, i64, i64)> = query.bind(source).fetch_all(&self.pool).await?;
            // The freshest row knows best how many there are, since a topic can be made anew.
            let total = rows.first().map_or(0, |&(_, _, total)| total);
            let current: Vec<_> = rows.iter().filter(|(part, ..)| *part < total).collect();
            let slowest = current.last().filter(|_| current.len() as i64 == total);
            Ok(slowest.and_then(|(_, until, _)| Timestamp::from_millisecond(*until).ok()))
        })
        .await
    }
}
