//! The properties that say what an instance can serve: the sizing table and the list of metrics.

use serde_json::Value;
use tideline_core::{BadSetting, CapacitySource, FurtherMetric, SizingTable};

use super::properties::{MetricProperties, Properties};
use super::{Assumed, MetricSpec};

/// The percentage of its vCPUs at which an instance is taken to serve well.
pub(super) const USUAL_LOAD: u32 = 70;

/// The cores that an instance is taken to serve well.
pub(super) fn usual_cores(vcpus: u32) -> f64 {
    f64::from(vcpus) * f64::from(USUAL_LOAD) / 100.0
}

/// Reads a list of `{demand, size}`, a map from demand to size, or the text that `--sizing` takes.
pub(super) fn sizing_table(value: &Value) -> Result<SizingTable, String> {
    let plain = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    let rows: Vec<_> = match value {
        Value::String(text) => return text.parse(),
        Value::Object(map) => {
            map.iter().map(|(demand, size)| (demand.clone(), plain(size))).collect()
        }
        Value::Array(rows) => {
            let row = |(number, row): (u32, &Value)| {
                let keys = row.as_object().filter(|keys| keys.len() == 2);
                let cells = keys.and_then(|keys| keys.get("demand").zip(keys.get("size")));
                let (demand, size) = cells.ok_or(format!(
                    "row {number} must have the keys demand and size, and no other"
                ))?;
                Ok::<_, String>((plain(demand), plain(size)))
            };
            (1..).zip(rows).map(row).collect::<Result<_, _>>()?
        }
        _ => return Err("it must be a list of rows, such as {demand: 1000, size: 3}".to_owned()),
    };
    SizingTable::parse(rows.iter().map(|(demand, size)| (&**demand, &**size)))
}

impl Properties {
    /// A listener has no `cpu`, which Heat's template passes when no metric is given.
    pub(super) fn default_to_connections(&mut self) {
        let has_own = self.metrics.is_empty()
            || self.capacity_per_instance.is_some()
            || self.sizing.is_some();
        let is_octavias = self.listener.is_some() && self.source.as_deref() == Some("octavia");
        if is_octavias && has_own && self.is_cpu() {
            self.metric = Some("connections".to_owned());
        }
    }

    /// Takes the main demand out of `metrics`, if it is among them: the entry for `metric`, or else
    /// the first, unless the service describes a demand of its own.
    pub(super) fn choose_main_metric(&mut self) -> Result<(), String> {
        for (index, entry) in self.metrics.iter_mut().enumerate() {
            (entry.index, entry.source) = (index, entry.source.take().or(self.source.clone()));
        }
        let name = self.metric.as_deref().unwrap_or("cpu");
        let has_own =
            !self.is_cpu() || self.capacity_per_instance.is_some() || self.sizing.is_some();
        let listed = self.metrics.iter().position(|entry| entry.metric == name);
        let Some(main) = listed.or((!has_own && !self.metrics.is_empty()).then_some(0)) else {
            return Ok(());
        };
        let main = self.metrics.remove(main);
        if self.capacity_per_instance.is_some() && main.capacity_per_instance.is_some() {
            return Err(format!(
                "property metrics[{}].capacity_per_instance is also given for the service: keep one",
                main.index
            ));
        }
        main.check()?;
        (self.metric, self.source) = (Some(main.metric), main.source);
        self.metric_type = main.metric_type.or(self.metric_type);
        self.capacity_per_instance = main.capacity_per_instance.or(self.capacity_per_instance);
        self.ceiling_per_instance = main.ceiling_per_instance.or(self.ceiling_per_instance);
        Ok(())
    }
}

impl MetricProperties {
    /// `read` is what is known of the service's only tier.
    pub(super) fn further(
        &self,
        spec: &MetricSpec,
        read: Option<&Assumed>,
    ) -> Result<FurtherMetric, String> {
        self.check()?;
        let guess =
            read.and_then(|read| read.vcpus).filter(|_| self.metric == "cpu").map(usual_cores);
        let capacity = self.capacity_per_instance.or(guess).ok_or_else(|| {
            format!("property metrics[{}].capacity_per_instance is required, above 0", self.index)
        })?;
        let mut metric = FurtherMetric::new(&self.metric, capacity);
        metric.has_idle_use = spec.is_of_instances();
        if self.capacity_per_instance.is_none() {
            metric.source = CapacitySource::Assumed;
        }
        Ok(metric)
    }

    fn check(&self) -> Result<(), String> {
        let figures = [
            ("capacity_per_instance", self.capacity_per_instance),
            ("ceiling_per_instance", self.ceiling_per_instance),
        ];
        let mut given = figures.into_iter().filter_map(|(name, figure)| Some((name, figure?)));
        given
            .try_for_each(|(name, figure)| BadSetting::unless_positive(name, figure))
            .map_err(|bad| format!("property metrics[{}].{bad}", self.index))
    }
}
