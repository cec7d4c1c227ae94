//! The service model: what a number of instances can serve, and how many are kept on top
//! (AidOps 4.3). The simplest one is a straight line, whose slope is `capacity_per_instance`.

mod objective;
mod table;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

pub use self::objective::Objective;
pub use self::table::SizingTable;
use crate::BadSetting;

const MOST_METRICS: usize = 8;
const MOST_SPARE: u32 = 1000;

/// How demand becomes instances. Start from the default, as it may gain fields.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ServiceModel {
    /// Takes the place of the straight line.
    pub table: Option<SizingTable>,
    /// The instances that are kept on top of those that the demand needs.
    pub redundancy: u32,
    /// The instances are spread evenly over this many zones, and must survive the loss of one.
    pub zones: Option<u32>,
    /// Every size is a multiple of this.
    pub step: u32,
    /// Where `capacity_per_instance` comes from.
    pub source: CapacitySource,
    /// The quality from which the capacity is learned.
    pub objective: Option<Objective>,
    /// Whether the demand is measured on the instances, so that it includes what they use when idle.
    pub has_idle_use: bool,
    /// The demand's name, which decisions give when there are further metrics.
    pub demand_name: String,
    /// Further kinds of demand. Each is forecast, and the largest size wins.
    pub further_metrics: Vec<FurtherMetric>,
    /// The learned capacity, as a multiple of the declared one.
    pub(crate) scale: f64,
}

/// How the capacity of an instance is known.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum CapacitySource {
    /// The owner gave it, as a number or a table.
    Given,
    /// It is a guess from the vCPUs.
    Assumed,
    /// It was learned from the objective.
    Learned,
    /// It is still to be learned, and there is no guess.
    Unknown,
}

/// A kind of demand beside the main one.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FurtherMetric {
    /// Its name.
    pub name: String,
    /// How much of it one instance serves.
    pub capacity_per_instance: f64,
    /// Where that comes from.
    pub source: CapacitySource,
    /// As in [`ServiceModel`].
    pub has_idle_use: bool,
}

impl FurtherMetric {
    /// A metric whose capacity is given.
    pub fn new(name: impl Into<String>, capacity_per_instance: f64) -> Self {
        let (name, source) = (name.into(), CapacitySource::Given);
        Self { name, capacity_per_instance, source, has_idle_use: false }
    }
}

impl Default for ServiceModel {
    fn default() -> Self {
        Self {
            table: None,
            redundancy: 0,
            zones: None,
            step: 1,
            source: CapacitySource::Given,
            objective: None,
            has_idle_use: false,
            demand_name: "demand".to_owned(),
            further_metrics: Vec::new(),
            scale: 1.0,
        }
    }
}

impl ServiceModel {
    pub(crate) fn check(&self) -> Result<(), BadSetting> {
        let Self { redundancy, step, .. } = *self;
        let most = format_args!("at most {MOST_SPARE}");
        BadSetting::unless(redundancy <= MOST_SPARE, "redundancy", most, redundancy)?;
        let steps = format_args!("from 1 to {MOST_SPARE}");
        BadSetting::unless((1..=MOST_SPARE).contains(&step), "step", steps, step)?;
        if let Some(zones) = self.zones {
            BadSetting::unless(
                zones >= 2,
                "zones",
                "at least 2, to survive the loss of one",
                zones,
            )?;
        }
        let (count, most) =
            (self.further_metrics.len() + 1, format_args!("at most {MOST_METRICS}"));
        BadSetting::unless(count <= MOST_METRICS, "metrics", most, count)?;
        self.objective.iter().try_for_each(Objective::check)
    }

    /// What is left of `size` instances after the losses that they must survive.
    pub(crate) fn without_spares(&self, size: u32) -> u32 {
        let largest_zone = self.zones.map_or(0, |zones| size.div_ceil(zones));
        (size - largest_zone).saturating_sub(self.redundancy)
    }

    /// The fewest instances of which `needed` are left after those losses.
    pub(crate) fn with_spares(&self, needed: u32) -> u32 {
        if needed == 0 {
            return 0;
        }
        let surviving = needed.saturating_add(self.redundancy);
        surviving.saturating_add(self.zones.map_or(0, |zones| surviving.div_ceil(zones - 1)))
    }

    /// The fewest instances that it allows, whatever the demand.
    pub(crate) fn least_size(&self) -> u32 {
        let has_spares = self.redundancy > 0 || self.zones.is_some();
        self.with_spares(self.table.as_ref().map_or(has_spares.into(), SizingTable::least_size))
    }

    /// The same spares and steps, for another kind of demand.
    pub(crate) fn for_metric(&self, metric: &FurtherMetric) -> Self {
        Self {
            redundancy: self.redundancy,
            zones: self.zones,
            step: self.step,
            source: metric.source,
            has_idle_use: metric.has_idle_use,
            demand_name: metric.name.clone(),
            ..Self::default()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_spares_are_the_fewest_that_survive_a_zone_and_the_redundancy() {
        let model = ServiceModel { zones: Some(3), ..ServiceModel::default() };
        assert_eq!([1, 2, 3, 4, 5].map(|needed| model.with_spares(needed)), [2, 3, 5, 6, 8]);
        for (zones, redundancy) in [(None, 2), (Some(2), 0), (Some(3), 1), (Some(5), 3)] {
            let model = ServiceModel { zones, redundancy, ..ServiceModel::default() };
            for needed in 1..40 {
                let by_search = (0..).find(|&size| model.without_spares(size) >= needed);
                assert_eq!(Some(model.with_spares(needed)), by_search, "{zones:?} {redundancy}");
            }
        }
    }
}
