//! Samples from Kafka, which any replica stores and a service's holder turns into readings.

use std::collections::BTreeMap;
use std::ops::{Range, RangeInclusive};

use jiff::Timestamp;

use crate::query::{Query, Value, query};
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
        let total = delivery.partitions.map(|count| count as i64);
        self.call(|| async {
            let mut transaction = self.pool.begin().await?;
            for bundles in delivery.bundles.chunks(ROWS_AT_ONCE) {
                insert(source, bundles).run(&mut transaction).await?;
            }
            for (&part, &until) in delivery.progress {
                let advance = query!(
                    "INSERT INTO partitions (source, part, read_until, total)
                     VALUES ($1, $2, $3, COALESCE($4, 0))
                     ON CONFLICT (source, part) DO UPDATE
                     SET read_until = excluded.read_until, total = COALESCE($4, partitions.total)",
                    source,
                    i64::from(part),
                    until,
                    total,
                );
                advance.run(&mut transaction).await?;
            }
            Ok(transaction.commit().await?)
        })
        .await?;
        if delivery.bundles.iter().any(|(_, span, _)| *span.end() >= keep_from.as_millisecond()) {
            self.run(query!("DELETE FROM samples WHERE newest < $1", keep_from)).await?;
        }
        Ok(())
    }

    /// The bundles of a stream that overlap these milliseconds.
    pub async fn samples(
        &self,
        source: &str,
        stream: &str,
        within: Range<i64>,
    ) -> Result<Vec<Vec<u8>>> {
        let query = query!(
            "SELECT data FROM samples
             WHERE source = $1 AND stream = $2 AND newest >= $3 AND oldest < $4",
            source,
            stream,
            within.start,
            within.end,
        );
        self.run(query).await?.column()
    }

    /// The time before which every partition of a source has been read.
    pub async fn samples_complete_until(&self, source: &str) -> Result<Option<Timestamp>> {
        let query = query!(
            "SELECT part, read_until, total FROM partitions WHERE source = $1
             ORDER BY read_until DESC",
            source,
        );
        let rows: Vec<(i64, i64, i64)> = self.run(query).await?.tuples()?;
        // The freshest row knows best how many there are, since a topic can be made anew.
        let total = rows.first().map_or(0, |&(_, _, total)| total);
        let current: Vec<_> = rows.iter().filter(|(part, ..)| *part < total).collect();
        let slowest = current.last().filter(|_| current.len() as i64 == total);
        Ok(slowest.and_then(|(_, until, _)| Timestamp::from_millisecond(*until).ok()))
    }
}

fn insert<'a>(source: &'a str, bundles: &'a [(&str, RangeInclusive<i64>, Vec<u8>)]) -> Query<'a> {
    let (mut rows, mut values) = (Vec::new(), vec![source.into()]);
    for (stream, span, data) in bundles {
        let at = values.len();
        rows.push(format!("($1, ${}, ${}, ${}, ${})", at + 1, at + 2, at + 3, at + 4));
        values.extend([
            Value::from(*stream),
            (*span.start()).into(),
            (*span.end()).into(),
            data.into(),
        ]);
    }
    Query { text: format!("{INSERT} {}", rows.join(", ")).into(), values }
}
