//! How a service has fared lately, and in `observe` mode how it would have. Its JSON is an interface.

mod keeper;
pub(crate) mod tracks;

use std::fmt;
use std::ops::Range;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use tideline_core::time::Slot;
use tideline_core::{Objective, Reading, stats};
use tideline_lab::replay::{Replay, Score, ServedDay, Sizes, percent};
use utoipa::ToSchema;

pub(crate) use self::keeper::Scorekeeper;
use self::tracks::Tracks;
use crate::declaration::{Mode, Spec};

/// The last day and the last week.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Scorecard {
    /// When they end.
    pub until: Timestamp,
    /// Absent if no slot of it has both a reading and a size.
    pub day: Option<Period>,
    /// Likewise.
    pub week: Option<Period>,
    /// The share served on each local day of the week. In `observe` mode, under Tideline.
    #[serde(default)]
    pub days: Vec<ServedDay>,
    /// With the property `served`: Tideline, and each baseline as it would have served as much.
    #[serde(default)]
    pub at_equal_service: Vec<Rival>,
    /// When that comparison begins. In `act` mode it leaves out the time before Tideline acted.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub compared_since: Option<Timestamp>,
    /// Whether Tideline's figures are simulated, as in `observe` mode.
    #[serde(default)]
    pub is_simulated: bool,
}

/// One way of scaling, on the last week's demand.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Rival {
    /// The way.
    pub name: String,
    /// Its settings, in words.
    pub settings: String,
    /// What it cost and served.
    pub score: Score,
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
    /// With an objective, the share of its measure's readings that met it.
    #[serde(default)]
    pub objective_met: Option<f64>,
}

impl Scorecard {
    /// It ends with `acting`, the slots in which Tideline has acted.
    fn of(
        tracks: &Tracks,
        spec: &Spec,
        acting: Range<Slot>,
        lag: usize,
        idle: Option<f64>,
    ) -> Self {
        let (grid, until) = (spec.settings.clock.grid, acting.end);
        let period = |days: usize| {
            Period::of(tracks, spec, until - days * grid.slots_per_day(), until, idle)
        };
        let (day, week) = (period(1), period(7));
        let mut card = Self {
            until: grid.start_of(until),
            day,
            week,
            days: Vec::new(),
            at_equal_service: Vec::new(),
            compared_since: None,
            is_simulated: spec.mode == Mode::Observe,
        };
        let (ours, boot) = match spec.mode {
            Mode::Act => (&tracks.instances, spec.demand.metric.boot_time),
            Mode::Observe => (&tracks.imagined, spec.settings.boot_time),
        };
        let first = ours.keys().next().map_or(until, |&first| first);
        let demand_since = |from: Slot| tracks.demand_at(ours, idle, grid, from..until);
        let sizes = |replay: &Replay<'_>| {
            replay.sizes_of(&tracks::series(ours, grid, replay.demand.first..until), boot)
        };
        let demand = demand_since(first);
        let whole = Replay::new(&demand, &spec.settings);
        card.days = sizes(&whole).map_or(Vec::new(), |sizes| whole.days(&sizes));
        if spec.tuning.served.is_none() {
            return card;
        }
        let since = if card.is_simulated { first } else { first.max(acting.start) };
        let demand = demand_since(since);
        let own = Replay::new(&demand, &spec.settings);
        if let Some(sizes) = sizes(&own) {
            card.at_equal_service = Rival::all(own, lag, sizes);
            card.compared_since = Some(grid.start_of(since));
        }
        card
    }

    /// Whose sizes `days` is of, in words.
    pub fn whose_days(&self) -> &'static str {
        if self.is_simulated { "simulated under Tideline" } else { "as it ran" }
    }

    /// What `at_equal_service` compares, in words.
    pub fn about_rivals(&self) -> String {
        let since = self.compared_since.map(|at| format!(" since {at}"));
        let simulated =
            if self.is_simulated { "all are simulated" } else { "the baselines are simulated" };
        format!("at the same served share{}; {simulated}", since.unwrap_or_default())
    }

    /// The days in words.
    pub fn about_days(&self) -> String {
        let day =
            |day: &ServedDay| format!("{} on {}", percent(day.served), day.date.strftime("%-d %b"));
        self.days.iter().map(day).collect::<Vec<_>>().join(", ")
    }

    /// Those that have figures, by name.
    pub fn periods(&self) -> impl Iterator<Item = (&'static str, &Period)> {
        [("day", &self.day), ("week", &self.week)]
            .into_iter()
            .filter_map(|(name, one)| Some((name, one.as_ref()?)))
    }

    /// Those to show to a reader, by heading. With a day of history or less, the week only repeats the day.
    pub fn distinct_periods(&self) -> impl Iterator<Item = (&'static str, Period)> {
        let week = self.week.filter(|&week| Some(week) != self.day);
        [("Last day", self.day), ("Last week", week)]
            .into_iter()
            .filter_map(|(heading, one)| Some((heading, one?)))
    }
}

