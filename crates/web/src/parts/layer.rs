//! One thing that a chart draws, in the form that `layers.js` reads. Times are seconds since 1970.

use std::collections::BTreeSet;
use std::ops::Range;

use jiff::Timestamp;
use serde::{Serialize, Serializer};
use tideline_core::plan::Step;
use tideline_core::time::{Grid, Slot};
use tideline_core::{Amount, ForecastRanges, Series};
use tideline_lab::replay::Sizes;

/// Beyond this, neighbouring slots are merged, so that a page of any history stays small.
const MOST_POINTS: usize = 120_000;
const MOST_BAND_POINTS: usize = 60_000;
const FORECAST: &str = "90% forecast range";

/// What a layer stands for, which decides its colour. A plan is also dashed.
#[derive(Clone, Copy)]
pub(crate) enum Tone {
    Demand,
    Forecast,
    Capacity,
    Plan,
    Other,
    Bad,
}

impl Tone {
    pub(super) fn class(self) -> &'static str {
        match self {
            Self::Demand => "demand",
            Self::Forecast => "forecast",
            Self::Capacity => "capacity",
            Self::Plan => "plan",
            Self::Other => "other",
            Self::Bad => "bad",
        }
    }
}

/// A named line, band, set of steps or set of shaded spans.
#[derive(Serialize)]
pub(crate) struct Layer {
    #[serde(skip)]
    pub(super) name: String,
    #[serde(skip)]
    pub(super) tone: Tone,
    #[serde(skip)]
    pub(super) shown: bool,
    #[serde(flatten)]
    shape: Shape,
}

#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
enum Shape {
    Line { start: i64, step: u64, values: Vec<Option<Short>>, lower_bounds: BTreeSet<usize> },
    Band { start: i64, step: u64, lows: Vec<Option<Short>>, highs: Vec<Option<Short>> },
    Steps { steps: Vec<(i64, Short)>, until: i64 },
    Spans { spans: Vec<(i64, i64)> },
}

/// A number that is written with no more digits than are shown.
struct Short(f64);

impl Serialize for Short {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let text = Amount(self.0).to_string();
        match text.parse() {
            Ok(whole) => serializer.serialize_i64(whole),
            Err(_) => serializer.serialize_f64(text.parse().unwrap_or(self.0)),
        }
    }
}

impl Layer {
    /// A line through the readings, broken where they are missing, with a mark on those that are
    /// `lower_bounds`. A long series gives its peaks, and its name then says so.
    pub(crate) fn demand(series: &Series, lower_bounds: impl Iterator<Item = Slot>) -> Self {
        let merged = series.values.len().div_ceil(MOST_POINTS).max(1);
        let peak = |slots: &[Option<f64>]| slots.iter().flatten().copied().reduce(f64::max);
        let values = series.values.chunks(merged).map(|slots| peak(slots).map(Short)).collect();
        let lower_bounds: BTreeSet<_> =
            lower_bounds.map(|slot| slot.since(series.first) / merged).collect();
        let name =
            if lower_bounds.is_empty() { "Demand" } else { "Demand (▲ at least this much)" };
        let (start, step) = sampling(series.grid, series.first, merged);
        let shape = Shape::Line { start, step, values, lower_bounds };
        Self::new(&merged_name(name, "peak", merged), Tone::Demand, shape)
    }

    /// The forecast of the hours ahead.
    pub(crate) fn forecast(ranges: &ForecastRanges) -> Self {
        let ends = |all: &[f32]| all.iter().map(|&end| Some(Short(end.into()))).collect();
        let (start, step) = (ranges.start.as_second(), ranges.step_seconds);
        let shape =
            Shape::Band { start, step, lows: ends(&ranges.lows), highs: ends(&ranges.highs) };
        Self::new(FORECAST, Tone::Forecast, shape)
    }

    /// The range that was forecast for each slot from `first` on.
    pub(crate) fn past_forecasts(grid: Grid, first: Slot, ranges: &[Option<(f64, f64)>]) -> Self {
        let merged = ranges.len().div_ceil(MOST_BAND_POINTS).max(1);
        let widest = |slots: &[Option<(f64, f64)>]| {
            let range = slots.iter().flatten().copied().reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
            range.map(|(low, high)| (Short(low), Short(high))).unzip()
        };
        let (lows, highs) = ranges.chunks(merged).map(widest).unzip();
        let (start, step) = sampling(grid, first, merged);
        Self::new(
            &merged_name(FORECAST, "widest", merged),
            Tone::Forecast,
            Shape::Band { start, step, lows, highs },
        )
    }

    /// Values in time order, each of which holds until the next, and the last `until` a time.
    pub(crate) fn steps(
        name: &str,
        tone: Tone,
        steps: impl Iterator<Item = (Timestamp, f64)>,
        until: Timestamp,
    ) -> Self {
        let steps = steps.map(|(time, value)| (time.as_second(), Short(value))).collect();
        Self::new(name, tone, Shape::Steps { steps, until: until.as_second() })
    }

    /// The `value` of each size that served in a replay of `demand`.
    pub(crate) fn of_replay(
        name: &str,
        tone: Tone,
        (demand, sizes): (&Series, &Sizes),
        value: impl Fn(u32) -> f64,
    ) -> Self {
        let steps = Step::all(demand.grid, demand.first, &sizes.serving, None).into_iter();
        let until = demand.grid.start_of(demand.end());
        Self::steps(name, tone, steps.map(|step| (step.at, value(step.size))), until)
    }

    /// Spans of time, marked along the top.
    pub(crate) fn spans(
        name: &str,
        tone: Tone,
        spans: impl Iterator<Item = Range<Timestamp>>,
    ) -> Self {
        let spans = spans.map(|span| (span.start.as_second(), span.end.as_second())).collect();
        Self::new(name, tone, Shape::Spans { spans })
    }

    /// Leaves it out until the reader ticks it in the legend.
    pub(crate) fn hidden(self) -> Self {
        Self { shown: false, ..self }
    }

    fn new(name: &str, tone: Tone, shape: Shape) -> Self {
        Self { name: name.to_owned(), tone, shown: true, shape }
    }
}

fn merged_name(name: &str, kept: &str, merged: usize) -> String {
    if merged == 1 { name.to_owned() } else { format!("{name} ({kept} of each {merged} slots)") }
}

fn sampling(grid: Grid, first: Slot, merged: usize) -> (i64, u64) {
    (grid.start_of(first).as_second(), grid.step().as_secs() * merged as u64)
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    #[test]
    fn a_year_of_minutes_keeps_its_spike_and_its_gap_in_little_space() {
        let mut values = vec![Some(123.456); 525_600];
        values[7] = Some(9000.0);
        values[10..15].fill(None);
        let grid = Grid::new(Duration::from_mins(1)).unwrap();
        let layer = Layer::demand(&Series { grid, first: Slot(1), values }, std::iter::empty());
        let json = serde_json::to_string(&layer.shape).unwrap();
        assert!(json.contains(r#""start":60,"step":300,"values":[123,9000,null,123,"#));
        assert!(json.len() < 500_000, "{}", json.len());
        assert_eq!(layer.name, "Demand (peak of each 5 slots)");
    }
}
