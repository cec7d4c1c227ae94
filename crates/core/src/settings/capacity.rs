//! From demand to instances and back, through the service model. Nothing else divides by a capacity.
//!
//! A unit is `capacity_per_instance`. Policies learn in units, so what they have learned stays
//! valid when the capacity changes.

use super::Settings;
use crate::CapacitySource;
use crate::capacity::Capacity;

impl Settings {
    /// The demand that `size` instances serve, spare ones included.
    pub fn capacity(&self, size: u32) -> f64 {
        self.model.scale * self.declared_units(size) * self.capacity_per_instance
    }

    /// The demand that `size` instances serve without their spare ones.
    pub fn capacity_without_spares(&self, size: u32) -> f64 {
        self.capacity(self.model.without_spares(size))
    }

    /// What so many instances, or slots of one, would serve at the average capacity.
    pub fn average_capacity(&self, instances: f64) -> f64 {
        instances * self.model.scale * self.capacity_per_instance
    }

    /// The instances that just serve `demand`, as a fraction and with no spare ones.
    pub fn instances_for(&self, demand: f64) -> f64 {
        self.declared_instances(demand / self.capacity_per_instance / self.model.scale)
    }

    /// Whether `demand` is more than `size` instances serve.
    pub fn is_short(&self, demand: f64, size: u32) -> bool {
        whole(self.instances_for(demand)) > size
    }

    /// The fewest instances that serve `demand` and leave the spare ones, whatever the limits.
    pub fn size_for(&self, demand: f64) -> u32 {
        self.model.with_spares(whole(self.instances_for(demand)))
    }

    /// The demand on each of `size` instances. With a sizing table, it is the load that would fill
    /// an instance of the last row as much.
    pub fn load(&self, demand: f64, size: u32) -> f64 {
        demand / self.declared_units(size)
    }

    /// The same settings, with the capacity that a controller has learned, if it has.
    #[must_use]
    pub fn with_capacity(&self, capacity: &Capacity) -> Self {
        let mut settings = self.clone();
        let learned = capacity.per_instance.filter(|_| capacity.source == CapacitySource::Learned);
        settings.model.scale = learned.map_or(1.0, |each| each / self.capacity_per_instance);
        settings
    }

    /// The same settings for a replay, which has one series of demand. Further metrics are not in
    /// it, and neither a quality nor idle use would respond to the sizes that are replayed.
    #[must_use]
    pub fn for_one_series(&self) -> Self {
        let mut settings = self.clone();
        let model = &mut settings.model;
        (model.objective, model.has_idle_use, model.further_metrics) = (None, false, Vec::new());
        if model.scale != 1.0 {
            model.source = CapacitySource::Learned;
        }
        settings
    }

    /// The fewest instances on which `demand` puts no more than `load`.
    pub(crate) fn size_at_load(&self, demand: f64, load: f64) -> u32 {
        whole(self.declared_instances(demand / load))
    }

    /// As [`Self::capacity_without_spares`], in units.
    pub(crate) fn units(&self, size: u32) -> f32 {
        (self.model.scale * self.declared_units(self.model.without_spares(size))) as f32
    }

    /// As [`Self::size_for`], from units.
    pub(crate) fn size_for_units(&self, units: f32) -> u32 {
        self.model
            .with_spares(self.declared_instances(f64::from(units) / self.model.scale).ceil() as u32)
    }

    /// The units that one instance serves on average.
    pub(crate) fn units_per_instance(&self) -> f64 {
        self.model.scale
    }

    fn declared_units(&self, size: u32) -> f64 {
        self.model.table.as_ref().map_or(size.into(), |table| table.units(size.into()))
    }

    fn declared_instances(&self, units: f64) -> f64 {
        self.model.table.as_ref().map_or(units, |table| table.size(units))
    }
}

/// Without the allowance, 2.1 / 0.7 would round up to 4.
fn whole(instances: f64) -> u32 {
    (instances - 1e-9).ceil() as u32
}
