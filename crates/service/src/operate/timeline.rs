//! A service's recent past. Its JSON is an interface.

use std::time::Duration;

use jiff::Timestamp;
use serde::Serialize;
use tideline_core::Reading;
use utoipa::ToSchema;

use super::{Error, Operator};
use crate::Entry;

/// The most slots, and the most entries of the journal, in one answer.
const MOST_SLOTS: usize = 20_000;
const MOST_ENTRIES: u32 = 1000;

/// Up to 20,000 slots and 1,000 entries.
#[derive(Serialize, ToSchema)]
pub struct Timeline {
    /// The length of a slot.
    pub slot_seconds: u64,
    /// The demand that one instance serves.
    pub capacity_per_instance: f64,
    /// The slots that have a reading, by their start.
    pub demand: Vec<Point>,
    /// Oldest first.
    pub journal: Vec<Entry>,
}

/// One slot's demand.
#[derive(Serialize, ToSchema)]
pub struct Point {
    /// The slot's start.
    pub at: Timestamp,
    /// What was read.
    pub reading: Reading,
}

impl Operator<'_> {
    /// The `last` stretch of a service's past.
    pub async fn timeline(&self, service: &str, last: Duration) -> Result<Timeline, Error> {
        let record = self.find(service).await?;
        let (spec, id) = (self.spec(&record)?, &record.declared.id);
        let (track, grid) = (&spec.demand.track, spec.demand.track.grid);
        let end = grid.slot_at(self.now);
        let start = end - grid.slots_in(last).min(MOST_SLOTS);
        let readings = self.store.history(id, track, start..end).await?.into_iter();
        Ok(Timeline {
            slot_seconds: grid.step().as_secs(),
            capacity_per_instance: spec.settings.capacity_per_instance,
            demand: readings.map(|(s, reading)| Point { at: grid.start_of(s), reading }).collect(),
            journal: self.store.journal(id, grid.start_of(start)..=self.now, MOST_ENTRIES).await?,
        })
    }
}
