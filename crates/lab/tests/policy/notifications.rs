//! What watching a second level gains over sizing from the demand alone.

use std::time::Duration;

use jiff::tz::TimeZone;
use tideline_core::time::{Clock, Grid};
use tideline_core::watch::{Metric, Role};
use tideline_core::{Series, Settings};
use tideline_lab::incidents::{Case, Cause};
use tideline_lab::replay::Replay;

const SEEDS: u64 = 10;

/// The mean cost from the incident's start until a day after it, ignoring and watching the CPU.
/// A collapse goes on for so many `more_hours` after the three that it is generated with.
fn costs(cause: Cause, more_hours: usize) -> [f64; 2] {
    let grid = Grid::new(Duration::from_mins(5)).unwrap();
    let settings = Settings::new(Clock { grid, zone: TimeZone::UTC }, 70.0, 100);
    let cost = |watched: &[Metric], seed| {
        let Case { resource, mut service, incident } = Case::generate(cause, grid, 0.03, seed);
        // In a collapse only the readings fall, and the same seed gives the calls that really came.
        let real = if cause == Cause::TrafficCollapse { Cause::CpuHog } else { cause };
        let (mut calls, onset) =
            (Case::generate(real, grid, 0.03, seed).service, incident.start.since(service.first));
        let later = service.values.iter_mut().skip(incident.end.since(service.first));
        later.take(12 * more_hours).flatten().for_each(|calls| *calls /= 10.0);
        calls.values.truncate(onset + grid.slots_per_day());
        let settings = Settings { watched: watched.to_vec(), ..settings.clone() };
        let cpu: &[Series] = &[resource][..watched.len()];
        let sizes =
            Replay { watched: cpu, ..Replay::new(&service, &settings) }.run(drop).unwrap().sizes;
        Replay { warm_up: onset, ..Replay::new(&calls, &settings) }.score(&sizes).cost.unwrap()
    };
    [&[][..], &[Metric::new("cpu", Role::Resource)]]
        .map(|watched| (0..SEEDS).map(|seed| cost(watched, seed)).sum::<f64>() / SEEDS as f64)
}

#[test]
fn a_false_collapse_of_traffic_is_ridden_out() {
    // Either way the first three hours are held as an outage. A cost of 1 is the least there can be.
    let short = costs(Cause::TrafficCollapse, 0);
    assert!(short.iter().all(|&cost| cost < 1.15), "{short:?}");
    let [ignoring, acting] = costs(Cause::TrafficCollapse, 3);
    println!(
        "TrafficCollapse: {short:.3?}, and for six hours {ignoring:.3} ignoring, {acting:.3} acting"
    );
    assert!(acting - 1.0 < (ignoring - 1.0) / 3.0, "{acting} {ignoring}");
}

#[test]
fn the_other_incidents_cost_no_more_for_being_watched() {
    for cause in [Cause::Surge, Cause::CpuHog, Cause::BatchJob, Cause::MemoryLeak] {
        let [ignoring, acting] = costs(cause, 0);
        println!("{cause:?}: {ignoring:.3} ignoring, {acting:.3} acting");
        assert!(acting < 1.05 * ignoring, "{cause:?}: {acting} {ignoring}");
    }
}
