//! What a watch is given: the metrics once, then their readings row by row.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::time::LocalSlot;

/// No metric is this large, and sums of squares of larger values overflow.
const LARGEST: f64 = 1e30;

/// What a metric says about a service.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Role {
    /// The work that is asked for, such as requests a second.
    Service,
    /// What the work consumes, such as cores or memory.
    Resource,
    /// Anything else. It is reported, and has no effect on scaling.
    Plain,
}

/// A watched metric.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Metric {
    /// What notifications call it.
    pub name: String,
    /// The level that it belongs to.
    pub role: Role,
}

impl Metric {
    /// A metric called `name`.
    pub fn new(name: impl Into<String>, role: Role) -> Self {
        Self { name: name.into(), role }
    }
}

/// The readings of one moment.
#[derive(Clone, Copy, Debug)]
pub struct Row<'a> {
    /// What a notification that this row reveals is stamped with.
    pub time: Timestamp,
    /// The row's place in the local day.
    pub local: LocalSlot,
    /// One entry per metric, in the watch's order. An absent entry is a missing reading.
    pub values: &'a [Option<f64>],
    /// What the present size can carry, in the unit of the first resource metric, or of the first
    /// service metric if there is none.
    pub capacity: Option<f64>,
}

/// Whether `value` can be computed with. Anything else counts as a missing reading.
pub(super) fn is_usable(value: &f64) -> bool {
    value.abs() <= LARGEST
}
