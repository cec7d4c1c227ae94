//! Gnocchi lists the same history at several granularities, of which only one can be used.

use std::collections::BTreeSet;
use std::time::Duration;

use tideline_core::time::format_duration;

use crate::sheet::Row;
use crate::{Error, Notes};

/// Keeps the rows whose column `at` holds the `wanted` granularity, or else the finest.
pub(super) fn keep_one(
    rows: &mut Vec<Row>,
    at: usize,
    wanted: Option<Duration>,
    notes: &mut Notes,
) -> Result<(), Error> {
    let of =
        |row: &Row| Duration::try_from_secs_f64(row.cell(at).replace(',', ".").parse().ok()?).ok();
    let found: BTreeSet<_> = rows.iter().filter_map(of).collect();
    let Some(kept) = wanted.or(found.first().copied()) else { return Ok(()) };
    let known =
        found.iter().take(10).map(|&step| format_duration(step)).collect::<Vec<_>>().join(", ");
    if !found.contains(&kept) {
        return Err(Error::NoSuchGranularity { known });
    }
    if found.len() > 1 {
        rows.retain(|row| of(row).is_none_or(|step| step == kept));
        let kept = format_duration(kept);
        notes.push(format!(
            "of the granularities {known}, only {kept} is read; --granularity picks another"
        ));
    }
    Ok(())
}
