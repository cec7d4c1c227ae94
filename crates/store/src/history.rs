//! A service's readings.

use std::collections::BTreeMap;
use std::ops::Range;

use sqlx::AnyConnection;
use tideline_core::Reading;
use tideline_core::time::{Grid, Slot};

use crate::block::{self, Fill};
use crate::query::{Query, Value, query};
use crate::{Result, Store, retention};

const BLOCKS_IN_A_QUERY: usize = 4;

/// The name of a series, and the number of one of its blocks.
pub(crate) type BlockKey = (String, i64);
pub(crate) type Blocks = BTreeMap<BlockKey, Vec<u8>>;

/// One metric of a service, on one grid.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Track {
    /// The metric, with its source.
    pub metric: String,
    /// The slots.
    pub grid: Grid,
}

impl Track {
    /// Differs between tracks whose readings must not be mixed.
    pub fn key(&self) -> String {
        format!("{}@{}", self.metric, self.grid.step().as_secs())
    }
}

impl Store {
    /// The readings that exist in `slots`, in order.
    pub async fn history(
        &self,
        service: &str,
        track: &Track,
        slots: Range<Slot>,
    ) -> Result<Vec<(Slot, Reading)>> {
        let key = track.key();
        let query = query!(
            "SELECT block, data FROM history
             WHERE service = $1 AND series = $2 AND block BETWEEN $3 AND $4 ORDER BY block",
            service,
            &key,
            block::number(slots.start),
            block::number(slots.end),
        );
        let blocks: Vec<(i64, Vec<u8>)> = self.run(query).await?.tuples()?;
        let readings = blocks.iter().flat_map(|(number, data)| block::readings(*number, data));
        Ok(readings.filter(|(slot, _)| slots.contains(slot)).collect())
    }

    /// Adds past readings where there are none, and tells the holder to learn again. Returns how
    /// many were new.
    pub async fn import(
        &self,
        service: &str,
        track: &Track,
        readings: &[(Slot, Reading)],
    ) -> Result<usize> {
        self.call(|| async {
            let mut transaction = self.pool.begin().await?;
            // This also locks the service against its holder, whose blocks these are.
            let count = query!("UPDATE services SET imports = imports + 1 WHERE id = $1", service);
            count.run(&mut transaction).await?;
            let added = add(&mut transaction, service, &[(track, readings)], Fill::Gaps).await?;
            transaction.commit().await?;
            Ok(added)
        })
        .await
    }
}

/// Adds each track's readings, which are in order, and returns how many were taken. Each query has
/// a cost of its own, so one reads the blocks of several tracks, and one writes them.
pub(crate) async fn add(
    connection: &mut AnyConnection,
    service: &str,
    tracks: &[(&Track, &[(Slot, Reading)])],
    which: Fill,
) -> Result<usize> {
    let mut runs = Vec::new();
    for &(track, readings) in tracks {
        for run in readings.chunk_by(|a, b| block::number(a.0) == block::number(b.0)) {
            runs.push(((track.key(), block::number(run[0].0)), track, run));
        }
    }
    let (mut added, mut newest_begun) = (0, BTreeMap::new());
    for runs in runs.chunks(BLOCKS_IN_A_QUERY) {
        let keys: Vec<_> = runs.iter().map(|(key, ..)| key).collect();
        let mut blocks = read_blocks(connection, service, &keys).await?;
        for (key, track, run) in runs {
            let data = blocks.entry(key.clone()).or_insert_with(|| {
                let (_, newest) = newest_begun.entry(&key.0).or_insert((*track, key.1));
                *newest = key.1.max(*newest);
                Vec::new()
            });
            for &(slot, reading) in *run {
                added += usize::from(block::fill(data, slot, reading, which));
            }
        }
        write_blocks(connection, service, &blocks).await?;
    }
    for (track, newest) in newest_begun.into_values() {
        retention::prune_history(connection, service, track, newest).await?;
    }
    Ok(added)
}

/// Those that exist. There must be at least one key.
pub(crate) async fn read_blocks(
    connection: &mut AnyConnection,
    service: &str,
    keys: &[&BlockKey],
) -> Result<Blocks> {
    let (mut selects, mut values) = (Vec::new(), vec![service.into()]);
    for (series, block) in keys {
        let [first, second] = [1, 2].map(|next| values.len() + next);
        selects.push(format!(
            "SELECT series, block, data FROM history
             WHERE service = $1 AND series = ${first} AND block = ${second}"
        ));
        values.extend([Value::from(series), Value::from(*block)]);
    }
    let query = Query { text: selects.join(" UNION ALL ").into(), values };
    let rows: Vec<(String, i64, Vec<u8>)> = query.run(connection).await?.tuples()?;
    Ok(rows.into_iter().map(|(series, block, data)| ((series, block), data)).collect())
}

/// There must be at least one.
pub(crate) async fn write_blocks(
    connection: &mut AnyConnection,
    service: &str,
    blocks: &Blocks,
) -> Result<()> {
    let (mut rows, mut values) = (Vec::new(), vec![service.into()]);
    for ((series, block), data) in blocks {
        let [first, second, third] = [1, 2, 3].map(|next| values.len() + next);
        rows.push(format!("($1, ${first}, ${second}, ${third})"));
        values.extend([Value::from(series), Value::from(*block), Value::from(data)]);
    }
    let text = format!(
        "INSERT INTO history (service, series, block, data) VALUES {}
         ON CONFLICT (service, series, block) DO UPDATE SET data = excluded.data",
        rows.join(", ")
    );
    Query { text: text.into(), values }.run(connection).await.map(drop)
}
