//! How a service has fared lately, and in `observe` mode how it would have. Its JSON is an interface.

mod keeper;
pub(crate) mod tracks;

use std::fmt;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use tideline_core::time::Slot;
use tideline_core::{Reading, Series, stats};
use tideline_lab::replay::{Replay, Score, percent};
use utoipa::ToSchema;

pub(crate) use self::keeper::Scorekeeper;
use self::tracks::Tracks;
use crate::declaration::Spec;

/// The last day and the last week.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Scorecard {
    /// When they end.
    pub until: Timestamp,
    /// Absent if no slot of it has both a reading and a size.
    pub day: Option<Period>,
    /// Likewise.
    pub week: Option<Period>,
}

/// The slots of one period that have both a reading and a size.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Period {
    /// How long those are together.
    pub hours: f64,
    /// For how long the instances were saturated, so that the demand was higher than was read.
    pub hours_saturated: f64,
    /// What really ran.
    pub actual: Score,
    /// In `observe` mode, what Tideline would have run.
    pub tideline: Option<Score>,
    /// The share of the readings that lay within the 90% range forecast for them.
    pub forecast_held: Option<f64>,
}

impl Scorecard {
    fn of(tracks: &Tracks, spec: &Spec, until: Slot) -> Self {
        let grid = spec.settings.clock.grid;
        let period =
            |days: usize| Period::of(tracks, spec, until - days * grid.slots_per_day(), until);
        Self { until: grid.start_of(until), day: period(1), week: period(7) }
    }

    /// Those that have figures, by name.
    pub fn periods(&self) -> impl Iterator<Item = (&'static str, &Period)> {
        [("day", &self.day), ("week", &self.week)]
            .into_iter()
            .filter_map(|(name, one)| Some((name, one.as_ref()?)))
    }
}

impl Period {
    fn of(tracks: &Tracks, spec: &Spec, from: Slot, until: Slot) -> Option<Self> {
        let grid = spec.settings.clock.grid;
        let first = from.max(*tracks.instances.first_key_value()?.0);
        let series = |track: &tracks::Track| {
            let values =
                first.until(until).map(|slot| track.get(&slot).copied().map(Reading::value));
            Series { grid, first, values: values.collect() }
        };
        let (demand, hour) = (series(&tracks.demand), grid.step().as_secs_f64() / 3600.0);
        let replay = Replay::new(&demand, &spec.settings);
        let score = |sizes: &Series, boot| Some(replay.score(&replay.sizes_of(sizes, boot)?));
        let saturated =
            tracks.demand.range(first..).filter(|(_, one)| matches!(one, Reading::Saturated(_)));
        Some(Self {
            hours: Some(demand.readings().count()).filter(|&slots| slots > 0)? as f64 * hour,
            hours_saturated: saturated.count() as f64 * hour,
            actual: score(&series(&tracks.instances), spec.demand.metric.boot_time)?,
            tideline: score(&series(&tracks.imagined), spec.settings.boot_time),
            forecast_held: stats::mean(series(&tracks.held).readings()),
        })
    }

    /// Each score, after whose it is.
    pub fn scores(&self) -> impl Iterator<Item = (&'static str, Score)> {
        [("actual", self.actual)].into_iter().chain(self.tideline.map(|score| ("tideline", score)))
    }
}

impl fmt::Display for Period {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let figures = |Score { instance_hours, served, changes_per_day, .. }| {
            format!(
                "{instance_hours:.1} instance-hours, {} served, {changes_per_day:.1} changes a day",
                percent(served)
            )
        };
        write!(f, "in {:.1} hours, {}", self.hours, figures(self.actual))?;
        self.tideline
            .iter()
            .try_for_each(|&score| write!(f, "; under Tideline {}", figures(score)))?;
        self.forecast_held.iter().try_for_each(|held| {
            write!(f, "; the 90% range held {:.0}% of the time", 100.0 * held)
        })?;
        if self.hours_saturated > 0.0 {
            write!(
                f,
                "; saturated for {:.1} hours, when the demand was higher than it read",
                self.hours_saturated
            )?;
        }
        Ok(())
    }
}
