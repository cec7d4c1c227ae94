//! One thing that a chart draws, in the form that `layers.js` reads. Times are seconds since 1970.

use std::ops::Range;

use jiff::Timestamp;
use serde::{Serialize, Serializer};
use tideline_core::time::{Grid, Slot};
use tideline_core::{Amount, Series};

/// Beyond this, neighbouring slots are merged, so that a page of any history stays small.
const MOST_POINTS: usize = 120_000;
const MOST_BAND_POINTS: usize = 60_000;

/// What a layer stands for, which decides its colour.
#[derive(Clone, Copy)]
pub(crate) enum Tone {
    Demand,
    Forecast,
    Capacity,
    Other,
    Bad,
}

impl Tone {
    pub(super) fn class(self) -> &'static str {
        match self {
            Self::Demand => "demand",
            Self::Forecast => "forecast",
            Self::Capacity => "capacity",
            Self::Other => "other",
            Self::Bad => "bad",
        }
    }
}

/// A named line, band, flight of steps or set of shaded spans.
pub(crate) struct Layer {
    pub(super) name: String,
    pub(super) tone: Tone,
    pub(super) shown: bool,
    pub(super) shape: Shape,
}

#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub(super) enum Shape {
    Line { start: i64, step: u64, values: Vec<Option<Short>> },
    Band { start: i64, step: u64, lows: Vec<Option<Short>>, highs: Vec<Option<Short>> },
    Steps { steps: Vec<(i64, Short)> },
    Spans { spans: Vec<(i64, i64)> },
}

/// A number that is written with no more digits than are shown.
pub(super) struct Short(f64);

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
    /// A line through the readings, broken where they are missing. A long series gives its peaks,
    /// and its name then says so.
    pub(crate) fn line(name: &str, tone: Tone, series: &Series) -> Self {
        let merged = series.values.len().div_ceil(MOST_POINTS).max(1);
        let peak = |slots: &[Option<f64>]| slots.iter().flatten().copied().reduce(f64::max);
        let values = series.values.chunks(merged).map(|slots| peak(slots).map(Short)).collect();
        let (start, step) = sampling(series.grid, series.first, merged);
        Self::new(&merged_name(name, "peak", merged), tone, Shape::Line { start, step, values })
    }

    /// The area between a low and a high value for each slot from `first` on.
    pub(crate) fn band(name: &str, grid: Grid, first: Slot, ranges: &[Option<(f64, f64)>]) -> Self {
        let merged = ranges.len().div_ceil(MOST_BAND_POINTS).max(1);
        let widest = |slots: &[Option<(f64, f64)>]| {
            let range = slots.iter().flatten().copied().reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
            range.map(|(low, high)| (Short(low), Short(high))).unzip()
        };
        let (lows, highs) = ranges.chunks(merged).map(widest).unzip();
        let (start, step) = sampling(grid, first, merged);
        Self::new(
            &merged_name(name, "widest", merged),
            Tone::Forecast,
            Shape::Band { start, step, lows, highs },
        )
    }

    /// Values in time order, each of which holds until the next, and the last to the chart's end.
    pub(crate) fn steps(
        name: &str,
        tone: Tone,
        steps: impl Iterator<Item = (Timestamp, f64)>,
    ) -> Self {
        let steps = steps.map(|(time, value)| (time.as_second(), Short(value))).collect();
        Self::new(name, tone, Shape::Steps { steps })
    }

    /// Stretches of time, marked along the top.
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
        let layer = Layer::line("Demand", Tone::Demand, &Series { grid, first: Slot(1), values });
        let json = serde_json::to_string(&layer.shape).unwrap();
        assert!(json.contains(r#""start":60,"step":300,"values":[123,9000,null,123,"#));
        assert!(json.len() < 500_000, "{}", json.len());
        assert_eq!(layer.name, "Demand (peak of each 5 slots)");
    }
}
