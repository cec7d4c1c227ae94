//! Our numbers against those of other libraries. The scripts in `reference/` stored them.

use serde::Deserialize;

use super::kalman::Kalman;
use super::kriging::{Kriging, Variogram};
use super::svr::Svr;

#[derive(Deserialize)]
struct Case {
    settings: Vec<f64>,
    values: Vec<f64>,
    #[serde(default)]
    weights: Vec<f64>,
    expected: Vec<f64>,
}

fn check(stored: &str, tolerance: f64, ours: impl Fn(&Case) -> Vec<f64>) {
    for case in serde_json::from_str::<Vec<Case>>(stored).unwrap() {
        let found = ours(&case);
        assert_eq!(found.len(), case.expected.len());
        for (found, expected) in found.iter().zip(&case.expected) {
            assert!((found - expected).abs() < tolerance, "{found} is not {expected}");
        }
    }
}

#[test]
fn weighted_svr_agrees_with_scikit_learn() {
    check(
        include_str!("../../reference/svr.json"),
        1e-3,
        |Case { settings, values, weights, .. }| {
            let svr = Svr { cost: settings[0], falloff: settings[1], tube: settings[2] };
            let samples: Vec<_> = values.iter().copied().zip(weights.iter().copied()).collect();
            let curve = svr.fit(&samples);
            (0..values.len() + 3).map(|time| curve.at(time)).collect()
        },
    );
}

#[test]
fn so_does_svr_on_runs_of_past_values() {
    check(
        include_str!("../../reference/svr_runs.json"),
        1e-3,
        |Case { settings, values, weights, .. }| {
            let svr = Svr { cost: settings[0], falloff: settings[1], tube: settings[2] };
            let length = values.len() - weights.len();
            let runs: Vec<_> = values.windows(length).collect();
            let samples: Vec<_> =
                values[length..].iter().copied().zip(weights.iter().copied()).collect();
            runs.iter().map(|run| svr.predict(&runs[..samples.len()], &samples, run)).collect()
        },
    );
}

#[test]
fn kriging_agrees_with_pykrige() {
    check(
        include_str!("../../reference/kriging.json"),
        1e-8,
        |Case { settings, values, .. }| {
            let variogram =
                Variogram { nugget: settings[0], rise: settings[1], range: settings[2] };
            let kriging = Kriging::with(variogram, values).unwrap();
            (0..values.len() + 5).map(|time| kriging.at(time as f64)).collect()
        },
    );
}

#[test]
fn the_smoother_and_its_refit_agree_with_pykalman() {
    check(
        include_str!("../../reference/kalman.json"),
        1e-5,
        |Case { settings, values, .. }| {
            let kalman = Kalman { drift: settings[0], noise: settings[1] };
            let refitted = kalman.refit(values);
            [kalman.smooth(values), vec![refitted.drift, refitted.noise]].concat()
        },
    );
}
