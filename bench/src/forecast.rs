//! The speed of the forecasters.

use std::time::Duration;

use anyhow::Result;
use jiff::tz::TimeZone;
use serde_json::json;
use tideline_core::Series;
use tideline_core::forecast::{AnyForecaster, Forecaster, Method};
use tideline_core::time::{Clock, Grid};
use tideline_lab::backtest::predictions;
use tideline_lab::synth::Profile;

use crate::measure::{Case, Row, fastest, peer, within};

pub(crate) const CASES: &[Case] = &[
    Case { name: "forecast-kswsvr", measure: kswsvr },
    Case { name: "forecast-kriging", measure: kriging },
    Case { name: "forecast-slot", measure: per_slot },
];

/// Five-minute slots of the office profile.
fn history(slots: usize) -> Result<Series> {
    let grid = Grid::new(Duration::from_mins(5))?;
    let mut series = Profile::Office.generate(grid, slots.div_ceil(grid.slots_per_day()), 1)?;
    series.values.truncate(slots);
    Ok(series)
}

/// The forecaster after `series`, and its forecast of each slot but the first.
fn run(method: Method, series: &Series) -> (AnyForecaster, Vec<f64>) {
    let clock = Clock { grid: series.grid, zone: TimeZone::UTC };
    let mut forecaster = AnyForecaster::new(method, series.grid);
    let values = predictions(&mut forecaster, series, &clock).map(|p| p.estimate.value).collect();
    (forecaster, values)
}

fn kswsvr() -> Result<Vec<Row>> {
    let series = history(10_000)?;
    let ours = fastest(5, || run(Method::Kswsvr, &series));
    let input = json!({"readings": series.values, "ours": run(Method::Kswsvr, &series).1});
    let theirs = peer("kswsvr.py", &input)?;
    Ok(vec![Row {
        work: "KSwSVR, 10,000 forecasts".to_owned(),
        ours: format!("{ours:.1?}"),
        peer: Some(format!("scikit-learn: {theirs:.1?}")),
        target: "20 times faster",
        met: ours * 20 <= theirs,
    }])
}

fn kriging() -> Result<Vec<Row>> {
    // The first search runs on the 68th reading.
    let series = history(68)?;
    let took = fastest(10, || run(Method::Kriging, &series).0.forecast(20));
    let work = "Kriging: 68 readings, the search and a forecast";
    Ok(vec![within(work, took, Duration::from_millis(10), "10 ms")])
}

fn per_slot() -> Result<Vec<Row>> {
    let series = history(10_000)?;
    let row = |&method: &Method| {
        let took = fastest(3, || run(method, &series)) / 10_000;
        let work = format!("`{method}`: learn and forecast one slot");
        within(&work, took, Duration::from_micros(100), "100 µs")
    };
    let auto = run(Method::Auto, &series).0;
    let further = fastest(100, || auto.forecast(12));
    let further =
        within("`auto`: forecast 12 slots", further, Duration::from_micros(100), "100 µs");
    Ok(Method::ALL.iter().map(row).chain([further]).collect())
}
