//! A service's recent past. Its JSON is an interface.

use std::time::Duration;

use jiff::Timestamp;
use serde::Serialize;
use tideline_core::plan::Step;
use tideline_core::{ForecastRanges, Reading};
use tideline_store::Record;
use utoipa::ToSchema;

use super::{Error, Operator};
use crate::declaration::Spec;
use crate::scorecard::tracks::{Track, Tracks};
use crate::{Entry, Status};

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
    /// The size that ran, from each time at which it changed.
    pub instances: Vec<Step>,
    /// In `observe` mode, the size that Tideline would have run, likewise.
    pub imagined: Vec<Step>,
    /// The forecast that the latest plan was made from.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub forecast: Option<ForecastRanges>,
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
        self.timeline_of(&record, &self.spec(&record)?, last).await
    }

    /// The same, from a record that [`Self::find`] gave, and its `spec`.
    pub async fn timeline_of(
        &self,
        record: &Record,
        spec: &Spec,
        last: Duration,
    ) -> Result<Timeline, Error> {
        let (id, grid) = (&record.declared.id, spec.demand.track.grid);
        let end = grid.slot_at(self.now);
        let start = end - grid.slots_in(last).min(MOST_SLOTS);
        let Tracks { demand, instances, imagined, .. } =
            Tracks::load(self.store, id, spec, start..end + 1).await?;
        let steps = |track: Track| {
            let mut steps: Vec<_> = track
                .into_iter()
                .map(|(slot, size)| Step { at: grid.start_of(slot), size: size.value() as u32 })
                .collect();
            steps.dedup_by_key(|step| step.size);
            steps
        };
        Ok(Timeline {
            slot_seconds: grid.step().as_secs(),
            capacity_per_instance: spec.settings.average_capacity(1.0),
            forecast: Status::of(record)?.forecast,
            instances: steps(instances),
            imagined: steps(imagined),
            demand: demand
                .into_iter()
                .map(|(s, reading)| Point { at: grid.start_of(s), reading })
                .collect(),
            journal: self.store.journal(id, grid.start_of(start)..=self.now, MOST_ENTRIES).await?,
        })
    }
}
