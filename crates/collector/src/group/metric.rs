//! What is known of Ceilometer's meters.

use std::time::Duration;

use serde::{Deserialize, Serialize};

/// How a metric's samples are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    /// Each sample is a level.
    Gauge,
    /// Each sample is a running total, whose rate per second is the level.
    Counter,
}

/// A metric that each server of a group has.
#[derive(Clone, Debug, PartialEq)]
pub struct Metric {
    /// Its name in Ceilometer.
    pub name: String,
    /// How its samples are read.
    pub kind: Kind,
    /// The most that one instance can show. For `cpu`, `None` means its vCPUs.
    pub ceiling_per_instance: Option<f64>,
    /// How long a server takes to boot.
    pub boot_time: Duration,
}

impl Kind {
    /// The kind of the Ceilometer meter with this name. Any other metric is taken for a gauge.
    pub fn of(name: &str) -> Self {
        let families = ["network.", "disk.device.read.", "disk.device.write.", "memory.swap."];
        let derived = name.ends_with(".rate") || name.ends_with(".delta");
        let counts =
            name == "cpu" || (families.iter().any(|family| name.starts_with(family)) && !derived);
        if counts { Self::Counter } else { Self::Gauge }
    }
}

impl Metric {
    pub(crate) fn is_cpu(&self) -> bool {
        self.name == "cpu"
    }

    /// Whether a server's ceiling is its vCPUs.
    pub(crate) fn needs_vcpus(&self) -> bool {
        self.is_cpu() && self.ceiling_per_instance.is_none()
    }

    /// `cpu` counts nanoseconds, and is wanted in cores.
    pub(crate) fn scale(&self) -> f64 {
        if self.is_cpu() { 1e-9 } else { 1.0 }
    }

    /// The CPU that a server burns while it boots is not demand.
    pub(crate) fn ignored_after_start(&self) -> Duration {
        if self.is_cpu() { self.boot_time } else { Duration::ZERO }
    }

    /// Gnocchi keeps the metrics of disks and interfaces on resources of their own.
    pub(crate) fn device_type(&self) -> Option<&'static str> {
        let families =
            [("network.", "instance_network_interface"), ("disk.device.", "instance_disk")];
        families.into_iter().find(|(family, _)| self.name.starts_with(family)).map(|(_, kind)| kind)
    }
}
