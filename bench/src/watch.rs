//! Readings a second through a whole two-level watch, with each detector.

use std::time::Duration;

use anyhow::Result;
use jiff::tz::TimeZone;
use tideline_core::time::{Clock, Grid};
use tideline_core::watch::{Method, Metric, Role, Row, Watch};
use tideline_lab::incidents::{self, Cause};

use crate::measure::{self, Case, fastest, peer};

pub(crate) const CASES: &[Case] = &[Case { name: "watch", measure: detectors }];

fn detectors() -> Result<Vec<measure::Row>> {
    let clock = Clock { grid: Grid::new(Duration::from_mins(5))?, zone: TimeZone::UTC };
    let case = incidents::Case::generate(Cause::Surge, clock.grid, 0.05, 1);
    let levels = case.resource.values.iter().zip(&case.service.values);
    let values: Vec<_> = levels.map(|(&cpu, &traffic)| [cpu, traffic]).collect();
    let rows: Vec<_> = (case.service.iter().zip(&values))
        .map(|((slot, _), values)| {
            let (time, local) = (clock.grid.start_of(slot), clock.local(slot));
            Row { time, local, values, capacity: Some(20.0) }
        })
        .collect();
    let millions = |time: Duration| values.as_flattened().len() as f64 / time.as_secs_f64() / 1e6;
    let shown = |time| format!("{:.2} million readings/s", millions(time));

    let measure = |method| {
        let time = fastest(50, || {
            let levels = [("cpu", Role::Resource), ("traffic", Role::Service)];
            let metrics = levels.map(|(name, role)| Metric::new(name, role));
            let mut watch = Watch::new(metrics.into(), method, clock.grid);
            rows.iter().map(|&row| watch.observe(row).len()).sum::<usize>()
        });
        let peer = match method {
            Method::ZScore => Some(("numpy", peer("z_score.py", &values)?)),
            Method::Mahalanobis => Some(("scikit-learn", peer("mahalanobis.py", &values)?)),
            _ => None,
        };
        let (least, target) =
            if method == Method::default() { (0.1, "0.1 million") } else { (1.0, "1 million") };
        Ok(measure::Row {
            work: format!("watch two metrics, {method}"),
            ours: shown(time),
            peer: peer.map(|(name, time)| format!("{name}: {}", shown(time))),
            target,
            met: millions(time) >= least,
        })
    };
    Method::ALL.into_iter().map(measure).collect()
}
