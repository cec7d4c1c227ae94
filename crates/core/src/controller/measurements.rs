//! What is known of a slot beside its demand.

use crate::capacity::Running;

/// The watched metrics of a slot.
#[derive(Clone, Copy, Debug, Default)]
pub struct Watched<'a> {
    /// One entry for each of [`crate::Settings::watched`]. An absent entry is a missing reading.
    pub values: &'a [Option<f64>],
    /// The size that was serving, if that is known.
    pub serving: Option<u32>,
}

/// All that is known of a slot beside its demand. Start from the default, as it may gain fields.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Measurements<'a> {
    /// For the watch.
    pub watched: Watched<'a>,
    /// The reading of the objective's measure.
    pub quality: Option<f64>,
    /// What really ran. That is not what was decided, if the service only observes.
    pub running: Option<Running>,
}

impl<'a> From<Watched<'a>> for Measurements<'a> {
    fn from(watched: Watched<'a>) -> Self {
        Self { watched, ..Self::default() }
    }
}
