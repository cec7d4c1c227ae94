//! What if: changes laid over a workload.

use std::time::Duration;

use tideline_core::Series;
use tideline_core::time::format_duration;

use super::Error;

/// The greatest size of a reading.
const LARGEST: f64 = 1e30;

/// Something that happens `at` a time after the workload's start.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Event {
    /// Demand climbs to a multiple of itself over the first quarter of the time, stays there for
    /// half of it, and falls back over the last quarter.
    Surge {
        /// When it starts.
        at: Duration,
        /// How long it takes in all.
        lasts: Duration,
        /// The multiple.
        factor: f64,
    },
    /// Demand is a multiple of itself from then on.
    LevelChange {
        /// When it starts.
        at: Duration,
        /// The multiple.
        factor: f64,
    },
    /// Demand is zero.
    Outage {
        /// When it starts.
        at: Duration,
        /// How long it takes.
        lasts: Duration,
    },
}

/// A factor on the whole workload, and events within it. Factors that overlap multiply.
#[derive(Clone, Debug, PartialEq)]
pub struct Scenario {
    /// The factor on every slot.
    pub scale: f64,
    /// What happens.
    pub events: Vec<Event>,
}

impl Scenario {
    /// `series` as it would be.
    pub fn apply(&self, mut series: Series) -> Result<Series, Error> {
        for event in &self.events {
            event.apply(&mut series)?;
        }
        series.values.iter_mut().flatten().for_each(|value| *value *= self.scale);
        let fits = series.readings().all(|value| value.abs() <= LARGEST);
        if fits { Ok(series) } else { Err(Error::TooLarge) }
    }
}

impl Event {
    /// Takes whole slots, from the one in which the event starts.
    pub(super) fn apply(self, series: &mut Series) -> Result<(), Error> {
        let (at, lasts, factor) = match self {
            Self::Surge { at, lasts, factor } => (at, Some(lasts), factor),
            Self::LevelChange { at, factor } => (at, None, factor),
            Self::Outage { at, lasts } => (at, Some(lasts), 0.0),
        };
        let start = (at.as_secs() / series.grid.step().as_secs()) as usize;
        let rest = series.values.get_mut(start..).filter(|rest| !rest.is_empty());
        let rest = rest.ok_or_else(|| Error::LateEvent(format_duration(at)))?;
        let slots = lasts.map_or(rest.len(), |lasts| series.grid.slots_in(lasts));
        for (slot, value) in rest.iter_mut().take(slots).enumerate() {
            let strength = match self {
                Self::Surge { .. } => {
                    let from_an_end = slot.min(slots - 1 - slot) as f64 + 0.5;
                    (4.0 * from_an_end / slots as f64).min(1.0)
                }
                _ => 1.0,
            };
            *value = value.map(|value| value * (1.0 + strength * (factor - 1.0)));
        }
        Ok(())
    }
}
