//! All the demand that is kept of a service, and the size that ran. Its JSON is an interface.

use jiff::Timestamp;
use serde::Serialize;
use tideline_core::Series;
use tideline_core::time::Slot;

use super::{Error, Operator};
use crate::scorecard::tracks::{Track, instances};

/// A service's past, oldest first.
#[derive(Serialize)]
pub struct History {
    /// One for each slot that has a reading.
    pub rows: Vec<Row>,
}

/// One slot.
#[derive(Serialize)]
pub struct Row {
    /// Its start.
    pub timestamp: Timestamp,
    /// Where the instances were saturated or not all counted, this is a lower bound.
    pub demand: f64,
    /// Unknown from before Tideline watched, unless the source counts servers.
    pub instances: Option<u32>,
    /// The measure of its objective.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub quality: Option<f64>,
}

impl Operator<'_> {
    /// All that is kept.
    pub async fn history(&self, service: &str) -> Result<History, Error> {
        let record = self.find(service).await?;
        let (spec, id) = (self.spec(&record)?, &record.declared.id);
        let grid = spec.demand.track.grid;
        let read = Track::from_iter(
            self.store.history(id, &spec.demand.track, Slot(0)..grid.slot_at(self.now)).await?,
        );
        let Some((&first, &last)) = read.keys().next().zip(read.keys().next_back()) else {
            return Ok(History { rows: Vec::new() });
        };
        let sizes = instances(self.store, id, &spec, first..last + 1).await?;
        let mut measured = Track::new();
        if let Some(quality) = &spec.quality {
            measured.extend(self.store.history(id, &quality.track, first..last + 1).await?);
        }
        let row = |(slot, demand): (Slot, Option<f64>)| {
            let instances = sizes.get(&slot).map(|size| size.value() as u32);
            let quality = measured.get(&slot).map(|quality| quality.value());
            Some(Row { timestamp: grid.start_of(slot), demand: demand?, instances, quality })
        };
        let demand = Series::from_readings(grid, first..last + 1, |slot| read.get(&slot).copied());
        Ok(History { rows: demand.iter().filter_map(row).collect() })
    }
}
