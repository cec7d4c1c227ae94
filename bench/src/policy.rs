//! Clustering, planning, and the default policy's decisions.

use std::time::Duration;

use anyhow::Result;
use jiff::tz::TimeZone;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tideline_core::patterns::Tree;
use tideline_core::plan::cheapest_cover;
use tideline_core::time::{Clock, Grid, Slot};
use tideline_core::{Controller, Reading, Series, Settings};
use tideline_lab::replay::Replay;

use crate::measure::{Case, Row, beside_release, fastest, peer, within};
use crate::programs::Build;

pub(crate) const CASES: &[Case] = &[
    Case { name: "clustering", measure: clustering },
    Case { name: "plan", measure: plan },
    Case { name: "decision", measure: decision },
    Case { name: "policy", measure: policy },
];

/// Noisy days that peak at about `fleet` instances.
fn demand(days: usize, per_day: usize, fleet: f64) -> Vec<f64> {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let reading = |slot: usize| {
        let swing = (std::f64::consts::TAU * slot as f64 / per_day as f64).cos();
        let weekend = if slot / per_day % 7 < 5 { 1.0 } else { 0.6 };
        fleet * weekend * (0.55 - 0.4 * swing) * random.random_range(0.9..1.1)
    };
    (0..days * per_day).map(reading).collect()
}

fn clustering() -> Result<Vec<Row>> {
    let days: Vec<_> = demand(3650, 1440, 20.0).chunks(1440).map(<[f64]>::to_vec).collect();
    let (ours, theirs) = (fastest(3, || Tree::new(&days)), peer("linkage.py", &days)?);
    Ok(vec![Row {
        work: "Clustering 3,650 days of 1,440 slots".to_owned(),
        ours: format!("{ours:.2?}"),
        peer: Some(format!("{theirs:.2?}, scipy's `linkage`")),
        target: "5 times faster",
        met: 5 * ours <= theirs,
    }])
}

fn plan() -> Result<Vec<Row>> {
    let need: Vec<u32> = demand(1, 1440, 100.0).iter().map(|x| x.ceil() as u32).collect();
    let took = fastest(20, || cheapest_cover(&need, None, 15));
    let work = "An optimal plan of 1,440 slots and 15 changes, up to 100 instances";
    Ok(vec![within(work, took, Duration::from_millis(5), "5 ms")])
}

fn decision() -> Result<Vec<Row>> {
    let mut fastest = [f64::INFINITY; 2];
    // They take turns, so that a busy moment of the machine harms both.
    for _ in 0..5 {
        for (seconds, build) in fastest.iter_mut().zip(Build::BOTH) {
            let printed = build.command("time-decisions")?.output()?.stdout;
            *seconds = seconds.min(String::from_utf8(printed)?.trim().parse()?);
        }
    }
    let work = "One decision of the default policy, 20 instances, 5-minute slots";
    let show = |seconds: f64| format!("{:.1} µs", seconds * 1e6);
    Ok(vec![beside_release(work, fastest, show, (1.0, "no slower"))])
}

/// What a history of 5-minute slots takes.
struct Effort {
    replay: Duration,
    learning: Duration,
    /// The size of what was learned, as JSON.
    bytes: usize,
}

fn effort(days: usize, fleet: u32) -> Result<Effort> {
    let grid = Grid::new(Duration::from_mins(5))?;
    let settings = Settings::new(Clock { grid, zone: TimeZone::UTC }, 1.0, 5 * fleet);
    let values = demand(days, 288, fleet.into()).into_iter().map(Some).collect();
    let demand = Series { grid, first: Slot(0), values };
    let mut controller = Controller::new(settings.clone())?;
    let learning = fastest(1, || {
        demand.iter().for_each(|(slot, value)| controller.observe(slot, value.map(Reading::Exact)));
    });
    let replay = Replay::new(&demand, &settings);
    let bytes = serde_json::to_vec(&controller)?.len();
    Ok(Effort { replay: fastest(2, || replay.run(drop)), learning, bytes })
}

fn policy() -> Result<Vec<Row>> {
    let usual = effort(180, 20)?;
    let scaling = |work: &str, larger: Effort| {
        let time = larger.replay.div_duration_f64(usual.replay);
        let memory = larger.bytes as f64 / usual.bytes as f64;
        Row {
            work: format!("A replay with ten times the {work}"),
            ours: format!("{time:.1} times the time, {memory:.1} times the state"),
            peer: None,
            target: "about 10 times (12 at most)",
            met: time.max(memory) <= 12.0,
        }
    };
    Ok(vec![
        within(
            "Learning from eight weeks of history",
            effort(56, 20)?.learning,
            Duration::from_secs(1),
            "1 s",
        ),
        scaling("history", effort(1800, 20)?),
        scaling("instances", effort(180, 200)?),
    ])
}
