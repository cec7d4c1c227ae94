//! A service's readings.

use std::ops::Range;

use sqlx::AnyConnection;
use tideline_core::Reading;
use tideline_core::time::{Grid, Slot};

use crate::block::{self, Fill};
use crate::query::query;
use crate::{Result, Store, retention};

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
            let added = add(&mut transaction, service, track, readings, Fill::Gaps).await?;
            transaction.commit().await?;
            Ok(added)
        })
        .await
    }
}

pub(crate) async fn add(
    connection: &mut AnyConnection,
    service: &str,
    track: &Track,
    readings: &[(Slot, Reading)],
    which: Fill,
) -> Result<usize> {
    let (key, mut added, mut newest_begun) = (track.key(), 0, None);
    for run in readings.chunk_by(|a, b| block::number(a.0) == block::number(b.0)) {
        let number = block::number(run[0].0);
        let stored = read_block(connection, service, &key, number).await?;
        if stored.is_none() {
            newest_begun = newest_begun.max(Some(number));
        }
        let mut data = stored.unwrap_or_default();
        added += run
            .iter()
            .filter(|&&(slot, reading)| block::fill(&mut data, slot, reading, which))
            .count();
        write_block(connection, service, &key, number, &data).await?;
    }
    if let Some(newest) = newest_begun {
        retention::prune_history(connection, service, track, newest).await?;
    }
    Ok(added)
}

pub(crate) async fn read_block(
    connection: &mut AnyConnection,
    service: &str,
    series: &str,
    block: i64,
) -> Result<Option<Vec<u8>>> {
    let query = query!(
        "SELECT data FROM history WHERE service = $1 AND series = $2 AND block = $3",
        service,
        series,
        block
    );
    query.run(connection).await?.value()
}

pub(crate) async fn write_block(
    connection: &mut AnyConnection,
    service: &str,
    series: &str,
    block: i64,
    data: &[u8],
) -> Result<()> {
    let upsert = query!(
        "INSERT INTO history (service, series, block, data) VALUES ($1, $2, $3, $4)
         ON CONFLICT (service, series, block) DO UPDATE SET data = excluded.data",
        service,
        series,
        block,
        data,
    );
    upsert.run(connection).await.map(drop)
}
