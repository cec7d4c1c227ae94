//! What is old enough to delete.
//!
//! A clock can be wrong by years, so neither the time nor the newest reading shows that. Something
//! is old only once enough blocks to hold [`HISTORY_KEPT`] have been written after it. A jump of
//! the clock then counts as one block, however far it goes.

use std::collections::BTreeSet;
use std::time::Duration;

use jiff::Timestamp;
use sqlx::AnyConnection;

use crate::query::query;
use crate::{Result, Track, block, unusual_days};

/// How much history is kept. Time in which nothing was stored does not count.
pub const HISTORY_KEPT: Duration = Duration::from_hours(8 * 7 * 24);
/// Room for the blocks that a wrong clock begins and leaves nearly empty.
const SPARE_BLOCKS: i64 = 2;

/// The seconds that one block of a series covers.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct BlockLength(i64);

impl BlockLength {
    /// `None` for a series that is no track.
    fn of(series: &str) -> Option<Self> {
        let step: u32 = series.rsplit_once('@')?.1.parse().ok().filter(|&step| step > 0)?;
        Some(Self(i64::from(step) * block::SLOTS))
    }

    /// How many blocks are kept behind the newest.
    fn kept(self) -> i64 {
        HISTORY_KEPT.as_secs().div_ceil(self.0.unsigned_abs()) as i64 + SPARE_BLOCKS
    }

    fn block_at(self, second: i64) -> i64 {
        second.div_euclid(self.0)
    }

    fn start_of(self, block: i64) -> i64 {
        block.saturating_mul(self.0)
    }
}

/// Deletes what `track` has outlived now that it has the block `newest`. That holds for all the
/// service's series, so those of a former metric, slot or definition go too.
pub(crate) async fn prune_history(
    connection: &mut AnyConnection,
    service: &str,
    track: &Track,
    newest: i64,
) -> Result<()> {
    let key = track.key();
    let Some(length) = BlockLength::of(&key) else { return Ok(()) };
    let oldest_kept = query!(
        "SELECT block FROM history WHERE service = $1 AND series = $2 AND block <= $3
         ORDER BY block DESC LIMIT 1 OFFSET $4",
        service,
        &key,
        newest,
        length.kept(),
    );
    let oldest_kept: Option<i64> = oldest_kept.run(connection).await?.value()?;
    let Some(kept_from) = oldest_kept.map(|block| length.start_of(block)) else { return Ok(()) };
    let all = query!(
        "SELECT series, MIN(block) FROM history WHERE service = $1 GROUP BY series",
        service
    );
    let all: Vec<(String, i64)> = all.run(connection).await?.tuples()?;
    for (series, oldest) in all {
        let first_kept = match BlockLength::of(&series) {
            Some(length) => length.block_at(kept_from),
            None => unusual_days::first_kept(kept_from),
        };
        if oldest < first_kept {
            let prune = query!(
                "DELETE FROM history WHERE service = $1 AND series = $2 AND block < $3",
                service,
                &series,
                first_kept
            );
            prune.run(connection).await?;
        }
    }
    Ok(())
}

/// Deletes the retired services that the others' history, taken together, has outlived.
pub(crate) async fn prune_services(connection: &mut AnyConnection, now: Timestamp) -> Result<()> {
    // This spares the usual call a pass over all history.
    let by_the_clock = now.as_millisecond() - HISTORY_KEPT.as_millis() as i64;
    let any_due = query!("SELECT id FROM services WHERE retired_at < $1 LIMIT 1", by_the_clock);
    if any_due.run(connection).await?.rows.is_empty() {
        return Ok(());
    }
    let all: Vec<String> =
        query!("SELECT DISTINCT series FROM history").run(connection).await?.column()?;
    for length in BTreeSet::from_iter(all.iter().filter_map(|series| BlockLength::of(series))) {
        let pattern = format!("%@{}", length.0 / block::SLOTS);
        let prune = query!(
            "DELETE FROM services WHERE retired_at < $1 * (SELECT DISTINCT block FROM history
             WHERE series LIKE $2 AND block <= $3 ORDER BY block DESC LIMIT 1 OFFSET $4)",
            length.0 * 1000,
            &pattern,
            length.block_at(now.as_second()),
            length.kept(),
        );
        prune.run(connection).await?;
    }
    Ok(())
}
