//! What a service's history shows of the capacity of one instance.

use tideline_core::{Objective, Reading, Series};
use tideline_lab::capacity::CapacityReport;
use tideline_store::HISTORY_KEPT;

use super::{Error, Operator};
use crate::scorecard::tracks::{Track, Tracks};

impl Operator<'_> {
    /// By the service's own objective, or by `other`, which has another limit for the same measure.
    pub async fn capacity(
        &self,
        service: &str,
        other: Option<Objective>,
    ) -> Result<CapacityReport, Error> {
        let record = self.find(service).await?;
        let spec = self.spec(&record)?;
        let own = spec.settings.model.objective.clone().ok_or_else(|| {
            Error::Invalid(format!(
                "{service:?} has no property objective, so no measure of its quality is kept"
            ))
        })?;
        if let Some(other) = other.as_ref().filter(|other| other.metric != own.metric) {
            return Err(Error::Invalid(format!(
                "the measure that is kept of {service:?} is {:?}, not {:?}",
                own.metric, other.metric
            )));
        }
        let grid = spec.settings.clock.grid;
        let end = grid.slot_at(self.now);
        let tracks = Tracks::load(
            self.store,
            &record.declared.id,
            &spec,
            end - grid.slots_in(HISTORY_KEPT)..end,
        )
        .await?;
        let first = tracks.demand.keys().next().copied().unwrap_or(end);
        let series = |track: &Track| {
            let is_whole = |reading: &Reading| !matches!(reading, Reading::Partial(_));
            Series::from_readings(grid, first..end, |slot| {
                track.get(&slot).copied().filter(is_whole)
            })
        };
        let all = [&tracks.demand, &tracks.instances, &tracks.quality].map(series);
        Ok(CapacityReport::new(other.unwrap_or(own), all.each_ref(), &spec.settings))
    }
}