impl Rival {
    /// The baselines start from the smallest size, so the first hours are left out for all.
    fn all(replay: Replay<'_>, lag: usize, ours: Sizes) -> Vec<Self> {
        let slots = replay.demand.values.len().min(replay.demand.grid.slots_per_day());
        let replay = Replay { warm_up: slots / 4, ..replay };
        let rival = |name: &str, settings, sizes| Self {
            name: name.to_owned(),
            settings,
            score: replay.score_without_gaps(&sizes),
        };
        let ours = rival("tideline", format!("policy {}", replay.settings.policy), ours);
        let baselines = replay.late(lag).baselines_serving(ours.score.served).into_iter();
        [ours]
            .into_iter()
            .chain(baselines.map(|(rule, sizes)| rival(rule.name(), rule.to_string(), sizes)))
            .collect()
    }
}

impl Period {
    fn of(
        tracks: &Tracks,
        spec: &Spec,
        from: Slot,
        until: Slot,
        idle: Option<f64>,
    ) -> Option<Self> {
        let grid = spec.settings.clock.grid;
        let first = from.max(*tracks.instances.first_key_value()?.0);
        let series = |track| tracks::series(track, grid, first..until);
        let demand = series(&tracks.demand);
        let score = |sizes, boot| {
            let demand = tracks.demand_at(sizes, idle, grid, first..until);
            let replay = Replay::new(&demand, &spec.settings);
            Some(replay.score_without_gaps(&replay.sizes_of(&series(sizes), boot)?))
        };
        let quality = series(&tracks.quality);
        let met = |objective: &Objective| {
            stats::mean(quality.readings().map(|one| objective.is_met_by(one).into()))
        };
        let saturated =
            tracks.demand.range(first..).filter(|(_, one)| matches!(one, Reading::Saturated(_)));
        Some(Self {
            hours: grid.hours(Some(demand.readings().count()).filter(|&slots| slots > 0)? as f64),
            hours_saturated: grid.hours(saturated.count() as f64),
            actual: score(&tracks.instances, spec.demand.metric.boot_time)?,
            tideline: score(&tracks.imagined, spec.settings.boot_time),
            forecast_held: stats::mean(series(&tracks.held).readings()),
            objective_met: spec.settings.model.objective.as_ref().and_then(met),
        })
    }

    /// Each score, after whose it is.
    pub fn scores(&self) -> impl Iterator<Item = (&'static str, Score)> {
        [("actual", self.actual)].into_iter().chain(self.tideline.map(|score| ("tideline", score)))
    }

    /// All but its scores, in words.
    pub fn remarks(&self) -> String {
        let saturated = (self.hours_saturated > 0.0).then(|| {
            format!(
                "saturated for {:.1} hours, when the demand was higher than the readings",
                self.hours_saturated
            )
        });
        let held = self.forecast_held.map(|held| {
            format!("{:.0}% of the readings were within the 90% forecast range", 100.0 * held)
        });
        let met = self
            .objective_met
            .map(|met| format!("the objective was met {} of the time", percent(met)));
        let hours = format!("{:.1} hours have readings", self.hours);
        [Some(hours), saturated, held, met].into_iter().flatten().collect::<Vec<_>>().join("; ")
    }
}

/// One line for each score, and one for the remarks.
impl fmt::Display for Period {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let scores =
            [("as it ran", Some(self.actual)), ("simulated under Tideline", self.tideline)];
        for (whose, score) in scores {
            let Some(Score { instance_hours, served, changes_per_day, .. }) = score else {
                continue;
            };
            let served = percent(served);
            writeln!(
                f,
                "{whose}: {instance_hours:.1} instance-hours, {served} served, {changes_per_day:.1} changes a day"
            )?;
        }
        f.write_str(&self.remarks())
    }
}
